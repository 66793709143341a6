"""A program under validation, with everything that the rules judge it against."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from graphprogram.core.cache import cached_property
from graphprogram.core.deadline import Deadline
from graphprogram.core.settings import GraphSettings, Limits
from graphprogram.core.values import Json
from graphprogram.cypher.edits import node_query
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery, parse
from graphprogram.language.forms import Draft
from graphprogram.language.issues import Issue, issue
from graphprogram.language.program import ApiOp, CypherOp, Place, Program, Statement, walk
from graphprogram.validation.endpoint_params import EndpointParams
from graphprogram.validation.schema_index import SchemaIndex


class EndpointSpec(Protocol):
    """What the validator needs of an endpoint."""

    @property
    def params(self) -> type[EndpointParams]: ...


@dataclass(frozen=True, slots=True)
class Target:
    """The server and the graph that a program is meant for."""

    limits: Limits
    endpoints: Mapping[str, EndpointSpec]
    settings: GraphSettings = field(default_factory=GraphSettings)
    schema: SchemaIndex | None = None
    unsupported: Callable[[ParsedQuery], Sequence[Problem]] = lambda query: ()
    deadline: Deadline = field(default_factory=Deadline)


@dataclass(frozen=True, slots=True)
class Use:
    """What is about to be done with the program."""

    given: Mapping[str, Json] = field(default_factory=dict)
    runs: bool = False
    """It runs now, so every parameter needs a value."""
    inherits: bool = False
    """It follows another in a deck, so W need not start empty."""


@dataclass(frozen=True, slots=True)
class QueryStep:
    """A query that a statement sends: its own, or that of one of its selectors."""

    place: Place
    statement: Statement
    operation: CypherOp
    query: ParsedQuery
    selector: str | None = None
    """The endpoint's parameter that holds the node pattern."""


@dataclass(frozen=True)
class Subject:
    """The input of every rule: a program, its target and its use."""

    draft: Draft
    program: Program
    target: Target
    use: Use

    @cached_property
    def steps(self) -> list[tuple[Place, Statement]]:
        return list(walk(self.program.statements))

    @cached_property
    def calls(self) -> list[tuple[Place, ApiOp]]:
        return [(place, step.operation) for place, step in self.steps if isinstance(step.operation, ApiOp)]

    @cached_property
    def _parsed(self) -> dict[Place, list[QueryStep]]:
        return {}

    @property
    def queries(self) -> Iterator[QueryStep]:
        """The queries that are small enough to be parsed. A cancelled call is noticed between them."""
        for place, step in self.steps:
            self.target.deadline.check()
            if place not in self._parsed:
                self._parsed[place] = list(self._queries_of(place, step))
            yield from self._parsed[place]

    def _queries_of(self, place: Place, statement: Statement) -> Iterator[QueryStep]:
        operation, nesting = statement.operation, self.target.limits.max_nesting
        if isinstance(operation, CypherOp) and not self.too_large(operation):
            yield QueryStep(place, statement, operation, parse(operation.query, nesting))
        elif isinstance(operation, ApiOp) and (endpoint := self.target.endpoints.get(operation.endpoint)):
            for key, pattern in endpoint.params.patterns(operation.params).items():
                if len(pattern.encode()) <= self.target.limits.max_query_bytes:
                    query = node_query(pattern, nesting)
                    yield QueryStep(place, statement, CypherOp(type="cypher", query=query.text), query, key)

    @property
    def sound_queries(self) -> Iterator[QueryStep]:
        """The queries whose variables all have a meaning."""
        return (step for step in self.queries if not step.query.problems)

    def too_large(self, operation: CypherOp) -> bool:
        return len(operation.query.encode()) > self.target.limits.max_query_bytes

    def issue(self, rule_id: str, message: str, hint: str, place: Place, field: str) -> Issue:
        """An issue with a statement, which points at it when the program was given as text."""
        found = issue(rule_id, message, hint, place, field)
        return found.at(self.draft.text, self.draft.offsets[place]) if self.draft.text else found

    def query_issue(self, rule_id: str, message: str, hint: str, step: QueryStep, offset: int) -> Issue:
        text, query, offset = self.draft.text, step.operation.query, step.query.written_offset(offset)
        if step.selector:
            found = self.issue(rule_id, message, hint, step.place, f"operation.params.{step.selector}")
            return found.model_copy(update={"excerpt": found.at(query, offset).excerpt})
        found = issue(rule_id, message, hint, step.place, "operation.query")
        if not text:
            return found.at(query, offset)
        start = self.draft.offsets[step.place]
        return found.at(text, start if text.startswith("@", start) else start + offset)
