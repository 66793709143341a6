"""The executor as a worker uses it: a request goes in, and an answer comes out."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path as FilePath
from typing import Any

import numpy as np

from graphprogram.core.errors import QueryError
from graphprogram.core.graph import LinkRef, NodeRef, PathRef
from graphprogram.cypher.evaluator.departures import BY_ZERO
from graphprogram.cypher.evaluator.points import point_map
from graphprogram.cypher.evaluator.values import Path, Point
from graphprogram.cypher.query import parse
from graphprogram.cypher.shapes import Shape
from graphprogram.sources.answers import Reduced
from graphprogram.sources.embedded.joins.elements import CURRENT, Elements, Link, Node
from graphprogram.sources.embedded.joins.eligibility import UnsupportedError
from graphprogram.sources.embedded.joins.executor import Executor, Prepared
from graphprogram.sources.embedded.joins.graph import CONCEPT_ID, ArrayGraph
from graphprogram.sources.embedded.joins.vectors import (
    LINK,
    LINKS,
    NODE,
    NODES,
    PATH,
    Array,
    Batch,
    Type,
    Vector,
    distinct_rows,
)
from graphprogram.sources.embedded.messages import EngineGraph, Join
from graphprogram.sources.evaluation.results import evaluated

_DEEPEST = 1000
"""The server has held the query to its own limit on nesting."""
_PLAIN = frozenset({str, int, float, bool, type(None)})


class JoinRunner:
    def __init__(self, graph: EngineGraph) -> None:
        self._graph = ArrayGraph(FilePath(graph.graph_file))
        self._prepared = lru_cache(maxsize=256)(lambda text: Prepared(parse(text, _DEEPEST)))

    def run(self, request: Join) -> Reduced | None:
        """The answer, or None for a query that it declines.

        An error declines it too. Conditions are tested here in another order than they are written in, so
        one may fail on a row that the query never asks about.
        """
        prepared, graph = self._prepared(request.text), self._graph
        if prepared.query.problems:
            return None
        columns = prepared.query.analysis.columns
        shapes = [column.shape for column in columns]
        writer = _RowWriter(graph, [column.name for column in columns], shapes, request.max_rows)
        token = CURRENT.set((Elements(graph, Node), Elements(graph, Link)))
        try:
            executor = Executor(graph, prepared, request.params, request.now)
            batches = executor.rows(as_set=all(shape.only_elements for shape in shapes))
            result = evaluated(writer.rows(batches), prepared.query, request.max_rows)
            return None if BY_ZERO in result.advice else result._replace(row_count=writer.count)
        except (UnsupportedError, QueryError, RecursionError):
            return None
        finally:
            for elements in CURRENT.get():
                elements.clear()
            CURRENT.reset(token)
            graph.disconnect()


class _RowWriter:
    """The maker of the rows that an answer needs: the first ones, and those with an element not yet seen."""

    def __init__(
        self, graph: ArrayGraph, names: Sequence[str], shapes: Sequence[Shape], max_rows: int
    ) -> None:
        self._graph, self._names, self._shapes = graph, names, shapes
        self._shown = 0 if all(shape.only_elements for shape in shapes) else max_rows
        self._seen = {NODE: np.zeros(graph.size, np.bool_), LINK: np.zeros(len(graph.sources), np.bool_)}
        self.count = 0

    def rows(self, batches: Iterator[Batch]) -> Iterator[Sequence[object]]:
        for batch in batches:
            needed = np.arange(batch.length) < self._shown - self.count
            searched = (
                name for name, shape in zip(self._names, self._shapes, strict=True) if shape.may_hold_elements
            )
            for type_, elements in [
                each for name in searched for each in self._mark_new(batch[name], needed)
            ]:
                self._seen[type_][elements] = True
            self.count += batch.length
            kept = batch.where(needed)
            yield from zip(*(self._written(kept[name]) for name in self._names), strict=True)

    def _mark_new(self, vector: Vector, needed: Array) -> Iterator[tuple[Type, Array]]:
        """Mark the first row with each element that no earlier batch had, and give those elements."""
        data = vector.data if vector.data.ndim == 2 else vector.data[:, None]
        if vector.type is PATH:
            parts = {NODE: data[:, ::2], LINK: data[:, 1::2]}
        elif vector.type in (NODE, NODES, LINK, LINKS):
            parts = {NODE if vector.type in (NODE, NODES) else LINK: data}
        else:
            needed[distinct_rows([vector])[0]] = True
            return
        for type_, elements in parts.items():
            rows, places = (~self._seen[type_][elements]).nonzero()
            if len(rows):
                needed[rows[distinct_rows([Vector(type_, elements[rows, places])])[0]]] = True
                yield type_, elements[rows, places]

    def _written(self, vector: Vector) -> list[object]:
        if vector.type is NODE:
            return [None if each is None else NodeRef(each) for each in self._ids(vector.data)]
        if vector.type is LINK:
            return list(self._links(vector.data))
        values = vector.tolist()
        if vector.type not in (NODES, LINKS, PATH) and _PLAIN.issuperset(map(type, values)):
            return values
        nodes: dict[int, Any] = {}
        links: dict[int, Any] = {}
        _gather(values, nodes, links)
        nodes = dict(zip(nodes, self._ids(np.array(list(nodes), np.int64)), strict=True))
        links = dict(zip(links, self._links(np.array(list(links), np.int64)), strict=True))
        return [_referenced(each, nodes, links) for each in values]

    def _ids(self, nodes: Array) -> list[Any]:
        return self._graph.property(NODE, nodes, CONCEPT_ID).tolist()

    def _links(self, rows: Array) -> list[LinkRef | None]:
        graph = self._graph
        types = map(graph.type_names.__getitem__, graph.type_codes[rows].tolist())
        parts = zip(
            self._ids(graph.sources[rows]), types, self._ids(graph.targets[rows]), rows.tolist(), strict=True
        )
        return [LinkRef._make(each) if each[3] else None for each in parts]


def _gather(values: Iterable[Any], nodes: dict[int, Any], links: dict[int, Any]) -> None:
    for value in values:
        if type(value) is Node or type(value) is Link:
            (nodes if type(value) is Node else links)[value.row] = None
        elif type(value) is Path:
            _gather((*value.nodes, *value.relationships), nodes, links)
        elif type(value) is list or type(value) is dict:
            _gather(value.values() if isinstance(value, dict) else value, nodes, links)


def _referenced(value: Any, nodes: dict[int, Any], links: dict[int, Any]) -> object:
    if type(value) is Node:
        return NodeRef(nodes[value.row])
    if type(value) is Link:
        return links[value.row]
    if type(value) is Path:
        return PathRef(
            tuple(nodes[n.row] for n in value.nodes), tuple(links[r.row] for r in value.relationships)
        )
    if type(value) is list:
        return [_referenced(each, nodes, links) for each in value]
    if type(value) is dict:
        return {key: _referenced(value[key], nodes, links) for key in sorted(value)}
    return point_map(value) if type(value) is Point else value
