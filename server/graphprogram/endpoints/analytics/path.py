"""`/graph/path`: the shortest or cheapest path between two sets of vertices."""

from typing import TYPE_CHECKING

from pydantic import Field

from graphprogram.endpoints.analytics.definition import analysis
from graphprogram.endpoints.analytics.requests.clause import RequestWithFields
from graphprogram.endpoints.analytics.requests.seeds import SELECTOR_HELP, Selector
from graphprogram.endpoints.analytics.requests.traversal import BudgetedVia
from graphprogram.endpoints.analytics.response import Response

if TYPE_CHECKING:
    from graphprogram.endpoints.analytics.call import Call


class PathParams(RequestWithFields):
    start: Selector = Field(alias="from", description=f"Where the path may start. {SELECTOR_HELP}")
    goal: Selector = Field(alias="to", description="Where it may end, given in the same way.")
    via: BudgetedVia = Field(
        default_factory=lambda: BudgetedVia.model_validate({}),
        description="The steps that may be taken, and their costs.",
    )


def _answer(params: PathParams, call: "Call") -> Response:
    import numpy as np

    from graphprogram.algorithms.bellman_ford import BellmanFord, cheapest_path

    via = params.via
    starts, goals = call.seeds(params.start).vertices, call.seeds(params.goal, "to").vertices
    walk = call.walk_via(via, via.weight)
    if walk.known_faults:
        # A negative weight beyond where the two searches meet could make another path the cheapest.
        BellmanFord(walk, starts).run(via.max_depth, np.inf)
    route = cheapest_path(walk, starts, goals, via.max_depth, via.max_visited)
    call.note_unweighted(via.weight, route.arcs)
    found = route.cost is not None
    if route.stopped_by == "budget":
        doubt = "there may be a cheaper path" if found else "whether there is a path is not known"
        call.shortfalls.append(
            f"`max_visited` ran out at {via.max_visited:,}, so {doubt}. Raise it, or follow fewer `edges`."
        )
    elif route.stopped_by == "hops":
        call.warnings.append(f"There is no path within `max_depth` {via.max_depth}. A longer one may exist.")
    return call.response(
        found=found,
        hops=len(route.arcs),
        cost=route.cost,
        path=call.vertices(route.vertices, {"hops": np.arange(len(route.vertices)), "cost": route.costs}),
        edges=call.edges(route.arcs),
    )


ENDPOINT = analysis(
    path="/graph/path",
    summary="The shortest path between two sets of vertices, or by a weight the cheapest within a hop limit.",
    params=PathParams,
    example={
        "from": "(:Concept {label: 'Machine Learning'})",
        "to": ["overfitting"],
        "via": {
            "max_depth": 4,
            "edge_filter": "(is_not_null confidence)",
            "weight": {"field": "confidence", "formula": "(/ 1 edge_weight)"},
        },
    },
    answer=_answer,
)
