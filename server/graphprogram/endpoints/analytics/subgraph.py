"""`/graph/subgraph`: all that lies within some hops of the seeds."""

from typing import TYPE_CHECKING

from pydantic import Field

from graphprogram.endpoints.analytics.definition import analysis
from graphprogram.endpoints.analytics.requests.clause import Projecting
from graphprogram.endpoints.analytics.requests.seeds import Seeded
from graphprogram.endpoints.analytics.requests.ways import Expand
from graphprogram.endpoints.analytics.response import Response

if TYPE_CHECKING:
    from graphprogram.endpoints.analytics.call import Call


class SubgraphParams(Projecting, Seeded):
    expand: Expand = Field(
        default_factory=lambda: Expand.model_validate({}),
        description="How far to go from the seeds, and along what.",
    )


def _answer(params: SubgraphParams, call: "Call") -> Response:
    region = call.expand(call.seeds(params).vertices, params.expand)
    return call.response(
        vertices=call.vertices(region.vertices, {"hops": region.hops}), edges=call.edges(region.arcs)
    )


ENDPOINT = analysis(
    path="/graph/subgraph",
    summary="The seeds, the vertices within some hops of them, and the edges that were followed.",
    params=SubgraphParams,
    example={
        "from": "(:Concept {label: 'Overfitting'})",
        "expand": {"depth": 2, "edge_filter": "(>= confidence 0.8)"},
    },
    answer=_answer,
)
