"""`/graph/context`: the best matches for a text, with their surroundings."""

from typing import TYPE_CHECKING

from graphprogram.endpoints.analytics.definition import analysis
from graphprogram.endpoints.analytics.response import Response
from graphprogram.endpoints.analytics.subgraph import SubgraphParams

if TYPE_CHECKING:
    from graphprogram.endpoints.analytics.call import Call


def _answer(params: SubgraphParams, call: "Call") -> Response:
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


ENDPOINT = analysis(
    path="/graph/context",
    summary="The best matches for a text in a field, with their scores, and the subgraph around them.",
    params=SubgraphParams,
    example={
        "from": "Concept",
        "search": {"field": "description", "text": "memorizing the training data", "top_k": 3},
        "expand": {"depth": 1, "vertex_filter": '(= schema "Concept")'},
    },
    answer=_answer,
)
