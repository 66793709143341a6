"""`/search/concepts`: the concepts that best match a text."""

from graphprogram.core.models import Model
from graphprogram.endpoints.endpoint import Context, Endpoint, Found
from graphprogram.endpoints.knowledge.params import SearchParams, SearchResponse
from graphprogram.endpoints.search import SCORE_DIGITS, labelled_hits, searcher


class ScoredConcept(Model):
    id: str
    score: float


class ConceptMatches(SearchResponse):
    nodes: list[ScoredConcept]


def _prepare(params: SearchParams, context: Context) -> None:
    searcher(context).prepare(
        context.graph,
        "concepts",
        params.mode,
        context.deadline,
        context.progress,
        by_ontology=params.ontology is not None,
    )


def _respond(params: SearchParams, context: Context) -> ConceptMatches:
    ranking = searcher(context).search(context.graph, params.request("concepts"), context.deadline)
    return ConceptMatches(
        nodes=[
            ScoredConcept(id=hit.concept_id, score=round(hit.score, SCORE_DIGITS)) for hit in ranking.hits
        ],
        mode=ranking.mode,
        warnings=ranking.warnings,
        incomplete=ranking.incomplete,
    )


def _found(response: ConceptMatches, context: Context) -> Found:
    return Found(
        nodes=[node.id for node in response.nodes],
        output={
            "mode": response.mode,
            "nodes": labelled_hits([(node.id, node.score) for node in response.nodes], context),
        },
        warnings=response.warnings,
        incomplete=response.incomplete,
        scores={"similarity": {node.id: node.score for node in response.nodes}},
    )


ENDPOINT = Endpoint(
    path="/search/concepts",
    summary="The concepts nearest to a text in meaning or in words, best first, with no links.",
    params=SearchParams,
    example={"query": "neural networks", "limit": 5},
    respond=_respond,
    found=_found,
    prepare=_prepare,
)
