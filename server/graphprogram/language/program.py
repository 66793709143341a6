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
W_SCORES = "W_SCORES"
"""The parameter that holds the scores of the nodes in W, unless the program has its own of this name."""

PARAMETER_NAME = r"[A-Za-z_][A-Za-z0-9_]*"

Operator = Literal["+", "-", "&", "=", "?", "!"]
FILTERS: tuple[Operator, ...] = ("-", "&")
"""The operators that can only shrink W."""

Returns = Literal["graph", "rows", "nodes", "count"]
RETURNS_HELP = (
    "`rows`: the last step's table. `nodes`: W as a table. `count`: W's size. `graph`: W and the log."
)
ParamType = Literal["string", "number", "integer", "boolean", "date", "datetime", "string[]", "number[]"]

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
    """A validator that gives one error for a value of the wrong type, where a union gives several."""

    def check(value: object) -> object:
        if type(value) not in types:
            raise ValueError(f"it should be {wording}")
        return value

    return PlainValidator(check)


Number = Annotated[int | float, _one_of(int, float, wording="a number"), WithJsonSchema({"type": "number"})]
Scalar = Annotated[
    str | int | float | bool,
    _one_of(str, int, float, bool, wording="a string, a number or a boolean"),
    WithJsonSchema({"type": ["string", "number", "boolean"]}),
]
Default = Annotated[
    Any,
    _one_of(str, int, float, bool, list, wording="a string, a number, a boolean or a list"),
    WithJsonSchema({"type": ["string", "number", "boolean", "array"]}),
]


class _Part(Model):
    model_config = ConfigDict(strict=True, validate_by_name=False)

    def to_json(self) -> dict[str, Json]:
        """The JSON without what is empty or absent, so that equal programs have equal JSON."""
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
    type: ParamType = Field(description="The type of its values. Dates and times are ISO 8601 strings.")
    default: Default | None = Field(None, description="The value for a run that gives none.")
    description: str | None = Field(None, description="Shown by the program's tool.")
    optional: bool = Field(False, description="With no value and no default, it is null and not an error.")
    enum: list[Scalar] | None = Field(None, min_length=1, description="The values, or items, that it allows.")

    @property
    def required(self) -> bool:
        return self.default is None and not self.optional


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


class GroupOp(_Part):
    """Runs its statements on a new, empty W. R is what that W ends as."""

    type: Literal["group"]
    statements: list[Statement] = Field(min_length=1, description="Their `$W_IDS` is the group's own.")


class BlockAnnotation(_Part):
    """The block that a statement was compiled from. It has no effect on a run."""

    block_type: BlockType = Field(alias="blockType", description="The kind of block.")
    params: dict[str, Any] = Field(description="The block's own parameters.")


class Statement(_Part):
    """One step: the operation gives a result R, and the operator applies R to the working graph W."""

    op: Operator = Field(
        description="+ adds R, - removes its nodes, & keeps only them, = replaces W with R, ? adds if any, "
        "! adds or aborts."
    )
    operation: Annotated[CypherOp | ApiOp | ConditionalOp | GroupOp, Field(discriminator="type")] = Field(
        description="What gives R."
    )
    label: str | None = Field(None, description="What the step is for.")
    block: BlockAnnotation | None = Field(None, description="The block that it came from.")

    @property
    def branches(self) -> dict[str, list[Statement]]:
        """The lists of statements inside it, by the name that each has in a place."""
        match self.operation:
            case ConditionalOp():
                return {"then": self.operation.then, "else": self.operation.else_}
            case GroupOp():
                return {"group": self.operation.statements}
        return {}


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
    returns: Annotated[Returns, BeforeValidator(lambda given: "graph" if given is None else given)] = Field(
        "graph", description=RETURNS_HELP
    )
    statements: list[Statement] = Field(min_length=1, description="Run in order, on a W that starts empty.")


@dataclass(frozen=True, slots=True)
class Place:
    """Where a statement stands: `2` at the top, `2.then.0` in a conditional, `2.group.0` in a group."""

    parts: tuple[int | str, ...] = ()

    def child(self, *parts: int | str) -> Place:
        return Place((*self.parts, *parts))

    @property
    def statement(self) -> int:
        return int(self.parts[0])

    @property
    def depth(self) -> int:
        """How many conditionals and groups enclose it."""
        return len(self.parts) // 2

    @property
    def path(self) -> str | None:
        """The place as text, for a nested statement only."""
        return str(self) if self.depth else None

    def __str__(self) -> str:
        return ".".join(str(part) for part in self.parts)


TOP = Place()


def walk(statements: Sequence[Statement], within: Place = TOP) -> Iterator[tuple[Place, Statement]]:
    """Every statement of every branch, each conditional or group before its own."""
    for index, statement in enumerate(statements):
        place = within.child(index)
        yield place, statement
        for name, branch in statement.branches.items():
            yield from walk(branch, place.child(name))


def last_statements(statements: Sequence[Statement], within: Place = TOP) -> dict[Place, Statement]:
    """The queries, calls and groups that may be the last to run. Those inside a group are not listed."""
    found: dict[Place, Statement] = {}
    for index in reversed(range(len(statements))):
        place, statement = within.child(index), statements[index]
        if not isinstance(statement.operation, ConditionalOp):
            return found | {place: statement}
        for name, branch in statement.branches.items():
            found |= last_statements(branch, place.child(name))
        if _always_runs_something([statement]):
            break
    return found


def _always_runs_something(statements: Sequence[Statement]) -> bool:
    return any(all(map(_always_runs_something, statement.branches.values())) for statement in statements)


def operation_count(statements: Sequence[Statement]) -> int:
    """The most queries and calls that a run can make."""
    return sum(max(map(operation_count, statement.branches.values()), default=1) for statement in statements)
