"""`/graph/similarity`: the vertices whose neighbours are most like those of the anchors."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from graphprogram.endpoints.analytics.definition import analysis
from graphprogram.endpoints.analytics.requests.clause import EdgeChoice, RequestWithFields
from graphprogram.endpoints.analytics.requests.seeds import SeededRequest
from graphprogram.endpoints.analytics.response import Response

if TYPE_CHECKING:
    from graphprogram.endpoints.analytics.call import Call


class Neighbourhood(EdgeChoice):
    depth: int = Field(1, ge=1, le=100, description="How many hops a neighbourhood reaches.")
    min_candidates: int | None = Field(
        None, ge=0, description="Stop short of `depth` at the first hop that gives this many candidates."
    )
    max_candidates: int = Field(10_000, ge=1, description="The budget of candidates to score.")


class SimilarityParams(RequestWithFields, SeededRequest):
    via: Neighbourhood = Field(
        default_factory=lambda: Neighbourhood.model_validate({}),
        description="What makes a vertex's neighbourhood.",
    )
    metric: Literal["jaccard", "common_neighbors"] = Field(
        "jaccard", description="The shared neighbours as a share of all that either has, or their count."
    )
    top_k: int = Field(20, ge=1, description="How many of the most similar to take.")
    threshold: float = Field(0.0, ge=0, description="The lowest score that counts.")


def _answer(params: SimilarityParams, call: "Call") -> Response:
    import numpy as np

    from graphprogram.algorithms.similarity import jaccard, overlap

    via, anchors = params.via, call.seeds(params).vertices
    walk, most = call.walk(via.edges, via.direction), via.max_candidates
    found = overlap(walk, anchors, via.depth, via.min_candidates)
    if len(found.candidates) > most:
        call.shortfalls.append(
            f"`max_candidates` ran out: of {len(found.candidates):,}, only the {most:,} with the most shared "
            "neighbours were scored. Raise it, lower `depth`, or follow fewer `edges`."
        )
    candidates, common = found.candidates[:most], found.common[:most]
    scores = jaccard(walk, found, most) if params.metric == "jaccard" else common.astype(float)
    order = np.lexsort((call.adjacency.ranks(candidates), -scores))
    order = order[scores[order] >= params.threshold]
    call.note_tie(scores[order], params.top_k)
    top = order[: params.top_k]
    nodes = call.vertices(
        candidates[top], {"similarity": scores[top]}, score=scores[top], common_neighbors=common[top]
    )
    return call.response(nodes=nodes, depth=found.depth)


ENDPOINT = analysis(
    path="/graph/similarity",
    summary="The vertices that share the most neighbours with the anchors, with no anchors and no links.",
    params=SimilarityParams,
    example={
        "from": "(:Concept {label: 'Overfitting'})",
        "via": {"edges": ["APPEARS"], "direction": "out"},
        "top_k": 5,
    },
    answer=_answer,
)
