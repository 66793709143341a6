"""`/concepts/related`: the neighbourhood of a concept."""

from pydantic import Field

from graphprogram.core.graph import LinkRef
from graphprogram.core.models import Model
from graphprogram.core.settings import setting_name
from graphprogram.endpoints.endpoint import Context, Endpoint, Found, distinct_links
from graphprogram.endpoints.knowledge.neighbours import neighbourhood, unknown_types
from graphprogram.endpoints.knowledge.params import FROM_W, OneId
from graphprogram.endpoints.suggestions import unknown_ids
from graphprogram.validation.endpoint_params import EndpointParams


class RelatedParams(EndpointParams):
    concept_id: OneId = Field(description=f"The id of the concept to start from. {FROM_W}")
    max_depth: int = Field(2, ge=1, le=6, description="How many hops to go, in either direction: 1 to 6.")
    relationship_types: list[str] | None = Field(
        None, description="Follow and return only links of these types. Left out or empty, any type."
    )


class RelatedConcept(Model):
    id: str
    distance: int


class Related(Model):
    nodes: list[RelatedConcept] = Field([])
    links: list[LinkRef] = Field([])
    warnings: list[str]
    incomplete: str | None = None


def _respond(params: RelatedParams, context: Context) -> Related:
    graph, deadline, types = context.graph, context.deadline, params.relationship_types or None
    if not graph.nodes([params.concept_id], deadline):
        return Related(warnings=unknown_ids([params.concept_id]))
    most = context.resources.settings.max_nodes
    around = neighbourhood(params.concept_id, params.max_depth, types, most, context)
    edges = graph.edges(list(around.distances), "outgoing", types, deadline)
    schema = graph.schema(deadline)
    known = [type_.name for type_ in schema.relationships]
    return Related(
        nodes=[RelatedConcept(id=id_, distance=distance) for id_, distance in around.distances.items()],
        links=distinct_links(edge for edge in edges if edge.to_id in around.distances),
        warnings=unknown_types(types, known) if types and not schema.sampled else [],
        incomplete=(
            f"Only the nearest {most:,} concepts were taken, the limit of {setting_name('max_nodes')}. "
            "Lower `max_depth`, or name `relationship_types`."
            if around.cut
            else None
        ),
    )


def _found(response: Related, context: Context) -> Found:
    return Found(
        nodes=[node.id for node in response.nodes],
        links=response.links,
        output=response.model_dump(include={"nodes"}),
        warnings=response.warnings,
        incomplete=response.incomplete,
        scores={"hops": {node.id: node.distance for node in response.nodes}},
    )


ENDPOINT = Endpoint(
    path="/concepts/related",
    summary="A concept, the concepts within some hops of it in either direction, and the links among them.",
    params=RelatedParams,
    example={"concept_id": "machine-learning", "max_depth": 1},
    respond=_respond,
    found=_found,
)
