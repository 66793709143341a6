"""`/concepts/details`: one concept, where its links lead, and the evidence for it."""

import contextlib
import heapq

from pydantic import Field

from graphprogram.core.errors import UnavailableError
from graphprogram.core.graph import LinkRef
from graphprogram.core.models import Model
from graphprogram.core.values import Json
from graphprogram.endpoints.endpoint import Context, Endpoint, Found, Table, distinct_links
from graphprogram.endpoints.knowledge.measures import diversity, groundings
from graphprogram.endpoints.knowledge.neighbours import concepts_among
from graphprogram.endpoints.knowledge.params import FROM_W, OneId
from graphprogram.endpoints.search import searcher
from graphprogram.endpoints.suggestions import unknown_ids
from graphprogram.search.knowledge_model import EVIDENCED_BY, FROM_SOURCE
from graphprogram.validation.endpoint_params import EndpointParams

_MEASURES = {"evidence_count", "grounding_strength", "diversity_score"}


class DetailsParams(EndpointParams):
    concept_id: OneId = Field(description=f"The id of the concept. {FROM_W}")
    include_diversity: bool = Field(
        False, description="Add how unlike each other the concepts within two hops are; 0 is all alike."
    )
    include_grounding: bool = Field(
        True, description="Add how well its incoming links support it, from -1 to 1."
    )
    limit: int | None = Field(None, ge=0, description="The most linked concepts to take. By default, all.")


class Evidence(Model):
    id: str
    quote: Json
    source_id: str | None
    document: Json
    paragraph: Json


class Details(Model):
    id: str | None = Field(None, description="Absent when the graph has no such node.")
    evidence_count: int | None = None
    grounding_strength: float | None = None
    diversity_score: float | None = None
    evidence: list[Evidence] = Field([])
    links: list[LinkRef] = Field([])
    warnings: list[str]
    incomplete: str | None = None


def _prepare(params: DetailsParams, context: Context) -> None:
    if params.include_diversity:
        # Without a model the answer lacks only its diversity, and `_respond` says so.
        with contextlib.suppress(UnavailableError):
            searcher(context).load_model(context.deadline, context.progress)


def _respond(params: DetailsParams, context: Context) -> Details:
    id_ = params.concept_id
    node = context.graph.nodes([id_], context.deadline).get(id_)
    if node is None:
        return Details(warnings=unknown_ids([id_]))
    outgoing = distinct_links(context.graph.edges([id_], "outgoing", None, context.deadline))
    instances = [link.to_id for link in outgoing if link.relationship_type == EVIDENCED_BY]
    concepts = concepts_among((link.to_id for link in outgoing), context)
    targets = set(heapq.nsmallest(params.limit, concepts) if params.limit is not None else concepts)
    score, warnings = None, []
    if params.include_diversity:
        try:
            score = diversity(node, context)
        except UnavailableError as error:
            warnings.append(f"Diversity is left out. {error}")
    return Details(
        id=id_,
        evidence_count=len(instances) if node.evidence_count is None else node.evidence_count,
        grounding_strength=groundings([node], context).get(id_) if params.include_grounding else None,
        diversity_score=score,
        evidence=_evidence(instances, context),
        links=[link for link in outgoing if link.to_id in targets],
        warnings=warnings,
        incomplete=(
            f"Only {len(targets):,} of its {len(concepts):,} linked concepts were taken. Raise `limit`."
            if len(targets) < len(concepts)
            else None
        ),
    )


def _evidence(instances: list[str], context: Context) -> list[Evidence]:
    if not instances:
        return []
    edges = context.graph.edges(instances, "outgoing", [FROM_SOURCE], context.deadline)
    sources = {edge.from_id: edge.to_id for edge in reversed(edges)}
    nodes = context.graph.nodes({*instances, *sources.values()}, context.deadline)

    def read(id_: str | None, key: str) -> Json:
        return nodes[id_].properties.get(key) if id_ in nodes else None

    return [
        Evidence(
            id=instance,
            quote=read(instance, "quote"),
            source_id=sources.get(instance),
            document=read(sources.get(instance), "document"),
            paragraph=read(sources.get(instance), "paragraph"),
        )
        for instance in instances
    ]


def _found(response: Details, context: Context) -> Found:
    if response.id is None:
        return Found(warnings=response.warnings)
    rows = [[each.document, each.paragraph, each.quote] for each in response.evidence]
    return Found(
        nodes=list(dict.fromkeys([response.id, *(link.to_id for link in response.links)])),
        links=response.links,
        output=response.model_dump(exclude={"links", "warnings", "incomplete"}, exclude_none=True),
        warnings=response.warnings,
        incomplete=response.incomplete,
        details={response.id: response.model_dump(include=_MEASURES, exclude_none=True)},
        table=Table(["document", "paragraph", "quote"], rows) if rows else None,
    )


ENDPOINT = Endpoint(
    path="/concepts/details",
    summary="One concept, its outgoing links to concepts and their targets; the output quotes its evidence.",
    params=DetailsParams,
    example={"concept_id": "machine-learning"},
    respond=_respond,
    found=_found,
    prepare=_prepare,
)
