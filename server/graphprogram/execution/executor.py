"""Running the statements of valid programs against one W."""

import contextlib
import dataclasses
import gc
import itertools
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import CancelledError, DeadlineError, GraphProgramError, QueryError
from graphprogram.core.values import Json
from graphprogram.endpoints.endpoint import Context, Found
from graphprogram.execution import operators
from graphprogram.execution.calls import prepare_call, run_call
from graphprogram.execution.conditions import holds
from graphprogram.execution.contents import Contents
from graphprogram.execution.queries import run_query
from graphprogram.execution.results import Aborted, Size, StepChange, StepLogEntry, Subgraph
from graphprogram.execution.working_graph import WorkingGraph
from graphprogram.language.program import (
    FILTERS,
    TOP,
    ApiOp,
    ConditionalOp,
    CypherOp,
    Place,
    Program,
    Statement,
    operation_count,
    walk,
)

_LEAST_READING_SECONDS = 60
_LINKS_RECORDED = 5000


@dataclasses.dataclass(frozen=True, slots=True)
class BoundProgram:
    """A valid program with a value for each of its parameters."""

    program: Program
    values: Mapping[str, Json]


@dataclasses.dataclass(frozen=True, slots=True)
class Outcome:
    result: Subgraph
    logs: list[list[StepLogEntry]]
    """One for each program that ran."""
    changes: list[StepChange]
    aborted: Aborted | None


def execute(programs: Sequence[BoundProgram], context: Context, *, deck: bool) -> Outcome:
    """`context.deadline` is the caller's. The run's own starts when everything has been prepared."""
    context.graph.prepare(context.deadline)
    for bound in programs:
        for _, statement in walk(bound.program.statements):
            if isinstance(statement.operation, ApiOp):
                prepare_call(statement.operation, bound.values, context)
    seconds = context.resources.settings.timeout_seconds
    total = sum(operation_count(bound.program.statements) for bound in programs)
    run = _Run(dataclasses.replace(context, deadline=context.deadline.within(seconds)), total)
    for index, bound in enumerate(programs):
        if not run.aborted:
            run.program(bound, index if deck else None)
    # A run that timed out still returns its W, so reading it has a time limit of its own.
    return Outcome(
        run.read(context.deadline.within(max(seconds, _LEAST_READING_SECONDS))),
        run.logs,
        run.changes,
        run.aborted,
    )


class _Run:
    def __init__(self, context: Context, total: int) -> None:
        self._context = context
        self._w = WorkingGraph(context.resources.settings)
        self._contents = Contents(context.graph)
        self._done, self._total = 0, total
        self._values: Mapping[str, Json] = {}
        self._program: int | None = None
        self.logs: list[list[StepLogEntry]] = []
        self.changes: list[StepChange] = []
        self.aborted: Aborted | None = None

    def program(self, bound: BoundProgram, index: int | None) -> None:
        self._values, self._program = bound.values, index
        self.logs.append([])
        self._statements(bound.program.statements, TOP)

    def read(self, deadline: Deadline) -> Subgraph:
        with _without_collections():
            nodes = list(self._contents.nodes(self._w.nodes, deadline))
            links = list(self._contents.links(self._w.links, deadline))
        return Subgraph.model_construct(nodes=nodes, links=links)

    def _statements(self, statements: Sequence[Statement], within: Place) -> None:
        for index, statement in enumerate(statements):
            if not self.aborted:
                self._statement(statement, within.child(index))

    def _statement(self, statement: Statement, place: Place) -> None:
        started, operation = time.perf_counter(), statement.operation
        found, branch, nodes, links = Found(), None, 0, 0
        try:
            self._context.deadline.check()
            if isinstance(operation, ConditionalOp):
                branch = self._conditional(operation, place)
            else:
                found = self._find(statement, operation)
                nodes, links = self._apply(statement, place, found)
        except CancelledError:
            raise
        except (GraphProgramError, operators.EmptyAssertionError) as error:
            self.aborted = Aborted(
                program=self._program, statement=place.statement, path=place.path, reason=_reason(error)
            )
        entry = StepLogEntry.model_construct(
            statement=place.statement,
            path=place.path,
            op=statement.op,
            operation_type=operation.type,
            label=statement.label,
            branch_taken=branch,
            nodes_affected=nodes,
            links_affected=links,
            w_size=Size(nodes=len(self._w.nodes), links=len(self._w.links)),
            duration_ms=round((time.perf_counter() - started) * 1000, 2),
            output=found.output,
            warnings=list(dict.fromkeys(filter(None, (*found.warnings, found.incomplete)))) or None,
            incomplete=True if found.incomplete else None,
        )
        self.logs[-1].append(entry)
        if not isinstance(operation, ConditionalOp):
            self._done += 1
            self._context.progress(self._done, self._total, statement.label or f"Statement {place}")

    def _conditional(self, operation: ConditionalOp, place: Place) -> Literal["then", "else"]:
        passed = holds(operation.condition, self._w, self._contents, self._context.deadline)
        branch: Literal["then", "else"] = "then" if passed else "else"
        self._statements(operation.then if passed else operation.else_, place.child(branch))
        return branch

    def _find(self, statement: Statement, operation: CypherOp | ApiOp) -> Found:
        context = dataclasses.replace(self._context, op=statement.op)
        if isinstance(operation, CypherOp):
            return run_query(operation, self._values, self._w, context)
        return run_call(operation, self._values, self._w, context)

    def _apply(self, statement: Statement, place: Place, found: Found) -> tuple[int, int]:
        if found.incomplete and statement.op in FILTERS:
            raise QueryError(f"`{statement.op}` cannot filter by an incomplete result.", found.incomplete)
        change = operators.apply(statement.op, self._w, found)
        self._contents.follow(self._w, found, change)
        if change.added or change.removed or change.links:
            self.changes.append(
                StepChange.model_construct(
                    program=self._program,
                    statement=place.statement,
                    path=place.path,
                    label=statement.label,
                    added=list(change.added),
                    removed=list(change.removed),
                    links=list(itertools.islice(change.added_links, _LINKS_RECORDED)),
                )
            )
        return operators.affected(statement.op, self._w, change)


@contextlib.contextmanager
def _without_collections() -> Iterator[None]:
    """A result holds no cycles, and looking for them again and again takes a quarter of its time."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _reason(error: Exception) -> str:
    if isinstance(error, operators.EmptyAssertionError):
        return "assertion failed: empty result"
    return "Program execution timed out" if isinstance(error, DeadlineError) else f"Execution error: {error}"
