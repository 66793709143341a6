"""The ways of giving a tool a program."""

from typing import Annotated, Any, get_args

from pydantic import Field, WithJsonSchema

from graphprogram.core.errors import InputError
from graphprogram.core.values import Json
from graphprogram.language.forms import ProgramInput
from graphprogram.language.program import Operator, ParamType
from graphprogram_tools.tool import Arguments, Integer, Object

_OBJECT: dict[str, Json] = {"type": "object"}
_STRING: dict[str, Json] = {"type": "string"}
_BRANCH = {"type": "array", "items": _OBJECT}

# Nothing is required, because the block and exploration forms go through the same argument.
PROGRAM_OUTLINE: dict[str, Json] = {
    "type": "object",
    "properties": {
        "version": {"type": "integer", "description": "1"},
        "metadata": {"type": "object", "properties": {"name": _STRING, "description": _STRING}},
        "params": {
            "type": "array",
            "items": {
                "type": "object",
                "properties": {
                    "name": _STRING,
                    "type": {"type": "string", "enum": list(get_args(ParamType))},
                },
                "description": "May have default, optional, enum and description.",
            },
        },
        "returns": _STRING,
        "statements": {
            "type": "array",
            "items": {
                "type": "object",
                "properties": {
                    "op": {"type": "string", "enum": list(get_args(Operator))},
                    "operation": {
                        "type": "object",
                        "description": "cypher: query, limit. api: endpoint, params. conditional: "
                        "condition, then, else. group: statements.",
                        "properties": {
                            "type": {"type": "string", "enum": ["cypher", "api", "conditional", "group"]},
                            "query": _STRING,
                            "limit": {"type": "integer"},
                            "endpoint": _STRING,
                            "params": _OBJECT,
                            "condition": _OBJECT,
                            "then": _BRANCH,
                            "else": _BRANCH,
                            "statements": _BRANCH,
                        },
                    },
                    "label": _STRING,
                },
            },
        },
    },
}

Params = Annotated[Object | None, Field(description="Values for the program's $parameters.")]


class ProgramArguments(Arguments):
    """The arguments that give a program inline."""

    text: str | None = Field(None, description="The program: `+ MATCH (n) RETURN n LIMIT 5;`")
    program: Annotated[dict[str, Any] | str, WithJsonSchema(PROGRAM_OUTLINE)] | None = Field(
        None, description="Or the same as JSON."
    )

    def inline(self) -> ProgramInput | None:
        if self.program is not None and self.text is not None:
            raise InputError("Both `program` and `text` were given.", "Give one of them.")
        return self.text if self.program is None else self.program

    def required(self) -> ProgramInput:
        if (given := self.inline()) is None:
            raise InputError("No program was given.", "Give `program` or `text`.")
        return given


class StoredArguments(Arguments):
    """The arguments that name a notarized program."""

    program_id: Integer | None = None
    name: str | None = Field(None, description="Or its name. Another user's is owner/name.")

    def wanted(self) -> int | str:
        ways = [way for way in (self.program_id, self.name) if way is not None]
        if len(ways) != 1:
            raise InputError("Say which program in exactly one way.", "Give `program_id` or `name`.")
        return ways[0]
