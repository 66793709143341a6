"""The Answer to a query, to which every source reduces its rows here, so that they agree.

The embedded engine's workers import this module, so it must stay quick to import.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from graphprogram.core.errors import LimitError
from graphprogram.core.graph import LinkKey, LinkRef, NodeId, NodeRef, PathRef
from graphprogram.core.values import Json, to_json
from graphprogram.cypher.shapes import Kind, Shape
from graphprogram.sources.spool import BATCH, ExportLimit, SpooledRows

_DEEPEST = 250
"""The nesting of lists and maps in a value. A result with more could not be written as JSON."""


@dataclass(frozen=True, slots=True)
class Answer:
    """What a query returned, with its elements reduced to references."""

    nodes: list[str]
    """The distinct concept ids anywhere in the rows, in order of first appearance."""
    links: list[LinkRef]
    """The first edge for each (from, type, to), whether or not its ends were returned."""
    columns: list[str] = field(default_factory=list)
    rows: Sequence[list[Json]] | None = None
    """The first rows, nodes shown by id. None when the query returned only nodes and links."""
    row_count: int = 0
    """All the rows, also those beyond `rows`."""
    parallel: Sequence[LinkRef] = ()
    """The other edges that have the ends and type of one in `links`."""
    warnings: Sequence[str] = ()
    """Why the answer may be wrong."""
    advice: Sequence[str] = ()
    """Where Neo4j would fail, or give a value that makes less sense."""


class Reduced(NamedTuple):
    """An Answer without its column names, in plain tuples that are cheap to send between processes."""

    nodes: list[str]
    links: list[tuple[Any, ...]]
    rows: Sequence[list[Json]] | None
    row_count: int
    parallel: Sequence[tuple[Any, ...]] = ()
    warnings: Sequence[str] = ()
    advice: Sequence[str] = ()

    def answer(self, columns: Iterable[str]) -> Answer:
        """The Answer, with the user's names for its columns."""
        links, parallel = (list(map(LinkRef._make, each)) for each in (self.links, self.parallel))
        return Answer(
            self.nodes, links, list(columns), self.rows, self.row_count, parallel, self.warnings, self.advice
        )


def reduce_rows(rows: Iterable[Sequence[object]], shapes: Sequence[Shape], max_rows: int) -> Reduced:
    """Collect the elements anywhere in the rows, and the first rows if any column holds something else.

    A row holds NodeRef, LinkRef, PathRef, Moment, Duration and plain values, in lists and dicts too. Where a
    column's shape is unknown, its values say whether it holds anything but elements.
    """
    found = _Elements()
    searched = [index for index, shape in enumerate(shapes) if shape.may_hold_elements]
    undecided = [index for index, shape in enumerate(shapes) if _is_unknown(shape)]
    has_values = sum(shape.only_elements for shape in shapes) + len(undecided) < len(shapes)
    first: list[Sequence[object]] = []
    count, spool = 0, None
    for count, row in enumerate(rows, 1):
        for index in searched:
            found.add(row[index])
        if count <= max_rows:
            first.append(row)
            if len(first) == BATCH and isinstance(max_rows, ExportLimit) and (has_values or undecided):
                spool = spool or SpooledRows(max_rows.folder)
                spool.add(_shown_rows(first))
                first.clear()
        if undecided and not has_values:
            has_values = not all(_only_elements(row[index]) for index in undecided)
    if undecided and not found.nodes and not found.links:
        has_values = True
    shown: Sequence[list[Json]] | None = _shown_rows(first) if has_values else None
    if spool and has_values:
        spool.add(_shown_rows(first))
        shown = spool
    links = [(*key, handle) for key, handle in found.links.items()]
    return Reduced(list(found.nodes), links, shown, count, list(map(tuple, found.parallel)))


class _Elements:
    def __init__(self) -> None:
        self.nodes: dict[str, None] = {}
        self.links: dict[LinkKey, int | str | None] = {}
        self.parallel: dict[LinkRef, None] = {}

    def add(self, value: object) -> None:
        if type(value) is NodeRef:
            self.nodes[value[0]] = None
        elif type(value) is LinkRef:
            if self.links.setdefault(value[:3], value[3]) != value[3]:
                self.parallel[value] = None
        elif type(value) is PathRef:
            self.nodes.update(dict.fromkeys(value.nodes))
            for link in value.links:
                self.add(link)
        elif isinstance(value, list | dict):
            for item in value.values() if isinstance(value, dict) else value:
                self.add(item)


def _is_unknown(shape: Shape) -> bool:
    return _is_unknown(shape.member) if shape.kind is Kind.LIST else shape.kind is Kind.ANY


def _only_elements(value: object) -> bool:
    if isinstance(value, list):
        return all(map(_only_elements, value))
    return value is None or isinstance(value, NodeRef | LinkRef | PathRef)


def _shown_rows(rows: Iterable[Sequence[object]]) -> list[list[Json]]:
    return [[_shown(value) for value in row] for row in rows]


def _shown(value: object, depth: int = 0) -> Json:
    match value:
        case str() | int() | None:
            return value
        case NodeRef():
            return NodeId(value.concept_id)
        case LinkRef():
            return {
                "from_id": NodeId(value.from_id),
                "relationship_type": value.relationship_type,
                "to_id": NodeId(value.to_id),
            }
        case PathRef():
            return {"nodes": list(map(NodeId, value.nodes)), "links": [_shown(link) for link in value.links]}
        case list() | dict() if depth >= _DEEPEST:
            raise LimitError(
                "The query builds a value that is nested too deep to be returned.", "Flatten it."
            )
        case list():
            return [_shown(item, depth + 1) for item in value]
        case dict():
            return {key: _shown(item, depth + 1) for key, item in value.items()}
    return to_json(value)
