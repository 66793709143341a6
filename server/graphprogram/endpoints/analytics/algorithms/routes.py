"""`/graph/reach` and `/graph/paths`: where some nodes lead, and by which ways."""

import math
from itertools import islice
from typing import TYPE_CHECKING

from pydantic import Field

from graphprogram.core.values import Json
from graphprogram.endpoints.analytics.algorithms.params import AlgorithmParams
from graphprogram.endpoints.analytics.definition import analysis
from graphprogram.endpoints.analytics.requests.seeds import SELECTOR_HELP, Selector
from graphprogram.endpoints.analytics.response import Response

if TYPE_CHECKING:
    from graphprogram.endpoints.analytics.call import Call

_MOST_HOPS = 2**31


class _FromParams(AlgorithmParams):
    start: Selector = Field(alias="from", description=f"The nodes to start from. {SELECTOR_HELP}")
    max_depth: int | None = Field(None, ge=0, le=_MOST_HOPS, description="The most hops. Left out, no limit.")


class ReachParams(_FromParams):
    max_cost: float | None = Field(None, ge=0, description="The highest total weight. Left out, no limit.")
    include_start: bool = Field(False, description="Whether the nodes of `from` are in the answer.")


class PathsParams(_FromParams):
    goal: Selector = Field(alias="to", description=f"The nodes to end at. {SELECTOR_HELP}")
    k: int = Field(1, ge=1, le=100_000, description="How many of the cheapest paths to take.")


def _reach(params: ReachParams, call: "Call") -> Response:
    import numpy as np

    from graphprogram.algorithms.cheapest_paths import distances
    from graphprogram.endpoints.analytics.algorithms.scope import Scope, tidy

    scope = Scope(params, call, "Finding what is reached")
    starts, graph = scope.start_from(params.start, params.max_depth), scope.graph()
    highest = math.inf if params.max_cost is None else params.max_cost
    costs, hops = distances(graph, scope.job, starts, params.max_depth, highest)
    is_reached = costs < math.inf
    if params.weight:
        scope.note_unweighted(graph.arcs[is_reached[graph.origins] & is_reached[graph.targets]])
    is_reached[starts] = params.include_start
    vertices = np.flatnonzero(is_reached)
    vertices = vertices[costs[vertices].argsort(kind="stable")]
    hops, costs = hops[vertices], tidy(costs[vertices])
    rows = scope.node_rows(vertices, hops, costs)
    return scope.response(
        ["id", "label", "hops", "cost"], len(vertices), rows, vertices, hops=hops, cost=costs
    )


def _paths(params: PathsParams, call: "Call") -> Response:
    import numpy as np

    from graphprogram.algorithms.cheapest_paths import simple_paths
    from graphprogram.endpoints.analytics.algorithms.scope import Scope, distinct, tidy

    scope = Scope(params, call, "Finding paths")
    starts, goals = scope.start_from(params.start, params.max_depth), scope.select(params.goal, "to")
    graph = scope.graph()
    paths = list(islice(simple_paths(graph, scope.job, starts, goals, params.max_depth), params.k))
    if not paths and not call.warnings:
        limit = "" if params.max_depth is None else f" within `max_depth` {params.max_depth}"
        way = "" if params.direction == "undirected" else f' along "direction": "{params.direction}"'
        call.advice.append(f"No path leads from `from` to `to`{way}{limit}.")
    arcs = graph.arcs[distinct(graph.entries(path.vertices) for path in paths)]
    scope.note_unweighted(arcs)
    costs = tidy(np.array([path.cost for path in paths])).tolist()

    def rows(most: int) -> list[Json]:
        labels = scope.labels(vertex for path in paths[:most] for vertex in path.vertices)
        return [
            [cost, len(path.vertices) - 1, [labels[vertex] for vertex in path.vertices]]
            for cost, path in zip(costs, paths[:most], strict=False)
        ]

    vertices = distinct(path.vertices for path in paths)
    return scope.response(["cost", "hops", "path"], len(paths), rows, vertices, arcs)


REACH = analysis(
    path="/graph/reach",
    summary="Everything that `from` leads to, at any depth and nearest first, such as what depends on it.",
    params=ReachParams,
    example={"from": "(:Concept {label: 'Loss function'})", "edges": ["REQUIRES"], "direction": "in"},
    answer=_reach,
)

PATHS = analysis(
    path="/graph/paths",
    summary="The `k` shortest or cheapest simple paths between two sets of nodes, of any length.",
    params=PathsParams,
    example={
        "from": "(:Concept {label: 'Machine Learning'})",
        "to": "(:Concept {label: 'Overfitting'})",
        "within": "(:Concept)",
        "direction": "undirected",
        "k": 3,
    },
    answer=_paths,
)
