"""The types of the parameters that hold an expression. Each is written as a string."""

from typing import Annotated

from pydantic import GetPydanticSchema, ValidationInfo
from pydantic_core import core_schema

from graphprogram.endpoints.analytics.expressions.functions import Kind
from graphprogram.endpoints.analytics.expressions.reader import Scope, read
from graphprogram.endpoints.analytics.expressions.tree import Expression, Weight
from graphprogram.validation.endpoint_params import bound_limits, bound_values

LANGUAGE_KEYS = frozenset({"vertex_filter", "edge_filter", "weight_expr", "expr", "source_expr", "formula"})

_WEIGHTS = {weight.value: weight for weight in Weight} | {"source_vertex_weight": Weight.SOURCE}


def _read_in(scope: Scope) -> GetPydanticSchema:
    def checked(text: str, info: ValidationInfo) -> Expression:
        return read(text, scope, bound_values(info), bound_limits(info).max_nesting)

    return GetPydanticSchema(
        lambda *_: core_schema.with_info_after_validator_function(
            checked, core_schema.str_schema(strict=True)
        )
    )


VertexFilter = Annotated[Expression, _read_in(Scope(Kind.TRUTH, degree=True))]
EdgeFilter = Annotated[Expression, _read_in(Scope(Kind.TRUTH))]
VertexCost = Annotated[Expression, _read_in(Scope(Kind.NUMBER, degree=True))]
EdgeCost = Annotated[Expression, _read_in(Scope(Kind.NUMBER, weights={"schema_weight": Weight.SCHEMA}))]
Formula = Annotated[Expression, _read_in(Scope(Kind.NUMBER, fields=False, degree=True, weights=_WEIGHTS))]
