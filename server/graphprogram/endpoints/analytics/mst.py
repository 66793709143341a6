"""`/graph/mst`: every vertex's cheapest path from the seeds."""

from typing import TYPE_CHECKING

from pydantic import Field, model_validator

from graphprogram.core.settings import setting_name
from graphprogram.endpoints.analytics.definition import analysis
from graphprogram.endpoints.analytics.requests.clause import RequestWithFields
from graphprogram.endpoints.analytics.requests.seeds import SeededRequest
from graphprogram.endpoints.analytics.requests.traversal import Via
from graphprogram.endpoints.analytics.response import Response

if TYPE_CHECKING:
    from graphprogram.endpoints.analytics.call import Call

_NOTE = (
    "These are the cheapest paths from the seeds. For a minimum spanning tree, use `/graph/spanning-tree`."
)


class TreeVia(Via):
    @model_validator(mode="before")
    @classmethod
    def _has_no_budget(cls, written: object) -> object:
        if isinstance(written, dict) and written.get("max_visited") is not None:
            raise ValueError("a tree takes no `max_visited`. Bound it with `max_depth`, `edges` or a filter")
        return written


class TreeParams(RequestWithFields, SeededRequest):
    via: TreeVia = Field(
        default_factory=lambda: TreeVia.model_validate({}),
        description="The steps that may be taken, and their costs.",
    )


def _answer(params: TreeParams, call: "Call") -> Response:
    from graphprogram.algorithms.bellman_ford import cheapest_forest

    via, most = params.via, call.context.resources.settings.max_nodes
    roots = call.seeds(params).vertices
    forest = cheapest_forest(call.walk_via(via, via.weight), roots, via.max_depth, most)
    call.note_unweighted(via.weight, forest.arcs)
    if not forest.complete:
        call.shortfalls.append(
            f"The tree stopped at {most:,} vertices ({setting_name('max_nodes')}), and some of its paths may "
            "not be the cheapest. Lower `max_depth`, or follow fewer `edges`."
        )
    return call.response(
        vertices=call.vertices(
            forest.vertices, {"cost": forest.costs, "hops": forest.hops}, cost=forest.costs
        ),
        edges=call.edges(forest.arcs),
        is_forest=not len(forest.several_parents),
        several_parents=call.adjacency.ids(forest.several_parents),
        note=_NOTE,
    )


ENDPOINT = analysis(
    path="/graph/mst",
    summary="The tree of cheapest paths from the seeds to every vertex within a hop limit; for a minimum "
    "spanning tree, use `/graph/spanning-tree`.",
    params=TreeParams,
    example={
        "from": ["machine-learning"],
        "via": {
            "direction": "out",
            "max_depth": 3,
            "edge_filter": "(is_not_null confidence)",
            "weight": {"expr": "(- 1 confidence)"},
        },
    },
    answer=_answer,
)
