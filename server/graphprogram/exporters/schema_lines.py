"""A graph's schema as lines of text."""

from collections.abc import Mapping, Sequence

from graphprogram.core.values import Json
from graphprogram.cypher.literals import readable_name
from graphprogram.exporters.lines import one_line, value_text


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
