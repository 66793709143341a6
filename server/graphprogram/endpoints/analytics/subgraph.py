"""`/graph/subgraph` and `/graph/context`: all that lies within some hops of the seeds."""

from typing import TYPE_CHECKING

from pydantic import Field

from graphprogram.endpoints.analytics.definition import analysis
from graphprogram.endpoints.analytics.requests.clause import RequestWithFields
from graphprogram.endpoints.analytics.requests.seeds import SeededRequest
from graphprogram.endpoints.analytics.requests.traversal import Expand
from graphprogram.endpoints.analytics.response import Response

if TYPE_CHECKING:
    from graphprogram.endpoints.analytics.call import Call


class SubgraphParams(RequestWithFields, SeededRequest):
    expand: Expand = Field(
        default_factory=lambda: Expand.model_validate({}),
        description="How far to go from the seeds, and along what.",
    )


def _subgraph(params: SubgraphParams, call: "Call") -> Response:
    region = call.expand(call.seeds(params).vertices, params.expand)
    return call.response(
        vertices=call.vertices(region.vertices, {"hops": region.hops}), edges=call.edges(region.arcs)
    )


SUBGRAPH = analysis(
    path="/graph/subgraph",
    summary="The seeds, the vertices within some hops of them, and the edges that were followed.",
    params=SubgraphParams,
    example={
        "from": "(:Concept {label: 'Overfitting'})",
        "expand": {"depth": 2, "edge_filter": "(>= confidence 0.8)"},
    },
    answer=_subgraph,
)


def _context(params: SubgraphParams, call: "Call") -> Response:
    seeds = call.seeds(params)
    region = call.expand(seeds.vertices, params.expand)
    taken = min(len(seeds.vertices), len(region.vertices))
    return call.response(
        seeds=call.vertices(
            region.vertices[:taken], {"hops": region.hops[:taken]}, score=seeds.scores[:taken]
        ),
        vertices=call.vertices(region.vertices[taken:], {"hops": region.hops[taken:]}),
        edges=call.edges(region.arcs),
    )


CONTEXT = analysis(
    path="/graph/context",
    summary="The best matches for a text in a field, with their scores, and the subgraph around them.",
    params=SubgraphParams,
    example={
        "from": "Concept",
        "search": {"field": "description", "text": "memorizing the training data", "top_k": 3},
        "expand": {"depth": 1, "vertex_filter": '(= schema "Concept")'},
    },
    answer=_context,
)
