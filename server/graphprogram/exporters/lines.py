"""The parts of a result as single lines of text, from their JSON.

Anything unusual in a user's text is quoted, so that it can never start a line of its own.
"""

import json
import re
from collections.abc import Mapping

from graphprogram.core.spelling import counted
from graphprogram.core.values import Json

_PLAIN = re.compile(r"[\w.:/@#-]+")
_OTHER_LINE_BREAKS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}
_VERBS = {"+": "added", "?": "added", "!": "added", "-": "removed", "&": "kept"}
_encoder = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"))


def value_text(value: Json) -> str:
    text = _encoder.encode(value)
    return text if text.isascii() else text.translate(_OTHER_LINE_BREAKS)


def word(text: str) -> str:
    return text if _PLAIN.fullmatch(text) else value_text(text)


def pairs(values: Mapping[str, Json]) -> str:
    return "".join(f" {word(key)}={value_text(value)}" for key, value in values.items())


def _own_fields(element: Mapping[str, Json], *known: str) -> dict[str, Json]:
    """Its properties, and the fields that were worked out and are not among them."""
    derived = {key: value for key, value in element.items() if key not in (*known, "properties")}
    return {**element.get("properties", {}), **derived}


def node_line(node: Mapping[str, Json]) -> str:
    fields = _own_fields(node, "concept_id", "label", "labels")
    if fields.get("label") == node["label"]:
        del fields["label"]
    fields.pop("concept_id", None)
    labels = "".join(f":{word(label)}" for label in node.get("labels", ()))
    return f"{word(node['concept_id'])} {value_text(node['label'])}{labels and ' ' + labels}{pairs(fields)}"


def link_line(link: Mapping[str, Json], from_label: str, to_label: str) -> str:
    def end(concept_id: str, label: str) -> str:
        return word(concept_id) if label == concept_id else f"{word(label)} ({word(concept_id)})"

    fields = pairs(_own_fields(link, "from_id", "to_id", "relationship_type"))
    arrow = f"-[{word(link['relationship_type'])}]->"
    return f"{end(link['from_id'], from_label)} {arrow} {end(link['to_id'], to_label)}{fields}"


def step_effect(entry: Mapping[str, Json]) -> str:
    if entry["operation_type"] == "conditional":
        return f"took {entry['branch_taken']}" if "branch_taken" in entry else "took no branch"
    counts = f"{counted(entry['nodes_affected'], 'node')}, {counted(entry['links_affected'], 'link')}"
    return f"{_VERBS[entry['op']]} {counts}" + (" (incomplete)" if entry.get("incomplete") else "")


def step_line(entry: Mapping[str, Json]) -> str:
    label = f" {value_text(entry['label'])}" if "label" in entry else ""
    return (
        f"{entry.get('path', entry['statement'])} {entry['op']} "
        f"{entry['operation_type']}{label}: {step_effect(entry)}; "
        f"W has {entry['w_size']['nodes']} and {entry['w_size']['links']}; {entry['duration_ms']:.0f} ms"
    )


def one_line(text: str) -> str:
    """A sentence of ours that may quote a user's text."""
    return "".join(character if character.isprintable() else " " for character in text)
