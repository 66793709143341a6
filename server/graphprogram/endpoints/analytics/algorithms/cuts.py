"""`/graph/cuts` and `/graph/spanning-tree`: what a graph falls apart without, and the least that joins it."""

import math
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from graphprogram.core.errors import InputError
from graphprogram.core.graph import NodeId
from graphprogram.core.input_errors import shown
from graphprogram.core.values import Json
from graphprogram.endpoints.analytics.algorithms.params import AlgorithmParams
from graphprogram.endpoints.analytics.definition import analysis
from graphprogram.endpoints.analytics.requests.seeds import SELECTOR_HELP, Selector
from graphprogram.endpoints.analytics.response import Response

if TYPE_CHECKING:
    from graphprogram.algorithms.walk import Costs, Numbers
    from graphprogram.endpoints.analytics.algorithms.scope import Scope
    from graphprogram.endpoints.analytics.call import Call


class CutsParams(AlgorithmParams):
    kind: Literal["nodes", "edges"] | None = Field(
        None, description="What is cut. Left out, `nodes`, or `edges` when there are `from` and `to`."
    )
    start: Selector | None = Field(
        None, alias="from", description=f"One side of a minimum cut. {SELECTOR_HELP}"
    )
    goal: Selector | None = Field(None, alias="to", description="The other side.")

    @model_validator(mode="after")
    def _has_both_sides(self) -> Self:
        if bool(self.start) != bool(self.goal):
            raise ValueError("a minimum cut needs both `from` and `to`")
        if self.start and self.weight and self.kind == "nodes":
            raise ValueError('`weight` is the capacity of an edge, so it needs "kind": "edges"')
        return self


def _cuts(params: CutsParams, call: "Call") -> Response:
    import numpy as np

    from graphprogram.algorithms import cuts
    from graphprogram.endpoints.analytics.algorithms.scope import Scope

    scope = Scope(params, call, "Finding cuts")
    if params.start and params.goal:
        sides = scope.select(params.start, "from"), scope.select(params.goal, "to")
        for shared in scope.ids(np.intersect1d(*sides)[:1]):
            raise InputError(
                f"The node {shown(shared)} is in both `from` and `to`.", "No cut parts it from itself."
            )
        return (_minimum_node_cut if params.kind == "nodes" else _minimum_edge_cut)(scope, *sides)
    graph = scope.graph(direction="undirected")
    if params.kind != "edges":
        return _nodes(scope, cuts.articulation_points(graph, scope.job))
    entries = cuts.bridges(graph, scope.job)
    arcs, one, other = graph.arcs[entries], graph.origins[entries], graph.targets[entries]
    scope.note_unweighted(arcs)
    # Each is given in the direction in which it is stored.
    starts, ends = np.where(arcs & 1, other, one), np.where(arcs & 1, one, other)
    order = np.lexsort((ends, starts))
    return _edges(scope, starts[order], ends[order], graph.costs[entries[order]], arcs[order])


def _minimum_edge_cut(scope: "Scope", sources: "Numbers", sinks: "Numbers") -> Response:
    from graphprogram.algorithms.cuts import minimum_edge_cut

    cut, arcs = minimum_edge_cut(len(scope.vertices), scope.all_steps(), scope.job, sources, sinks)
    scope.note_unweighted()
    return _edges(scope, cut.places, cut.targets, cut.costs, arcs)


def _minimum_node_cut(scope: "Scope", sources: "Numbers", sinks: "Numbers") -> Response:
    import numpy as np

    from graphprogram.algorithms.cuts import minimum_vertex_cut

    graph = scope.graph()
    for neighbour in scope.ids(np.intersect1d(graph.steps(sources).targets, sinks)[:1]):
        raise InputError(
            f"An edge leads straight from `from` to {shown(neighbour)}, so no other nodes can part them.",
            'Cut edges instead, with "kind": "edges".',
        )
    return _nodes(scope, minimum_vertex_cut(graph, scope.job, sources, sinks))


def _nodes(scope: "Scope", vertices: "Numbers") -> Response:
    return scope.response(["id", "label"], len(vertices), scope.node_rows(vertices), vertices)


def _edges(scope: "Scope", starts: "Numbers", ends: "Numbers", weights: "Costs", arcs: "Numbers") -> Response:
    from graphprogram.endpoints.analytics.algorithms.scope import distinct, tidy

    def rows(most: int) -> list[Json]:
        cells = zip(
            scope.ids(starts[:most]), scope.ids(ends[:most]), tidy(weights[:most]).tolist(), strict=True
        )
        return [[NodeId(start), NodeId(end), weight] for start, end, weight in cells]

    vertices = distinct(zip(starts.tolist(), ends.tolist(), strict=True))
    return scope.response(["from", "to", "weight"], len(starts), rows, vertices, arcs)


def _spanning_tree(params: AlgorithmParams, call: "Call") -> Response:
    import numpy as np

    from graphprogram.algorithms.components import spanning_forest
    from graphprogram.endpoints.analytics.algorithms.scope import Scope, tidy

    scope = Scope(params, call, "Finding the spanning tree")
    graph = scope.graph(direction="undirected")
    entries = spanning_forest(graph, scope.job)
    scope.note_unweighted(graph.arcs[entries])
    cost = tidy(np.array([math.fsum(graph.costs[entries].tolist())])).item()
    row = [len(entries), cost, graph.size - len(entries)]
    vertices = np.arange(graph.size)
    return scope.response(["edges", "cost", "trees"], 1, lambda most: [row], vertices, graph.arcs[entries])


CUTS = analysis(
    path="/graph/cuts",
    summary="Weak spots: articulation points or bridges; with `from` and `to`, the minimum cut.",
    params=CutsParams,
    example={"within": "(:Concept)"},
    answer=_cuts,
)

SPANNING_TREE = analysis(
    path="/graph/spanning-tree",
    summary="The minimum spanning forest: every node, and the cheapest links that keep them joined.",
    params=AlgorithmParams,
    example={
        "within": "(:Concept)",
        "edge_filter": "(is_not_null confidence)",
        "weight": {"expr": "(- 1 confidence)"},
    },
    answer=_spanning_tree,
)
