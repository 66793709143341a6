"""The parts of a result and of a graph's schema as single lines of text.

Anything unusual in a user's text is quoted, so that it can never start a line of its own.
"""

import json
import re
from collections.abc import Mapping, Sequence

from graphprogram.core.graph import LABEL_PROPERTIES
from graphprogram.core.spelling import counted
from graphprogram.core.values import Json
from graphprogram.cypher.literals import readable_name

_PLAIN = re.compile(r"[\w.:/@#-]+")
_NOT_BARE = re.compile(
    r'\Z|["\[{…]|(?:true|false|null|-?[0-9][-+0-9.eE]*+)\Z'
    r"|(?i:run_id|next_cursor|truncated|aborted|warning|error [A-Z][0-9]|incomplete|"
    r"cut to fit|note:|values marked)"
)
"""Text that looks like another type's value, or like one of a reply's own lines."""
_SCORES = frozenset("score similarity activation pagerank betweenness closeness clustering".split())
OTHER_LINE_BREAKS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}
VERBS = {"+": "added", "?": "added", "!": "added", "-": "removed", "&": "kept", "=": "replaced W with"}
_encoder = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"))


def value_text(value: Json) -> str:
    text = _encoder.encode(value)
    return text if text.isascii() else text.translate(OTHER_LINE_BREAKS)


def word(text: str) -> str:
    return text if _PLAIN.fullmatch(text) else value_text(text)


def pairs(values: Mapping[str, Json]) -> str:
    return "".join(f" {word(key)}={value_text(value)}" for key, value in values.items())


def _own_fields(element: Mapping[str, Json], *known: str) -> dict[str, Json]:
    """A node's properties, and the fields that were worked out and are not among them."""
    derived = {key: value for key, value in element.items() if key not in (*known, "properties")}
    return {**element.get("properties", {}), **derived}


def cell(value: Json) -> str:
    """A value in a table. Text has no quotes unless it could be taken for something else."""
    is_bare = isinstance(value, str) and value.isprintable() and value == value.strip() and "|" not in value
    return value if is_bare and not _NOT_BARE.match(value) else value_text(value)


def score(value: Json) -> Json:
    """A score to six digits where it is a fraction, which is all that a reader can use."""
    return float(f"{value:.6g}") if isinstance(value, float) and abs(value) < 1 else value


def row_line(columns: Sequence[str], row: Sequence[Json]) -> str:
    cells = [
        cell(score(value) if name in _SCORES else value) for name, value in zip(columns, row, strict=False)
    ]
    if columns[:2] == ["id", "label"] and isinstance(row[0], str) and row[0].isdecimal():
        cells[0] = row[0]
    return " | ".join(cells)


def node_line(node: Mapping[str, Json]) -> str:
    """A node's id, label, graph labels, scores and properties. Its label's property is shown only once."""
    fields = _own_fields(node, "concept_id", "label", "labels", "scores")
    fields.pop("concept_id", None)
    key = next((key for key in LABEL_PROPERTIES if fields.get(key) == node["label"]), None)
    name = f" {value_text(node['label'])}" if key in (None, "label") else pairs({key: node["label"]})
    fields.pop(key or "", None)
    scores = {
        f"scores.{key}" if key in fields else key: score(value)
        for key, value in node.get("scores", {}).items()
    }
    labels = "".join(f":{word(label)}" for label in node.get("labels", ()))
    return f"{word(node['concept_id'])}{name}{labels and ' ' + labels}{pairs(scores)}{pairs(fields)}"


def step_effect(entry: Mapping[str, Json]) -> str:
    if entry["operation_type"] == "conditional":
        return f"took {entry['branch_taken']}" if "branch_taken" in entry else "took no branch"
    counts = f"{counted(entry['nodes_affected'], 'node')}, {counted(entry['links_affected'], 'link')}"
    return f"{VERBS[entry['op']]} {counts}" + (" (incomplete)" if entry.get("incomplete") else "")


def one_line(text: str) -> str:
    """Make one line of a sentence of ours that may quote a user's text."""
    return "".join(character if character.isprintable() else " " for character in text)


def label_lines(label: Mapping[str, Json]) -> list[str]:
    return [f"({_named(label['name'])}) {label['count']:,}", *_properties(label)]


def relationship_lines(kind: Mapping[str, Json]) -> list[str]:
    arrow = f"-[{_named(kind['name'])}]->"
    patterns = [
        f"  ({_named(p['source'])}){arrow}({_named(p['target'])}) {p['count']:,}" for p in kind["patterns"]
    ]
    return [
        f"[{_named(kind['name'])}] {kind['count']:,}",
        *patterns,
        *_more(kind, "patterns"),
        *_properties(kind),
    ]


def _named(name: str) -> str:
    return f":{one_line(readable_name(name))}" if name else ""


def _properties(owner: Mapping[str, Json]) -> list[str]:
    lines = []
    for known in owner["properties"]:
        share = f" (on {known['count']:,})" if known["count"] < owner["count"] else ""
        examples: Sequence[Json] = known.get("examples", ())
        shown = f" e.g. {', '.join(map(value_text, examples))}" if examples else ""
        lines.append(f"  {one_line(readable_name(known['name']))}: {'|'.join(known['types'])}{share}{shown}")
    return lines + _more(owner, "properties")


def _more(owner: Mapping[str, Json], what: str) -> list[str]:
    return [f"  … and {owner[f'more_{what}']:,} more {what}"] if f"more_{what}" in owner else []
