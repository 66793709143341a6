"""The part of a graph that a whole-graph endpoint runs on, and the table that it answers with."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphprogram.algorithms.breadth_first import expand
from graphprogram.algorithms.graph import Graph, both_ways
from graphprogram.algorithms.kernels import Job
from graphprogram.algorithms.walk import Numbers, Steps, numbered
from graphprogram.core.errors import InputError, LimitError
from graphprogram.core.graph import LinkRef
from graphprogram.core.input_errors import shown
from graphprogram.core.settings import setting_name
from graphprogram.core.spelling import counted, suggestion
from graphprogram.core.values import Json
from graphprogram.endpoints.adjacency import AdjacencyWalk, Follow
from graphprogram.endpoints.analytics.algorithms.params import AlgorithmParams
from graphprogram.endpoints.analytics.call import Call
from graphprogram.endpoints.analytics.requests.clause import Heading
from graphprogram.endpoints.analytics.requests.seeds import VertexSet
from graphprogram.endpoints.analytics.response import Listing, Response
from graphprogram.endpoints.analytics.step_costs import Rules

_FETCHED_AT_ONCE = 5000
_NONE = numbered()


class _Built(NamedTuple):
    graph: Graph
    unweighted: Numbers
    """The edges that weigh 1 only for want of the weight's property."""


class Scope:
    """The vertices of one call, numbered from 0 by id, which is how `algorithms` knows them."""

    def __init__(self, params: AlgorithmParams, call: Call, work: str) -> None:
        self._params, self._call, self._adjacency = params, call, call.adjacency
        self._settings, self._started = call.context.resources.settings, time.monotonic()
        self._work, self._unweighted = work, _NONE
        self._check_weight()
        rules = Rules(edge_filter=params.edge_filter, weighting=params.weight)
        self._walk = call.walk(params.edges, params.direction, rules)
        self._vertices = call.seeds(params.within, "within").vertices if params.within else None
        if self._vertices is not None:
            self._vertices = self._by_id(self._vertices)
        self.job = Job(call.context.deadline, self._settings.worker_memory_mb, self._report)

    @property
    def vertices(self) -> Numbers:
        """The adjacency's number for each vertex."""
        if self._vertices is None:
            if not self._adjacency.in_memory:
                self._check_size(self._call.context.graph.schema(self.job.deadline).nodes, "max_nodes")
            self._vertices = self._adjacency.vertices(None)
        return self._vertices

    def select(self, selector: VertexSet, name: str) -> Numbers:
        """Resolve a selector to vertices, in order, and warn of those that `within` leaves out."""
        return self._inside(self._call.seeds(selector, name).vertices, name)

    def start_from(self, selector: VertexSet, depth: int | None) -> Numbers:
        """Resolve `from`. Of a remote graph without `within`, only what it leads to will be read."""
        starts = self._call.seeds(selector, "from").vertices
        if not self._adjacency.in_memory and not self._params.within:
            # Weights come later, and then only those of edges that can be used.
            walk = self._call.walk(
                self._params.edges, self._params.direction, Rules(edge_filter=self._params.edge_filter)
            )
            region = expand(walk, starts, np.inf if depth is None else depth, self._settings.max_nodes + 1)
            self._check_size(len(region.vertices), "max_nodes")
            self._vertices = self._by_id(region.vertices)
        return self._inside(starts, "from")

    def graph(self, *, summed: bool = False, direction: Heading | None = None) -> Graph:
        """Build the graph. `summed` adds up parallel edges, and `direction` overrides the caller's."""
        follow = Follow.of(self._params.edges, direction or self._params.direction)
        # Unless a cost depends on the vertex that a step leaves, one direction tells all.
        formula = self._params.weight and self._params.weight.formula
        mirrored = follow.direction == "both" and bool(direction or not formula)
        summed = summed and self._walk.weighted

        def build() -> _Built:
            steps = self._steps(follow._replace(direction="outgoing") if mirrored else follow)
            unweighted = self._call.unweighted_edges(self._params.weight, steps.arcs)
            if mirrored:
                steps = both_ways(steps)
            graph = Graph.of(
                len(self.vertices),
                steps,
                weighted=self._walk.weighted,
                summed=summed,
                directed=follow.direction != "both",
            )
            return _Built(graph, unweighted)

        key = follow, mirrored, summed, self._walk.cost.key if self._walk.cost else None
        graph, self._unweighted = build() if self._params.within else self._adjacency.cached(key, build)
        return graph

    def all_steps(self) -> Steps:
        """List every step, parallel ones apart, with its origin as its place."""
        steps = self._steps(self._walk.follow)
        self._unweighted = self._call.unweighted_edges(self._params.weight, steps.arcs)
        return steps

    def note_unweighted(self, arcs: Numbers | None = None) -> None:
        """Warn if the answer rests on edges that lack the weight: any of these, or any at all."""
        lacking = self._unweighted
        if len(lacking) and arcs is not None:
            lacking = np.intersect1d(lacking, arcs >> 1)
        self._call.warn_of_unweighted(self._params.weight, lacking)

    def ids(self, vertices: Numbers) -> list[str]:
        return self._adjacency.ids(self.vertices[vertices])

    def labels(self, vertices: Iterable[int]) -> dict[int, str]:
        """Read the labels of some vertices, in one round trip."""
        distinct = list(dict.fromkeys(vertices))
        ids = self.ids(numbered(distinct))
        nodes = self._call.context.graph.nodes(ids, self.job.deadline) if ids else {}
        return {
            vertex: nodes[id_].label if id_ in nodes else id_
            for vertex, id_ in zip(distinct, ids, strict=True)
        }

    def node_rows(self, vertices: Numbers, *columns: NDArray[Any]) -> Callable[[int], list[Json]]:
        """Make the function that gives the first rows of id, label and more columns."""

        def rows(most: int) -> list[Json]:
            first = vertices[:most]
            cells = (
                self.ids(first),
                self.labels(first.tolist()).values(),
                *(each[:most].tolist() for each in columns),
            )
            return list(map(list, zip(*cells, strict=True)))

        return rows

    def response(
        self,
        columns: Sequence[str],
        count: int,
        rows: Callable[[int], list[Json]],
        vertices: Numbers,
        arcs: Numbers = _NONE,
        **scores: NDArray[Any],
    ) -> Response:
        """Answer with a table of `count` rows, and with the vertices, arcs and scores that make R."""
        ids = self.ids(vertices)
        by_id = {name: dict(zip(ids, values.tolist(), strict=True)) for name, values in scores.items()}
        links = self._adjacency.refs(arcs >> 1)
        return self._call.response(columns=list(columns), rows=_Rows(count, rows, ids, links, by_id))

    def _steps(self, follow: Follow) -> Steps:
        vertices, adjacency = self.vertices, self._adjacency
        if not adjacency.in_memory:
            self._check_size(len(vertices), "max_nodes")
        size = len(vertices) + 1 if adjacency.in_memory else _FETCHED_AT_ONCE
        parts, read = [], 0
        for first in range(0, max(len(vertices), 1), size):
            self.job.check()
            steps = adjacency.steps(vertices[first : first + size], follow)
            read += len(steps.arcs)
            if not adjacency.in_memory:
                self._check_size(read, "max_links")
            parts.append(steps._replace(places=steps.places + first))
        steps, numbers = Steps.joined(parts), self._numbers()
        steps = steps.at(numbers[steps.targets] >= 0)
        steps = AdjacencyWalk(adjacency, follow, self._walk.cost).charged(vertices, steps)
        return steps._replace(targets=numbers[steps.targets])

    def _numbers(self) -> Numbers:
        """Map the adjacency's vertices to this scope's, and those outside it to -1."""
        vertices = self.vertices
        numbers = np.full(self._adjacency.size, -1)
        numbers[vertices] = np.arange(len(vertices))
        return numbers

    def _inside(self, vertices: Numbers, name: str) -> Numbers:
        numbers = self._numbers()[vertices]
        if self._params.within and len(outside := vertices[numbers < 0]) and len(self.vertices):
            [example] = self._adjacency.ids(outside[:1])
            self._call.warnings.append(
                f"`within` leaves out {counted(len(outside), 'node')} of `{name}`, such as {shown(example)}."
            )
        return np.sort(numbers[numbers >= 0])

    def _by_id(self, vertices: Numbers) -> Numbers:
        return vertices.take(self._adjacency.ranks(vertices).argsort(kind="stable"))

    def _check_weight(self) -> None:
        """Refuse a property that no edge has, since every edge would then weigh 1."""
        weight, schema = self._params.weight, self._call.context.graph.schema(self._call.context.deadline)
        types = [each for each in schema.relationships if each.name in (self._params.edges or [each.name])]
        known = dict.fromkeys(found.name for each in types for found in each.properties)
        is_plain = weight and not (weight.expr or weight.by_type or schema.sampled)
        if weight and weight.field and is_plain and types and weight.field not in known:
            edge = "edge of these types" if self._params.edges else "edge"
            raise InputError(
                f"`weight` is {shown(weight.field)}, which no {edge} has.",
                suggestion(weight.field, known) if known else "They have no properties, so leave it out.",
            )

    def _check_size(self, count: int, limit: str) -> None:
        if count > (most := getattr(self._settings, limit)):
            noun = "nodes" if limit == "max_nodes" else "edges"
            raise LimitError(
                f"This would read more than {most:,} {noun} from the database ({setting_name(limit)}).",
                "Narrow it with `within` or `edges`, raise that limit, or import the graph.",
            )

    def _report(self, share: float | None) -> None:
        if share is None:
            self._call.context.progress(round(time.monotonic() - self._started, 1), None, self._work)
        else:
            self._call.context.progress(100 * share, 100, self._work)


class _Rows(Listing):
    """A table's rows, with the R that they stand for."""

    def __init__(
        self,
        count: int,
        rows: Callable[[int], list[Json]],
        nodes: list[str],
        links: list[LinkRef],
        scores: Mapping[str, Mapping[str, float]],
    ) -> None:
        self._count, self._rows, self._nodes, self._links, self._scores = count, rows, nodes, links, scores

    def __len__(self) -> int:
        return self._count

    def brief(self, most: int) -> list[Json]:
        return self._rows(most)

    def whole(self) -> list[Json]:
        return self._rows(self._count)

    def nodes(self) -> list[str]:
        return self._nodes

    def links(self) -> list[LinkRef]:
        return self._links

    def scores(self) -> Mapping[str, Mapping[str, float]]:
        return self._scores


def tidy(numbers: NDArray[Any]) -> NDArray[Any]:
    """Make integers of numbers that are all whole, so that a reader sees 98 and not 98.0."""
    is_whole = numbers.dtype.kind == "f" and (numbers < 2**53).all() and (numbers == numbers.round()).all()
    return numbers.astype(np.int64) if is_whole else numbers


def distinct(paths: Iterable[Iterable[int]]) -> Numbers:
    """List the vertices or arcs of some paths, each once and in order."""
    return numbered(dict.fromkeys(each for path in paths for each in path))
