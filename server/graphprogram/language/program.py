"""The program's AST. Its JSON is the canonical form, and the published schema is generated from it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, PlainValidator, WithJsonSchema

from graphprogram.core.models import Model
from graphprogram.core.values import Json

W_IDS = "W_IDS"
"""The reserved parameter that holds the ids in W."""

PARAMETER_NAME = r"[A-Za-z_][A-Za-z0-9_]*"

Operator = Literal["+", "-", "&", "?", "!"]
FILTERS: tuple[Operator, ...] = ("-", "&")
"""The operators that can only shrink W."""

BlockType = Literal[
    "search",
    "selectConcept",
    "neighborhood",
    "pathTo",
    "filterOntology",
    "filterEdge",
    "filterNode",
    "and",
    "or",
    "not",
    "limit",
    "vectorSearch",
    "sourceSearch",
    "epistemicFilter",
    "enrich",
]


def _one_of(*types: type, wording: str) -> PlainValidator:
    """One finding for a value of the wrong type, where a union would give one for each member."""

    def check(value: object) -> object:
        if type(value) not in types:
            raise ValueError(f"it should be {wording}")
        return value

    return PlainValidator(check)


Number = Annotated[int | float, _one_of(int, float, wording="a number"), WithJsonSchema({"type": "number"})]
Scalar = Annotated[
    str | int | float,
    _one_of(str, int, float, wording="a string or a number"),
    WithJsonSchema({"type": ["string", "number"]}),
]


class _Part(Model):
    model_config = ConfigDict(strict=True, validate_by_name=False)

    def to_json(self) -> dict[str, Json]:
        """Without what is empty or absent, so that equal programs have equal JSON."""
        return self.model_dump(mode="json", exclude_defaults=True)


class Metadata(_Part):
    """What the program is, for the people and agents who borrow it."""

    name: str | None = Field(None, description="The name to notarize it under.")
    description: str | None = Field(None, description="What it answers. Searches and tools show this.")
    author: Literal["human", "agent", "system"] | None = Field(None, description="Who wrote it.")
    created: str | None = Field(None, description="An ISO 8601 time. Notarizing sets it when it is absent.")


class ParamDeclaration(_Part):
    """A value that is given for each run, and read as `$name`."""

    name: str = Field(pattern=f"^{PARAMETER_NAME}$", max_length=64, description="Without the `$`.")
    type: Literal["string", "number"] = Field(description="The type of its values.")
    default: Scalar | None = Field(None, description="Without one, every run must give a value.")
    description: str | None = Field(None, description="Shown by the program's tool.")


class CypherOp(_Part):
    """A read-only Cypher query. R is the nodes and relationships in its rows."""

    type: Literal["cypher"]
    query: str = Field(min_length=1, description="MATCH … RETURN. `$W_IDS` holds the ids in W.")
    limit: int | None = Field(None, ge=1, lt=2**63, description="The most rows, unless RETURN has a LIMIT.")


class ApiOp(_Part):
    """A call to one of the server's endpoints."""

    type: Literal["api"]
    endpoint: str = Field(min_length=1, description="Its path.", examples=["/search/concepts"])
    params: dict[str, Any] = Field(description='Its parameters. "$name" and "$W_IDS" stand for their values.')


class SizeTest(_Part):
    """Whether W has any node."""

    test: Literal["has_results", "empty"]


class CountTest(_Part):
    """Whether W has at least, or at most, so many nodes."""

    test: Literal["count_gte", "count_lte"]
    value: Number = Field(description="The number of nodes.")


class OntologyTest(_Part):
    """Whether a node in W belongs to an ontology."""

    test: Literal["has_ontology"]
    ontology: str = Field(description="The exact name.")


class RelationshipTest(_Part):
    """Whether a link in W has a type."""

    test: Literal["has_relationship"]
    type: str = Field(description="The exact relationship type.")


Condition = Annotated[SizeTest | CountTest | OntologyTest | RelationshipTest, Field(discriminator="test")]


class ConditionalOp(_Part):
    """Runs one of two lists of statements, by a test of W. Its own operator has no effect."""

    type: Literal["conditional"]
    condition: Condition = Field(description="The test of W.")
    then: list[Statement] = Field(min_length=1, description="Run when the test holds.")
    else_: Annotated[list[Statement], BeforeValidator(lambda given: [] if given is None else given)] = Field(
        [], alias="else", description="Run when it does not."
    )


class BlockAnnotation(_Part):
    """The block that a statement was compiled from. It has no effect on a run."""

    block_type: BlockType = Field(alias="blockType", description="The kind of block.")
    params: dict[str, Any] = Field(description="The block's own parameters.")


class Statement(_Part):
    """One step: the operation gives a result R, and the operator applies R to the working graph W."""

    op: Operator = Field(
        description="+ adds R, - removes its nodes, & keeps only them, ? adds if any, ! adds or aborts."
    )
    operation: Annotated[CypherOp | ApiOp | ConditionalOp, Field(discriminator="type")] = Field(
        description="What gives R."
    )
    label: str | None = Field(None, description="What the step is for.")
    block: BlockAnnotation | None = Field(None, description="The block that it came from.")


def _not_boolean(value: object) -> object:
    return str(value).lower() if isinstance(value, bool) else value


class Program(_Part):
    """A bounded, read-only list of statements that builds a working graph W from a source graph."""

    model_config = ConfigDict(
        title="GraphProgram",
        json_schema_extra={
            "examples": [
                {
                    "version": 1,
                    "params": [{"name": "topic", "type": "string", "default": "Machine Learning"}],
                    "statements": [
                        {
                            "op": "!",
                            "operation": {
                                "type": "cypher",
                                "query": "MATCH (c:Concept {label: $topic})-[r]->(n:Concept) RETURN c, r, n",
                            },
                        }
                    ],
                }
            ]
        },
    )

    version: Annotated[Literal[1], BeforeValidator(_not_boolean)] = Field(description="Always 1.")
    metadata: Annotated[Metadata, BeforeValidator(lambda given: {} if given is None else given)] = Field(
        Metadata.model_construct(), description="Its name and description."
    )
    params: Annotated[
        list[ParamDeclaration], BeforeValidator(lambda given: [] if given is None else given)
    ] = Field([], description="The values that a run may give.")
    statements: list[Statement] = Field(min_length=1, description="Run in order, on a W that starts empty.")


@dataclass(frozen=True, slots=True)
class Place:
    """Where a statement stands: `2` at the top, `2.then.0` inside a conditional."""

    parts: tuple[int | str, ...] = ()

    def child(self, *parts: int | str) -> Place:
        return Place((*self.parts, *parts))

    @property
    def statement(self) -> int:
        return int(self.parts[0])

    @property
    def depth(self) -> int:
        """How many conditionals enclose it."""
        return len(self.parts) // 2

    @property
    def path(self) -> str | None:
        """Only for a nested statement."""
        return str(self) if self.depth else None

    def __str__(self) -> str:
        return ".".join(str(part) for part in self.parts)


TOP = Place()


def walk(statements: Sequence[Statement], within: Place = TOP) -> Iterator[tuple[Place, Statement]]:
    """Every statement of both branches, each conditional before its own."""
    for index, statement in enumerate(statements):
        place = within.child(index)
        yield place, statement
        if isinstance(statement.operation, ConditionalOp):
            yield from walk(statement.operation.then, place.child("then"))
            yield from walk(statement.operation.else_, place.child("else"))


def operation_count(statements: Sequence[Statement]) -> int:
    """The most queries and calls that a run can make."""
    return sum(
        max(operation_count(operation.then), operation_count(operation.else_))
        if isinstance(operation := statement.operation, ConditionalOp)
        else 1
        for statement in statements
    )
