"""A result as a Mermaid flowchart: labels and types, without properties."""

import json
import re

from graphprogram.execution.results import RunResult
from graphprogram.exporters.records import beside_the_graph

# Punctuation is harmless after a letter, and `direction LR` is a command even between quotes.
_ACTIVE = re.compile(r"(?<![^\W\d_])[-.,/!?'+=]|(?<![^\W_])_|_(?![^\W_])|(?<=direction) |[^\w \-.,/!?'+=]")


def to_mermaid(run: RunResult) -> str:
    # Numbered, because an id could be a keyword such as `end`.
    names = {node.concept_id: f"n{number}" for number, node in enumerate(run.result.nodes)}
    lines = [f'{names[node.concept_id]}["{_escaped(node.label)}"]' for node in run.result.nodes]
    lines += [
        f'{names[link.from_id]} -->|"{_escaped(link.relationship_type)}"| {names[link.to_id]}'
        for link in run.result.links
    ]
    for key, items in beside_the_graph(run).items():
        # `%%{` would start a directive even here. In JSON, a `%` can only be inside a string.
        lines += [f"%% {key}: " + json.dumps(item).replace("%", "\\u0025") for item in items]
    return "flowchart LR\n" + "".join(f"    {line}\n" for line in lines)


def _escaped(text: str) -> str:
    """Turn anything that Mermaid, Markdown or HTML could act on into an entity code."""
    return _ACTIVE.sub(lambda match: f"#{ord(match[0])};", " ".join(text.split())) or " "
