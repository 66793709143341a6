"""`/vocabulary/status`: relationship types by how well grounded the concepts they point at are."""

from pydantic import Field, field_validator

from graphprogram.core.graph import make_node
from graphprogram.core.grounding import EPISTEMIC_STATUSES, EpistemicStatus
from graphprogram.core.input_errors import shown
from graphprogram.core.models import Model
from graphprogram.core.spelling import nearest
from graphprogram.endpoints.endpoint import Context, Endpoint, Found
from graphprogram.endpoints.knowledge.neighbours import unknown_types
from graphprogram.endpoints.knowledge.vocabulary import STORED_TYPE, vocabulary
from graphprogram.endpoints.search import SCORE_DIGITS
from graphprogram.validation.endpoint_params import EndpointParams


class StatusParams(EndpointParams):
    relationship_type: str | None = Field(None, description="Only the relationship type of this name.")
    status_filter: str | None = Field(
        None,
        description="Only types with this status, or with one of several separated by commas: "
        f"{', '.join(EPISTEMIC_STATUSES)}.",
    )

    @field_validator("status_filter")
    @classmethod
    def _names_statuses(cls, written: str | None) -> str | None:
        if written is None:
            return None
        statuses = [part.strip().upper() for part in written.split(",")]
        for status in statuses:
            if status not in EPISTEMIC_STATUSES:
                close = nearest(status, EPISTEMIC_STATUSES)
                raise ValueError(
                    f"{shown(status)} is not a status{f'; the nearest is `{close}`' if close else ''}"
                )
        return ",".join(statuses)


class TypeStatus(Model):
    relationship_type: str
    epistemic_status: EpistemicStatus
    link_count: int
    avg_grounding: float | None


class Statuses(Model):
    types: list[TypeStatus]
    warnings: list[str]


def _prepare(params: StatusParams, context: Context) -> None:
    vocabulary(context, recheck=True)


def _respond(params: StatusParams, context: Context) -> Statuses:
    terms = vocabulary(context)
    wanted = params.status_filter.split(",") if params.status_filter else EPISTEMIC_STATUSES
    asked = params.relationship_type
    return Statuses(
        types=[
            TypeStatus(
                relationship_type=name,
                epistemic_status=term.status,
                link_count=term.links,
                avg_grounding=term.mean_grounding and round(term.mean_grounding, SCORE_DIGITS),
            )
            for name, term in terms.items()
            if asked in (None, name) and term.status in wanted
        ],
        warnings=[] if asked is None else unknown_types([asked], terms),
    )


def _found(response: Statuses, context: Context) -> Found:
    output = {"types": [type_.to_json() for type_ in response.types]}
    names = [type_.relationship_type for type_ in response.types]
    if context.op in ("&", "-"):
        terms = vocabulary(context)
        ends = dict.fromkeys(end for name in names if name in terms for end in terms[name].ends)
        return Found(nodes=list(ends), output=output, warnings=response.warnings)
    invented = {
        f"vocab:{name}": make_node(f"vocab:{name}", [STORED_TYPE], {"label": name, **properties})
        for name, properties in zip(names, output["types"], strict=True)
    }
    return Found(nodes=list(invented), invented=invented, output=output, warnings=response.warnings)


ENDPOINT = Endpoint(
    path="/vocabulary/status",
    summary="Relationship types by epistemic status: `+` adds a node `vocab:TYPE` for each, while `&` keeps "
    "and `-` removes the concepts at the ends of their links.",
    params=StatusParams,
    example={"relationship_type": "SUPPORTS"},
    respond=_respond,
    found=_found,
    prepare=_prepare,
)
