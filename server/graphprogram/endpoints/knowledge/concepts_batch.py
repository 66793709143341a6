"""`/concepts/batch`: concepts by id, with what is known about each."""

from pydantic import Field

from graphprogram.core.models import Model
from graphprogram.endpoints.endpoint import Context, Endpoint, Found
from graphprogram.endpoints.knowledge.measures import evidence_counts, groundings
from graphprogram.endpoints.suggestions import unknown_ids
from graphprogram.validation.endpoint_params import EndpointParams


class BatchParams(EndpointParams):
    concept_ids: list[str] = Field(description='The ids of the concepts, or "$W_IDS" for those in W.')
    include_details: bool = Field(False, description="Add each one's evidence count and grounding.")


class BatchConcept(Model):
    id: str
    evidence_count: int | None
    grounding_strength: float | None


class Batch(Model):
    nodes: list[BatchConcept]
    unknown: list[str]


def _respond(params: BatchParams, context: Context) -> Batch:
    ids = list(dict.fromkeys(params.concept_ids))
    nodes = context.graph.nodes(ids, context.deadline) if ids else {}
    detailed = list(nodes.values()) if params.include_details else []
    counts, strengths = evidence_counts(detailed, context), groundings(detailed, context)
    return Batch(
        nodes=[
            BatchConcept(id=id_, evidence_count=counts.get(id_), grounding_strength=strengths.get(id_))
            for id_ in ids
            if id_ in nodes
        ],
        unknown=[id_ for id_ in ids if id_ not in nodes],
    )


def _found(response: Batch, context: Context) -> Found:
    output = response.to_json()
    details = {node["id"]: {key: node[key] for key in node if key != "id"} for node in output["nodes"]}
    return Found(
        nodes=list(details),
        output=output,
        warnings=unknown_ids(response.unknown),
        details={id_: fields for id_, fields in details.items() if fields},
    )


ENDPOINT = Endpoint(
    path="/concepts/batch",
    summary="The concepts with the given ids, with no links; it can fill in evidence counts and grounding.",
    params=BatchParams,
    example={"concept_ids": ["machine-learning", "supervised-learning"], "include_details": True},
    respond=_respond,
    found=_found,
)
