"""What a tool is, apart from any transport."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Generic, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from graphprogram.core.input_errors import input_error
from graphprogram.core.progress import Progress
from graphprogram.core.values import Json
from graphprogram.language.program import RETURNS_HELP, Returns
from graphprogram.service import Service
from graphprogram_tools.json_schemas import input_schema, output_schema

MAX_CHARS = 24_000
"""How much a reply holds unless the caller says otherwise."""


def _decoded(value: object) -> object:
    """Decode an object or a list that a client sent as a string of JSON."""
    if isinstance(value, str) and value.lstrip()[:1] in ("{", "["):
        try:
            return json.loads(value)
        except (ValueError, RecursionError):
            raise ValueError("it is a string, but not one of valid JSON") from None
    return value


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


def _names(value: object) -> object:
    value = _decoded(value)
    return [name.strip() for name in value.split(",")] if isinstance(value, str) else value


Decoded = BeforeValidator(_decoded)
_NOT_BOOLEAN = BeforeValidator(_not_boolean)
Integer = Annotated[int, _NOT_BOOLEAN]
Object = Annotated[dict[str, Any], Decoded]
Graph = Annotated[str | None, Field(description="The graph's name. Leave out for the default.")]
Cursor = Annotated[str | None, Field(description="`next_cursor` of the page before.")]
MaxChars = Annotated[int, Field(ge=1000, description="The most characters to return."), _NOT_BOOLEAN]
Fields = Annotated[
    Annotated[list[str], BeforeValidator(_names)] | None,
    Field(description="The properties of nodes and links to show; [] for ids and labels alone."),
]
ReturnsArgument = Annotated[Returns | None, Field(description=RETURNS_HELP)]
FromRun = Annotated[str | None, Field(description="An earlier run_id: W starts as that run left it.")]


class Arguments(BaseModel):
    """The base of a tool's arguments, which refuses unknown ones."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, coerce_numbers_to_str=True)

    @classmethod
    def read(cls, given: Mapping[str, Json]) -> Self:
        try:
            return cls.model_validate(dict(given))
        except ValidationError as failure:
            raise input_error(failure, cls, "argument") from None

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, given: dict[str, Json]) -> dict[str, Json]:
        """Drop the arguments that a client filled with null or an empty string."""
        return {
            key: value
            for key, value in given.items()
            if value not in (None, "") or key not in cls.model_fields
        }


@dataclass(frozen=True, slots=True)
class Reply:
    """A tool's text and structured result. Each is complete alone: some clients show a model only one."""

    text: str
    structured: dict[str, Json]
    is_error: bool = False


_A = TypeVar("_A", bound=Arguments)


@dataclass(frozen=True)
class Tool(Generic[_A]):
    """A built-in tool: its description, its models and its handler."""

    name: str
    title: str
    description: str
    arguments: type[_A]
    returns: tuple[type[BaseModel], ...]
    """The models whose fields may appear in the structured result."""
    answer: Callable[[Service, _A, Progress], Reply]
    read_only: bool = True
    destructive: bool = False

    def input_schema(self) -> dict[str, Json]:
        return input_schema(self.arguments)

    def output_schema(self) -> dict[str, Json]:
        return output_schema(self.returns)

    def call(self, service: Service, given: Mapping[str, Json], progress: Progress) -> Reply:
        return self.answer(service, self.arguments.read(given), progress)
