"""The clauses that say how a traversal goes on: along which edges, how far, and at what cost."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from graphprogram.endpoints.analytics.expressions.fields import (
    EdgeCost,
    EdgeFilter,
    Formula,
    VertexCost,
    VertexFilter,
)
from graphprogram.endpoints.analytics.expressions.tree import Weight
from graphprogram.endpoints.analytics.requests.clause import Clause, EdgeChoice, Name

Cost = Annotated[float, Field(ge=0)]

EDGE_FILTER_HELP = "Lisp on an edge's fields, such as `(< dist 500)`. An edge that fails is not followed."


class Lookup(Clause):
    field: Name = Field(description="A property of the edge.")
    costs: dict[str, Cost] = Field(alias="map", description="The cost for each of its values.")
    default: Cost | None = Field(None, description="For any other value. Left out, that is an error.")


class Weighting(Clause):
    by_type: dict[str, Cost] | None = Field(
        None, alias="schema", description="`schema_weight` for each relationship type; 1 for any other."
    )
    field: Name | None = Field(
        None, description="The edge property that is `edge_weight`. Where it is absent, `schema_weight` is."
    )
    expr: EdgeCost | None = Field(
        None, description="Lisp on an edge's fields and `schema_weight`. It wins over `field`."
    )
    lookup: Lookup | None = Field(None, description="Gives `lookup_weight`. Alone, it is the step's cost.")
    source_expr: VertexCost | None = Field(
        None, description="Lisp on the fields of the vertex that a step leaves. It gives `source_weight`."
    )
    formula: Formula | None = Field(
        None,
        description="A step's cost, such as `(+ edge_weight (ln (degree Route out)))`, from the four weights "
        "and the degree of the vertex that it leaves. Left out, `edge_weight`.",
    )

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        used = self.formula.inputs if self.formula else []
        for weight, name, given in (
            (Weight.SOURCE, "source_expr", self.source_expr),
            (Weight.LOOKUP, "lookup", self.lookup),
        ):
            if weight in used and not given:
                raise ValueError(f"`formula` uses `{weight.value}`, which needs `{name}`")
        if not self.formula and (self.source_expr or (self.lookup and (self.field or self.expr))):
            other = Weight.SOURCE if self.source_expr else Weight.LOOKUP
            raise ValueError(f"a `formula` must join the weights, such as `(+ edge_weight {other.value})`")
        return self


class Expand(EdgeChoice):
    depth: int = Field(1, ge=0, description="How many hops to go.")
    vertex_filter: VertexFilter | None = Field(
        None,
        description='Lisp on a vertex\'s fields, such as `(= country "US")`. One that fails is left out.',
    )
    edge_filter: EdgeFilter | None = Field(None, description=EDGE_FILTER_HELP)
    max_vertices: int = Field(1000, ge=1, description="The budget of vertices, seeds included.")
    include_edges: bool = Field(True, description="Whether to return the edges that were followed.")


class Via(EdgeChoice):
    max_depth: int = Field(10, ge=0, description="The most hops in a path, whatever it costs.")
    vertex_filter: VertexFilter | None = Field(
        None,
        description='Lisp on a vertex\'s fields, such as `(not (in country "US" "CA"))`. '
        "One that fails can be reached, but no step leaves it.",
    )
    edge_filter: EdgeFilter | None = Field(None, description=EDGE_FILTER_HELP)
    weight: Weighting | None = Field(None, description="Each step's weight. Left out, 1.")


class BudgetedVia(Via):
    max_visited: int = Field(100_000, ge=1, description="The budget of vertices to visit.")
