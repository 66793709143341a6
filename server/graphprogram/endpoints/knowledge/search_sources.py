"""`/search/sources`: the passages that best match a text, and the concepts that appear in them."""

from pydantic import Field

from graphprogram.core.models import Model
from graphprogram.core.values import Json
from graphprogram.endpoints.endpoint import Context, Endpoint, Found, Table
from graphprogram.endpoints.knowledge.neighbours import concepts_among
from graphprogram.endpoints.knowledge.params import SearchParams, SearchResponse
from graphprogram.endpoints.search import SCORE_DIGITS, searcher
from graphprogram.search.knowledge_model import APPEARS
from graphprogram.search.texts import Texts, passage_corpus
from graphprogram.search.words import excerpt


class Passage(Model):
    id: str
    score: float
    document: Json
    paragraph: Json
    text: str
    concepts: list[str]


class PassageMatches(SearchResponse):
    passages: list[Passage]
    query: str = Field(exclude=True)


def _prepare(params: SearchParams, context: Context) -> None:
    corpus = passage_corpus(context.graph, context.deadline)
    searcher(context).prepare(
        context.graph,
        corpus,
        params.mode,
        context.deadline,
        context.progress,
        by_ontology=params.ontology is not None,
    )


def _respond(params: SearchParams, context: Context) -> PassageMatches:
    graph, deadline = context.graph, context.deadline
    corpus = passage_corpus(graph, deadline)
    ranking = searcher(context).search(graph, params.request(corpus), deadline)
    nodes = graph.nodes([hit.concept_id for hit in ranking.hits], deadline)
    concepts = _appearing_in(list(nodes), context) if corpus == "passages" else {id_: [id_] for id_ in nodes}
    texts = Texts(graph, corpus, deadline)
    passages = [
        Passage(
            id=node.concept_id,
            score=round(hit.score, SCORE_DIGITS),
            document=node.properties.get("document"),
            paragraph=node.properties.get("paragraph"),
            text=texts.of(node),
            concepts=concepts[node.concept_id],
        )
        for hit in ranking.hits
        if (node := nodes.get(hit.concept_id))
    ]
    warnings = list(ranking.warnings)
    if passages and not any(concepts.values()):
        warnings.append(f"Passages match, but no concept has an `{APPEARS}` link to any of them.")
    return PassageMatches(
        query=params.query,
        passages=passages,
        mode=ranking.mode,
        warnings=warnings,
        incomplete=ranking.incomplete,
    )


def _appearing_in(passages: list[str], context: Context) -> dict[str, list[str]]:
    edges = context.graph.edges(passages, "incoming", [APPEARS], context.deadline)
    concepts = set(concepts_among([edge.from_id for edge in edges], context))
    appearing: dict[str, list[str]] = {passage: [] for passage in passages}
    for concept, _, passage in dict.fromkeys(edge.key for edge in edges):
        if concept in concepts:
            appearing[passage].append(concept)
    return appearing


def _found(response: PassageMatches, context: Context) -> Found:
    best = {concept: passage.score for passage in reversed(response.passages) for concept in passage.concepts}
    rows = [
        [each.id, each.score, each.document, each.paragraph, excerpt(each.text, response.query)]
        for each in response.passages
    ]
    return Found(
        nodes=list(dict.fromkeys(concept for passage in response.passages for concept in passage.concepts)),
        output={"mode": response.mode, "passages": [passage.to_json() for passage in response.passages]},
        warnings=response.warnings,
        incomplete=response.incomplete,
        scores={"similarity": best},
        table=Table(["id", "similarity", "document", "paragraph", "excerpt"], rows),
    )


ENDPOINT = Endpoint(
    path="/search/sources",
    summary="The concepts that appear in the source passages nearest to a text; the output has the passages.",
    params=SearchParams,
    example={"query": "how a model learns from examples", "limit": 3},
    respond=_respond,
    found=_found,
    prepare=_prepare,
)
