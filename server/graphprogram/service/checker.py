"""The checker, which validates a program in any form against one graph and caches what it finds."""

import json
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from pydantic import Field

from graphprogram.core.cache import LruCache, cached_property
from graphprogram.core.deadline import Deadline
from graphprogram.core.scheduler import this_thread
from graphprogram.core.settings import Limits
from graphprogram.core.values import Json
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram.execution.explanation import StatementPlan
from graphprogram.language.blocks.graph_names import ANY_GRAPH, GraphNames
from graphprogram.language.forms import Draft, ProgramInput, read_program
from graphprogram.language.issues import InvalidProgramError, Issue, ValidationResult
from graphprogram.language.program import Program
from graphprogram.library.signatures import digest
from graphprogram.sources.source import Snapshot
from graphprogram.validation.schema_index import SchemaIndex
from graphprogram.validation.subject import Target, Use
from graphprogram.validation.validator import static_issues, validate

_KEPT = 256
_LONGEST_KEPT = 50_000
_LARGE = 4000


class Explained(ValidationResult):
    """Everything that is wrong with a program, found without running it."""

    plan: list[StatementPlan] = Field(
        [], description="When asked for: what each statement will send, and why."
    )


@dataclass(frozen=True)
class ValidProgram:
    """A valid program, with what every run of it records."""

    program: Program

    @cached_property
    def digest(self) -> str:
        return digest(self.program)

    @cached_property
    def json(self) -> dict[str, Json]:
        return self.program.to_json()


@dataclass(frozen=True, slots=True)
class Checked:
    """A validation, with the program if one could be read."""

    content: ValidProgram | None
    validation: ValidationResult

    def valid(self) -> ValidProgram:
        if self.content is None or not self.validation.valid:
            raise InvalidProgramError(self.validation)
        return self.content


@dataclass(frozen=True, slots=True)
class _Read:
    draft: Draft
    issues: list[Issue]
    content: ValidProgram | None


def naming_for(graph: Snapshot | None, deadline: Deadline) -> GraphNames:
    return GraphNames.of(graph.schema(deadline), graph.settings) if graph else ANY_GRAPH


def target_for(graph: Snapshot, limits: Limits, deadline: Deadline) -> Target:
    schema = SchemaIndex.of(graph.schema(deadline))
    return Target(limits, ENDPOINTS, graph.settings, schema, graph.unsupported, deadline)


class Checker:
    """A validator with a cache of the issues in the same content on the same schema."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._kept: LruCache[_Read] = LruCache(_KEPT)

    def check(
        self, given: ProgramInput, use: Use, graph: Snapshot | None, note: str | None, deadline: Deadline
    ) -> Checked:
        """Validate a program and its values. With no graph, only the rules for every graph apply."""
        target, named = Target(self._limits, ENDPOINTS, deadline=deadline), {}
        if graph:
            target = target_for(graph, self._limits, deadline)
            named = {"graph": graph.name, "graph_version": graph.version, "graph_note": note}
        spelling = _spelling(given)
        key = (spelling, isinstance(given, str), named.get("graph"), target.schema, use.inherits)

        def read_anew() -> _Read:
            draft = read_program(given, self._limits, naming_for(graph, deadline))
            deadline.check()
            issues = static_issues(draft, target, inherits=use.inherits)
            return _Read(draft, issues, ValidProgram(draft.program) if draft.program else None)

        with _in_turn(spelling, deadline), deadline.ambient():
            read = read_anew() if spelling is None else self._kept.get(key, read_anew)
            validation = validate(read.draft, target, use, read.issues)
        return Checked(read.content, validation.model_copy(update=named))

    def read(self, given: ProgramInput, naming: GraphNames, deadline: Deadline) -> Draft:
        """Read a program without validating it."""
        with _in_turn(_spelling(given), deadline):
            deadline.check()
            draft = read_program(given, self._limits, naming)
        deadline.check()
        return draft


def _in_turn(spelling: str | None, deadline: Deadline) -> AbstractContextManager[None]:
    """A context in which a large program is worked on only in its user's turn."""
    is_large = spelling is None or len(spelling) > _LARGE
    return this_thread.call.computing(deadline) if this_thread.call and is_large else nullcontext()


def _spelling(given: ProgramInput) -> str | None:
    """The program as a cache key, or None if it is too long or is not JSON."""
    try:
        text = (
            given
            if isinstance(given, str)
            else given.model_dump_json()
            if isinstance(given, Program)
            else json.dumps(given)
        )
    except (TypeError, ValueError, RecursionError):
        return None
    return text if len(text) <= _LONGEST_KEPT else None
