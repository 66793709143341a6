"""A result as flat records, which is all that most formats can hold."""

import dataclasses
import json
from collections.abc import Collection

from graphprogram.core.graph import Link, Node
from graphprogram.core.values import Json
from graphprogram.execution.results import RunResult

_IDENTITY = frozenset(
    {
        "concept_id",
        "label",
        "labels",
        "from_id",
        "to_id",
        "relationship_type",
        "properties",
        "scores",
        "count",
    }
)


def node_attributes(node: Node, reserved: Collection[str]) -> dict[str, Json]:
    """A node's label, properties and scores, clear of the names that the format has `reserved`."""
    attributes = _attributes(node)
    if attributes.get("concept_id") == node.concept_id:
        del attributes["concept_id"]
    if attributes.get("label") == node.label:
        del attributes["label"]
    attributes |= clear_of(attributes, dict(node.scores or {}))
    return {"label": node.label} | clear_of({"label", *reserved}, attributes)


def link_attributes(link: Link, reserved: Collection[str]) -> dict[str, Json]:
    attributes = _attributes(link)
    return clear_of(reserved, attributes | clear_of(attributes, {"count": link.count} if link.count else {}))


def clear_of(reserved: Collection[str], attributes: dict[str, Json]) -> dict[str, Json]:
    """Put a `_` after each attribute whose name the format needs, so that neither hides the other."""
    cleared: dict[str, Json] = {}
    for key, value in attributes.items():
        name = key
        while name in reserved or name in cleared or (name != key and name in attributes):
            name += "_"
        cleared[name] = value
    return cleared


def beside_the_graph(run: RunResult) -> dict[str, Json]:
    """What a reader of the graph alone would miss: the steps' outputs, and signs that it is partial."""
    outputs = [
        {"step": step_name(program, entry.place), **entry.output}
        | ({"rows": list(entry.rows)} if entry.rows else {})
        for program, entry in run.steps()
        if entry.output
    ]
    return {key: value for key, value in (("outputs", outputs), ("notes", notes(run))) if value}


def notes(run: RunResult) -> list[str]:
    found = [f"The run was aborted {run.aborted}"] if run.aborted else []
    for program, entry in run.steps():
        step = step_name(program, entry.place)
        if (entry.output or {}).get("truncated"):
            found.append(f"Step {step} has more rows than the {len(entry.rows):,} given here.")
        if entry.incomplete:
            found.append(f"Step {step} is incomplete.")
    return found


def step_name(program: int | None, place: str) -> str:
    return place if program is None else f"{program}/{place}"


def as_text(value: Json) -> str:
    """Text as it is, and anything else as JSON."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _attributes(element: Node | Link) -> dict[str, Json]:
    """What was stored, and the fields that an endpoint filled in."""
    filled = {
        field.name: value
        for field in dataclasses.fields(element)
        if field.name not in _IDENTITY and (value := getattr(element, field.name)) is not None
    }
    return element.properties | {key: value for key, value in filled.items() if key not in element.properties}
