"""The bases of every clause and every request."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, PrivateAttr

from graphprogram.core.models import Model
from graphprogram.core.settings import Limits
from graphprogram.core.values import Json
from graphprogram.endpoints.analytics.expressions.fields import LANGUAGE_KEYS
from graphprogram.validation.endpoint_params import EndpointParams

Name = Annotated[str, Field(min_length=1)]
Heading = Literal["out", "in", "undirected"]

HEADING_HELP = "Follow edges forwards (`out`), backwards (`in`) or either way (`undirected`)."


class Clause(Model):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)


class EdgeChoice(Clause):
    edges: list[Name] | None = Field(
        None, description="The relationship types to follow. Left out or empty, all."
    )
    direction: Heading = Field("undirected", description=HEADING_HELP)


class Request(EndpointParams):
    model_config = ConfigDict(allow_inf_nan=False)
    languages: ClassVar[frozenset[str]] = LANGUAGE_KEYS

    database: str | None = Field(None, description="The graph. In a program it can only be the run's own.")

    _in_program: bool = PrivateAttr(False)

    @classmethod
    def bind(cls, written: Mapping[str, Json], values: Mapping[str, Json], limits: Limits) -> Self:
        bound = super().bind(written, values, limits)
        bound._in_program = True
        return bound

    @property
    def in_program(self) -> bool:
        """Whether it is a step of a program, whose answer needs ids and no properties."""
        return self._in_program


class RequestWithFields(Request):
    select: list[Name] | None = Field(
        None, description="The vertex fields in the HTTP response. Left out or empty, all."
    )
    edge_select: list[Name] | None = Field(None, description="The same for edges, where there are any.")
