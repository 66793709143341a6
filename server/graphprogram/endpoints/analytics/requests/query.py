"""The request that `/graph/query` and its explanation share."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from graphprogram.core.input_errors import shown
from graphprogram.core.spelling import suggestion
from graphprogram.endpoints.analytics.requests.clause import HEADING_HELP, Clause, EdgeChoice, Heading, Name
from graphprogram.endpoints.analytics.requests.predicates import Predicate, check_path
from graphprogram.endpoints.analytics.requests.seeds import SeededRequest

Alias = Annotated[str, Field(pattern=r"^[^.`]+$")]


class Traverse(EdgeChoice):
    direction: Heading = Field("out", description=HEADING_HELP)
    from_alias: Name | None = Field(None, description="The vertices to go on from. Left out, the root.")
    edge: Name | None = Field(None, description="One more relationship type. Prefer `edges`.")
    alias: Alias = Field(alias="as", description="The alias of the vertices that are reached.")
    edge_as: Alias | None = Field(
        None, description="An alias for the last edge. With it there is a row for each edge, not each vertex."
    )
    max_depth: int = Field(1, ge=1, description="Reach the vertices from 1 to this many hops away.")

    @property
    def types(self) -> list[str]:
        return [*(self.edges or ()), *filter(None, [self.edge])]


class Aggregate(Clause):
    fn: Literal["count", "sum", "avg", "min", "max"] = Field(description="Each leaves out absent values.")
    field: Name | None = Field(None, description="The field to aggregate. `count` without one counts rows.")
    name: Name = Field(alias="as", description="The name of the column.")

    @model_validator(mode="after")
    def _has_a_field(self) -> Self:
        if self.field is None and self.fn != "count":
            raise ValueError(f"`{self.fn}` needs a `field`")
        return self


class Order(Clause):
    field: Name = Field(description="A field, or an aggregate's name.")
    direction: Literal["asc", "desc"] = Field("asc", description="Absent values come last either way.")


class QueryParams(SeededRequest):
    traverse: list[Traverse] | None = Field(
        None,
        max_length=100,
        description="Steps that each join the rows with the vertices they reach, in order.",
    )
    where: Predicate | None = Field(None, description="A predicate on whole rows, with `alias.field` paths.")
    aggregate: list[Aggregate] | None = Field(None, description="Values to work out for each group.")
    group_by: list[Name] | None = Field(None, description="The fields whose values make a group.")
    select: list[Name] | None = Field(
        None, description="The columns, as `field` or `alias.field`. Left out or empty, the root's fields."
    )
    order_by: list[Order] | None = Field(
        None, description="The order of the rows. Left out, by search rank or id."
    )
    limit: int | None = Field(None, ge=0, description="How many rows to take. Left out, all.")
    offset: int = Field(0, ge=0, description="How many rows to skip first.")

    @field_validator("traverse")
    @classmethod
    def _binds_in_order(cls, steps: list[Traverse] | None) -> list[Traverse] | None:
        vertices: list[str] = []
        for step in steps or ():
            if step.from_alias is not None and step.from_alias not in vertices:
                hint = suggestion(step.from_alias, vertices) if vertices else "Leave it out for the root."
                raise ValueError(f"`from_alias` {shown(step.from_alias)} is no earlier step's `as`. {hint}")
            vertices.append(step.alias)
        _check_distinct(_aliases(steps or []))
        return steps

    @field_validator("where", "aggregate", "group_by", "select", "order_by")
    @classmethod
    def _names_bound_aliases(cls, clause: object, info: ValidationInfo) -> object:
        if "traverse" not in info.data:
            return clause
        parts = list(clause.comparisons()) if isinstance(clause, Predicate) else clause
        made = [each.name for each in info.data.get("aggregate") or ()]
        for part in parts if isinstance(parts, list) else ():
            text = part if isinstance(part, str) else part.field
            if text is not None and (text not in made or info.field_name == "group_by"):
                check_path(text, _aliases(info.data["traverse"] or []))
        return clause

    @model_validator(mode="after")
    def _columns_differ(self) -> Self:
        _check_distinct([*dict.fromkeys(self.group_by or ()), *(each.name for each in self.aggregate or ())])
        return self

    @property
    def groups(self) -> bool:
        return bool(self.aggregate or self.group_by)


def _aliases(steps: list[Traverse]) -> list[str]:
    return [alias for step in steps for alias in (step.alias, step.edge_as) if alias]


def _check_distinct(names: list[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise ValueError(f"the name {shown(name)} is given twice. Choose another for one of them")
        seen.add(name)
