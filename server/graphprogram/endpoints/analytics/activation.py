"""`/graph/activation`: relevance that spreads from the seeds and fades with each hop."""

from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from graphprogram.endpoints.analytics.definition import analysis
from graphprogram.endpoints.analytics.expressions.fields import EdgeCost
from graphprogram.endpoints.analytics.requests.clause import Name, RequestWithFields
from graphprogram.endpoints.analytics.requests.seeds import SeededRequest
from graphprogram.endpoints.analytics.requests.traversal import BudgetedVia, Cost, Weighting
from graphprogram.endpoints.analytics.response import Response

if TYPE_CHECKING:
    from graphprogram.endpoints.analytics.call import Call


class ActivationVia(BudgetedVia):
    # Unlike a cost, an activation that grows around a cycle never settles, and every hop takes memory.
    max_depth: int = Field(10, ge=0, le=100, description="The most hops from a seed, up to 100.")
    schema_weights: dict[str, Cost] | None = Field(
        None, description="A weight for each relationship type; 1 for any other."
    )
    weight_field: Name | None = Field(
        None, description="The edge property that is the weight, where present."
    )
    weight_expr: EdgeCost | None = Field(
        None, description="Lisp on an edge's fields and `schema_weight`. It wins over `weight_field`."
    )

    @model_validator(mode="after")
    def _is_weighed_one_way(self) -> Self:
        if self.weight and (self.schema_weights or self.weight_field or self.weight_expr):
            raise ValueError("give either `weight`, or `schema_weights`, `weight_field` and `weight_expr`")
        return self

    @property
    def weighting(self) -> Weighting | None:
        if not (self.schema_weights or self.weight_field or self.weight_expr):
            return self.weight
        return Weighting.model_construct(
            by_type=self.schema_weights, field=self.weight_field, expr=self.weight_expr
        )


class ActivationParams(RequestWithFields, SeededRequest):
    via: ActivationVia = Field(
        default_factory=lambda: ActivationVia.model_validate({}),
        description="The steps that may be taken, and their weights.",
    )
    decay: float = Field(
        0.85, ge=0, le=1, description="Each hop multiplies by this and by the step's weight."
    )
    threshold: float = Field(
        0.0, ge=0, description="An activation below this is dropped and spreads no further."
    )
    top_k: int | None = Field(None, ge=1, description="How many of the most active to take. Left out, all.")


def _answer(params: ActivationParams, call: "Call") -> Response:
    from graphprogram.algorithms.bellman_ford import spread

    via, seeds = params.via, call.seeds(params).vertices
    walk = call.walk_via(via, via.weighting)
    active = spread(walk, seeds, params.decay, params.threshold, via.max_depth, via.max_visited)
    call.note_unweighted(via.weighting, active.arcs)
    if not active.complete:
        call.shortfalls.append(
            f"`max_visited` ran out at {via.max_visited:,}, so vertices are missing and activations may be "
            "too low. Raise it or `threshold`, or lower `max_depth`."
        )
    if via.max_depth > 1 and (active.activations > 1).any():
        call.warnings.append(
            "A weight times `decay` is above 1, so activation grows with each hop and far vertices can "
            'outrank near ones. Scale the weights to at most 1, as with "weight_expr": "(/ weight 10)".'
        )
    call.note_tie(active.activations, params.top_k)
    top = slice(params.top_k)
    scores = {"activation": active.activations[top]}
    return call.response(nodes=call.vertices(active.vertices[top], scores, **scores))


ENDPOINT = analysis(
    path="/graph/activation",
    summary="The vertices nearest to the seeds by spreading activation, with no seeds and no links; "
    "each scores by its one best path, so without weights it ranks by hops alone.",
    params=ActivationParams,
    example={
        "from": "(:Concept {label: 'Overfitting'})",
        "via": {"edge_filter": "(is_not_null confidence)", "weight_field": "confidence", "max_depth": 3},
        "top_k": 10,
    },
    answer=_answer,
)
