"""The adjacency of an imported graph, from tables that all calls share."""

import pickle
from array import array
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import repeat
from typing import TypeVar, cast

import numpy as np

from graphprogram.algorithms.walk import Costs, Numbers, Steps, numbered, rows_of
from graphprogram.core.cache import LruCache
from graphprogram.core.deadline import Deadline
from graphprogram.core.graph import LinkRef
from graphprogram.core.values import Properties, is_vector, to_json
from graphprogram.cypher.signatures import MOMENT
from graphprogram.endpoints.adjacency.columns import Column
from graphprogram.endpoints.adjacency.interface import Follow, Record, StepCost
from graphprogram.endpoints.values import Key, Own, Value
from graphprogram.storage.graph_file import GraphFile
from graphprogram.validation.schema_index import Owners, SchemaIndex

_T = TypeVar("_T")

# For fewer of the graph's elements than one in this many, reading just them beats reading a whole column.
_FEW = 50


class MemoryAdjacency:
    """The `Adjacency` over tables in memory."""

    in_memory = True

    def __init__(self, tables: "Tables", file: GraphFile, deadline: Deadline) -> None:
        self._tables, self._file, self._deadline = tables, file, deadline
        self.size = len(tables.ids)

    def numbers(self, ids: Iterable[str]) -> Numbers:
        known = self._tables.numbers
        return numbered(known[id_] for id_ in ids if id_ in known)

    def ids(self, vertices: Numbers) -> list[str]:
        return cast(list[str], self._tables.ids[vertices].tolist())

    def ranks(self, vertices: Numbers) -> Numbers:
        return vertices

    def vertices(self, label: str | None) -> Numbers:
        return self._labelled(np.arange(self.size), label)

    def having(self, label: str | None, key: Key, values: Sequence[Value]) -> Numbers:
        if key is Own.ID:
            found = self.numbers(sorted({value for value in values if isinstance(value, str)}))
        else:
            found = self._whole_vertex_column(key).rows_with(values)
        return self._labelled(found, label)

    def steps(self, frontier: Numbers, follow: Follow, cost: StepCost | None = None) -> Steps:
        self._deadline.check()
        return self._table(follow, cost).steps(frontier)

    def known_faults(self, follow: Follow, cost: StepCost) -> bool:
        return self._table(follow, cost).has_faults

    def cached(self, key: Hashable, make: Callable[[], _T]) -> _T:
        return cast(_T, self._tables.graphs.get(key, make))

    def refs(self, edges: Numbers) -> list[LinkRef]:
        tables = self._tables
        starts, ends = self.ids(tables.starts[edges]), self.ids(tables.ends[edges])
        rows = zip(starts, tables.types.at(edges).tolist(), ends, tables.handles[edges].tolist(), strict=True)
        # Twice as quick as `LinkRef._make`, which would be the largest part of a tree's time.
        return list(map(tuple.__new__, repeat(LinkRef), rows))

    def vertex_records(self, vertices: Numbers) -> list[Record]:
        ids = self.ids(vertices)
        stored = self._file.nodes(ids, self._deadline)
        records = {id_: Record(id_, labels, _plain(properties)) for id_, labels, properties in stored}
        return [records[id_] for id_ in ids]

    def edge_records(self, edges: Numbers) -> list[Record]:
        refs = self.refs(edges)
        return [
            Record(str(ref.handle), (ref.relationship_type,), _plain(properties))
            for ref, properties in zip(refs, self._file.edge_properties(refs, self._deadline), strict=True)
        ]

    def vertex_column(self, vertices: Numbers, key: Key) -> Column:
        return _typed(self._vertex_column(vertices, key), SchemaIndex.of(self._file.schema).nodes, key)

    def edge_column(self, edges: Numbers, key: Key) -> Column:
        return _typed(self._edge_column(edges, key), SchemaIndex.of(self._file.schema).links, key)

    def _vertex_column(self, vertices: Numbers, key: Key) -> Column:
        if key is Own.ID:
            return Column(vertices, cast(Sequence[str], self._tables.ids))
        if ("vertex", key) in self._tables.columns or len(vertices) * _FEW >= self.size:
            return self._whole_vertex_column(key).at(vertices)
        return Column.of(record.field(key) for record in self.vertex_records(vertices))

    def _edge_column(self, edges: Numbers, key: Key) -> Column:
        tables = self._tables
        if key is Own.SCHEMA:
            return tables.types.at(edges)
        if key is Own.ID:
            return Column.of(map(str, tables.handles[edges].tolist()))
        if ("edge", key) not in tables.columns and len(edges) * _FEW < len(tables.handles):
            return Column.of(record.field(key) for record in self.edge_records(edges))

        def read() -> Column:
            column = Column.of(_value(edge[4], key) for edge in self._file.edges_last_first(self._deadline))
            return Column(column.codes[::-1].copy(), column.values)

        return tables.columns.get(("edge", key), read).at(edges)

    def _whole_vertex_column(self, key: Key) -> Column:
        labels = self._tables.labels
        if not isinstance(key, str):
            return Column(labels.codes, [next(iter(each), None) for each in labels.values])

        def read() -> Column:
            nodes = self._file.scan(None, self._deadline)
            values = {node.concept_id: _value(node.properties, key) for node in nodes}
            return Column.of(map(values.__getitem__, self._tables.numbers))

        return self._tables.columns.get(("vertex", key), read)

    def _labelled(self, vertices: Numbers, label: str | None) -> Numbers:
        if label is None:
            return vertices
        labels = self._tables.labels
        has_it = np.array([label in each for each in labels.values], dtype=bool)
        return vertices.compress(has_it[labels.codes[vertices]])

    def _table(self, follow: Follow, cost: StepCost | None) -> "StepTable":
        key = follow, cost.key if cost else None
        return self._tables.step_tables.get(key, lambda: self._tables.step_table(follow, cost))


def _typed(column: Column, owners: Owners, key: Key) -> Column:
    types = frozenset(owners.types(None, key) if isinstance(key, str) else ())
    return column if types.isdisjoint(MOMENT) else Column(column.codes, column.values, types)


def _plain(stored: Properties) -> dict[str, Value]:
    return {key: value for key in stored if (value := _value(stored, key)) is not None}


def _value(stored: Properties, key: str) -> Value:
    value = stored.get(key)
    return None if is_vector(key, value) else _without_dates(value)


def _without_dates(value: object) -> Value:
    if isinstance(value, list):
        return list(map(_without_dates, value))
    if isinstance(value, dict):
        return {key: _without_dates(item) for key, item in value.items()}
    return value if type(value) is float else to_json(value)


_CACHED_TABLES = 8
_CACHED_COLUMNS = 16
_CACHED_GRAPHS = 4


class StepTable:
    """Every step of one kind, in compressed rows."""

    def __init__(self, size: int, origins: Numbers, targets: Numbers, arcs: Numbers, costs: Costs) -> None:
        self._offsets = np.concatenate([[0], np.bincount(origins, minlength=size).cumsum()])
        self._targets, self._arcs, self._costs = targets, arcs, costs
        self.has_faults = bool(np.isnan(costs).any())

    def steps(self, frontier: Numbers) -> Steps:
        places, rows = rows_of(self._offsets, frontier)
        return Steps(places, self._targets[rows], self._arcs[rows], self._costs[rows])


class Tables:
    """One version of an imported graph in arrays, with the caches of what is made from them.

    Vertices are numbered by id and edges in the order of the import. Properties are read when needed.
    """

    def __init__(self, file: GraphFile, deadline: Deadline) -> None:
        labels = dict(file.labels(deadline))
        # Copies that lie in order in memory, which makes each pass over many ids quicker.
        ids = pickle.loads(pickle.dumps(sorted(labels)))
        self.numbers = {id_: number for number, id_ in enumerate(ids)}
        self.ids = np.array(list(self.numbers), dtype=object)
        self.labels = Column.of(map(labels.__getitem__, self.numbers))
        codes: dict[str, int] = {}
        read = array("q")
        for start, type_, end, row, _ in file.edges_last_first(deadline):
            read.extend((self.numbers[start], codes.setdefault(type_, len(codes)), self.numbers[end], row))
        self.starts, types, self.ends, self.handles = np.array(read, np.intp).reshape(-1, 4)[::-1].T.copy()
        names = sorted(codes)
        self.types = Column(numbered(codes[name] for name in names).argsort()[types], names)
        self.step_tables: LruCache[StepTable] = LruCache(_CACHED_TABLES)
        self.columns: LruCache[Column] = LruCache(_CACHED_COLUMNS)
        self.graphs: LruCache[object] = LruCache(_CACHED_GRAPHS)

        # Arc 2e runs along edge e, and 2e + 1 against it.
        pairs = np.column_stack([self.starts << 32 | self.ends, self.ends << 32 | self.starts]).ravel()
        kinds = np.column_stack([2 * self.types.codes, 2 * self.types.codes + 1]).ravel()
        self._arcs = np.lexsort((kinds, pairs))

    def step_table(self, follow: Follow, cost: StepCost | None) -> StepTable:
        arcs = self._arcs
        if follow.direction == "both":
            arcs = arcs[(arcs & 1 == 0) | (self.starts != self.ends)[arcs >> 1]]
        else:
            arcs = arcs[arcs & 1 == (follow.direction == "incoming")]
        if follow.types is not None:
            followed = np.array([name in follow.types for name in self.types.values], dtype=bool)
            arcs = arcs[followed[self.types.codes[arcs >> 1]]]
        origins, targets = self._ends_of(arcs)
        if not cost:
            return StepTable(len(self.ids), origins, targets, arcs, np.broadcast_to(1.0, len(arcs)))
        costs = cost(origins, targets, arcs)
        open_ = costs != np.inf
        return StepTable(len(self.ids), origins[open_], targets[open_], arcs[open_], costs[open_])

    def _ends_of(self, arcs: Numbers) -> tuple[Numbers, Numbers]:
        starts, ends, against = self.starts[arcs >> 1], self.ends[arcs >> 1], arcs & 1
        return np.where(against, ends, starts), np.where(against, starts, ends)
