"""The adjacency of a remote graph, which grows as one call reads it. Nothing is fetched twice."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import TypeVar

import numpy as np

from graphprogram.algorithms.walk import Numbers, Steps, numbered
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.core.graph import LinkRef, Node
from graphprogram.core.schema import UNLABELLED, PropertySchema
from graphprogram.core.values import INT64, Json
from graphprogram.cypher.literals import quote_name
from graphprogram.cypher.query import parse
from graphprogram.endpoints.adjacency.columns import Column
from graphprogram.endpoints.adjacency.interface import Follow, Record, StepCost
from graphprogram.endpoints.values import Key, Own, Value, is_number
from graphprogram.sources.source import Snapshot

_T = TypeVar("_T")

_NOT_FINITE = ("NaN", "Infinity", "-Infinity")
_COMPARED_ALIKE = {"string", "integer", "float", "boolean"}


class FetchedAdjacency:
    """The `Adjacency` that asks a source for what it needs."""

    in_memory = False

    def __init__(self, graph: Snapshot, deadline: Deadline) -> None:
        self._graph, self._deadline = graph, deadline
        self._ids: list[str] = []
        self._numbers: dict[str, int] = {}
        self._refs: list[LinkRef] = []
        self._edge_numbers: dict[LinkRef, int] = {}
        self._vertex_records: dict[str, Record] = {}
        self._edge_records: dict[int, Record] = {}
        self._steps: defaultdict[Follow, dict[int, list[int]]] = defaultdict(dict)
        """For each vertex, a target and an arc, another target and its arc, and so on."""

    @property
    def size(self) -> int:
        return len(self._ids)

    def numbers(self, ids: Iterable[str]) -> Numbers:
        wanted = list(ids)
        self._read_vertices(wanted)
        return numbered(self._number(id_) for id_ in wanted if id_ in self._vertex_records)

    def ids(self, vertices: Numbers) -> list[str]:
        return list(map(self._ids.__getitem__, vertices.tolist()))

    def ranks(self, vertices: Numbers) -> Numbers:
        ids = self.ids(vertices)
        places = {id_: place for place, id_ in enumerate(sorted(set(ids)))}
        return numbered(map(places.__getitem__, ids))

    def vertices(self, label: str | None) -> Numbers:
        return self.numbers(sorted(set(map(self._keep, self._graph.scan(label, self._deadline)))))

    def having(self, label: str | None, key: Key, values: Sequence[Value]) -> Numbers:
        if key is Own.ID:
            found = self.numbers(sorted({value for value in values if isinstance(value, str)}))
        elif isinstance(key, str) and self._engine_can_compare(key, values):
            pattern = "n" if label is None else f"n:{quote_name(label)}"
            query = parse(f"MATCH ({pattern}) WHERE n.{quote_name(key)} IN $values RETURN n")
            answer = self._graph.query(query, {"values": _spellings(values)}, self._deadline, max_rows=1)
            found = self.numbers(sorted(answer.nodes))
        else:
            found = self.vertices(label)
        found = found[self.vertex_column(found, key).rows_with(values)]
        labelled = [label is None or label in record.labels for record in self.vertex_records(found)]
        return found.compress(labelled)

    def steps(self, frontier: Numbers, follow: Follow, cost: StepCost | None = None) -> Steps:
        self._deadline.check()
        known, vertices = self._steps[follow], frontier.tolist()
        if missing := [vertex for vertex in dict.fromkeys(vertices) if vertex not in known]:
            known.update(self._read_steps(missing, follow))
        rows = [known[vertex] for vertex in vertices]
        targets, arcs = numbered(chain.from_iterable(rows)).reshape(-1, 2).T
        places = np.arange(len(rows)).repeat(numbered(len(row) // 2 for row in rows))
        costs = cost(frontier[places], targets, arcs) if cost else np.ones(len(arcs))
        return Steps(places, targets, arcs, costs).at(costs != np.inf)

    def known_faults(self, follow: Follow, cost: StepCost) -> bool:
        return False

    def cached(self, key: Hashable, make: Callable[[], _T]) -> _T:
        return make()

    def refs(self, edges: Numbers) -> list[LinkRef]:
        return list(map(self._refs.__getitem__, edges.tolist()))

    def vertex_records(self, vertices: Numbers) -> list[Record]:
        ids = self.ids(vertices)
        self._read_vertices(ids)
        try:
            return [self._vertex_records[id_] for id_ in ids]
        except KeyError as lost:
            raise UnavailableError(
                f"The node `{lost.args[0]}` left the graph `{self._graph.name}` while it was being read.",
                "Try again.",
            ) from None

    def edge_records(self, edges: Numbers) -> list[Record]:
        wanted, known = edges.tolist(), self._edge_records
        if missing := [edge for edge in dict.fromkeys(wanted) if edge not in known]:
            refs = [self._refs[edge] for edge in missing]
            for edge, ref, link in zip(missing, refs, self._graph.links(refs, self._deadline), strict=True):
                name = None if ref.handle is None else str(ref.handle)
                known[edge] = self._record(name, (ref.relationship_type,), link.properties)
        return [known[edge] for edge in wanted]

    def vertex_column(self, vertices: Numbers, key: Key) -> Column:
        if key is Own.ID:
            return Column.of(self.ids(vertices))
        return Column.of(record.field(key) for record in self.vertex_records(vertices))

    def edge_column(self, edges: Numbers, key: Key) -> Column:
        if key is Own.SCHEMA:
            return Column.of(ref.relationship_type for ref in self.refs(edges))
        return Column.of(record.field(key) for record in self.edge_records(edges))

    def _number(self, id_: str) -> int:
        number = self._numbers.setdefault(id_, len(self._ids))
        if number == len(self._ids):
            self._ids.append(id_)
        return number

    def _read_steps(self, vertices: list[int], follow: Follow) -> dict[int, list[int]]:
        found: dict[str, list[tuple[str, str, int, int]]] = {self._ids[vertex]: [] for vertex in vertices}
        refs = self._graph.edges(list(found), follow.direction, follow.types, self._deadline)
        for ref in sorted(refs, key=lambda ref: (len(str(ref.handle)), str(ref.handle))):
            start, type_, end, _ = ref
            edge = self._edge_numbers.setdefault(ref, len(self._refs))
            if edge == len(self._refs):
                self._refs.append(ref)
            if follow.direction != "incoming" and start in found:
                found[start].append((end, type_, 0, edge))
            if (
                follow.direction != "outgoing"
                and end in found
                and (start != end or follow.direction != "both")
            ):
                found[end].append((start, type_, 1, edge))
        return {
            self._numbers[origin]: [
                number
                for target, _, against, edge in sorted(steps, key=lambda step: step[:3])
                for number in (self._number(target), 2 * edge + against)
            ]
            for origin, steps in found.items()
        }

    def _read_vertices(self, ids: list[str]) -> None:
        if missing := [id_ for id_ in dict.fromkeys(ids) if id_ not in self._vertex_records]:
            for node in self._graph.nodes(missing, self._deadline).values():
                self._keep(node)

    def _keep(self, node: Node) -> str:
        self._vertex_records[node.concept_id] = self._record(node.concept_id, node.labels, node.properties)
        return node.concept_id

    def _record(self, id_: str | None, labels: tuple[str, ...], properties: Mapping[str, Json]) -> Record:
        """Make a record. A source writes NaN and infinity as text, which only the schema tells from text."""
        floats = {
            key: float(value)
            for key, value in properties.items()
            if value in _NOT_FINITE
            and (types := self._types.get((next(iter(labels), UNLABELLED), key), ()))
            and "float" in types
            and "string" not in types
        }
        return Record(id_, labels, {**properties, **floats} if floats else properties)

    @cached_property
    def _types(self) -> dict[tuple[str, str], list[str]]:
        schema = self._graph.schema(self._deadline)
        owners: list[tuple[str, list[PropertySchema]]] = [
            *((each.name, each.properties) for each in schema.labels),
            *((each.name, each.properties) for each in schema.relationships),
        ]
        return {(owner, found.name): found.types for owner, properties in owners for found in properties}

    def _engine_can_compare(self, key: str, values: Sequence[Value]) -> bool:
        """Whether the engine compares these as we do. Dates, for one, are text here and not there."""
        types = {name for (_, found), names in self._types.items() if found == key for name in names}
        return bool(types) and types <= _COMPARED_ALIKE and all(map(_is_plain, values))


def _is_plain(value: Value) -> bool:
    if isinstance(value, str):
        return value.isprintable()
    return isinstance(value, int | float) and abs(value) < INT64.stop and math.isfinite(value)


def _spellings(values: Sequence[Value]) -> list[Value]:
    """Give each whole number as both an integer and a float, since to some engines 1 is not in `[1.0]`."""
    whole = [value for value in values if is_number(value) and value == int(value)]
    return [*values, *(float(value) if type(value) is int else int(value) for value in whole)]
