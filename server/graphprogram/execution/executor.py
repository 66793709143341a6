"""The executor, which runs the statements of valid programs against one W."""

import dataclasses
import itertools
import time
from collections.abc import Collection, Mapping, Sequence
from typing import Literal

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import CancelledError, DeadlineError, GraphProgramError, QueryError
from graphprogram.core.settings import setting_name
from graphprogram.core.spelling import printable
from graphprogram.core.tracing import ERROR_TYPE, Attributes, span
from graphprogram.core.values import Json
from graphprogram.endpoints.endpoint import Context, Found, Table
from graphprogram.execution import answers, operators
from graphprogram.execution.contents import Contents
from graphprogram.execution.operations import holds, prepare_call, run_call, run_query
from graphprogram.execution.results import (
    ANSWER,
    Aborted,
    Answer,
    RunResult,
    Size,
    StepChange,
    StepLogEntry,
    Subgraph,
    step_name,
)
from graphprogram.execution.working_graph import Change, WorkingGraph
from graphprogram.language.issues import ADVICE
from graphprogram.language.program import (
    FILTERS,
    TOP,
    ApiOp,
    ConditionalOp,
    CypherOp,
    GroupOp,
    Operator,
    Place,
    Program,
    Returns,
    Statement,
    last_statements,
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
class Job:
    """What to run, from where, and what to answer with."""

    programs: Sequence[BoundProgram]
    is_deck: bool = False
    returns: Returns = "graph"
    fields: Sequence[str] = ()
    earlier: RunResult | None = None
    """The run whose W this one starts with."""


@dataclasses.dataclass(frozen=True, slots=True)
class Outcome:
    """What a job gave."""

    result: Subgraph
    logs: list[list[StepLogEntry]]
    """One for each program that ran."""
    changes: list[StepChange]
    aborted: Aborted | None
    answer: Answer | None
    labelled_rows: dict[str, list[Json]]
    inherited: Size
    """How much of the earlier run's W the graph still had."""


def _needs_property_graph(operation: object) -> bool:
    """Whether it reads more than quads, which are read where they lie, with nothing derived or loaded."""
    if isinstance(operation, ApiOp):
        return operation.endpoint != "/quads/match"
    return isinstance(operation, CypherOp)


def execute(job: Job, context: Context) -> Outcome:
    """Run a job. `context.deadline` is the caller's; the run's own starts when everything is prepared."""
    operations = [each.operation for bound in job.programs for _, each in walk(bound.program.statements)]
    if any(map(_needs_property_graph, operations)):
        context.graph.prepare(context.deadline, context.progress)
    for bound in job.programs:
        for _, statement in walk(bound.program.statements):
            if isinstance(statement.operation, ApiOp):
                prepare_call(statement.operation, bound.values, context)
    seconds = context.resources.settings.timeout_seconds
    run = _Run(job, dataclasses.replace(context, deadline=context.deadline.within(seconds)))
    for index, bound in enumerate(job.programs):
        if not run.aborted:
            run.program(bound, index if job.is_deck else None)
    # A run that timed out still returns its W, so reading it has a time limit of its own.
    return run.outcome(context.deadline.within(max(seconds, _LEAST_READING_SECONDS)))


class _Scope:
    """One W with its contents: the run's own, or a group's."""

    def __init__(self, context: Context) -> None:
        self.w = WorkingGraph(context.resources.settings)
        self.contents = Contents(context.graph)
        self.incomplete: str | None = None
        """Why one of its steps was incomplete."""

    def apply(self, op: Operator, found: Found) -> Change:
        if found.incomplete and op in (*FILTERS, "="):
            verb = "replace W with" if op == "=" else "filter by"
            raise QueryError(f"`{op}` cannot {verb} an incomplete result.", found.incomplete)
        change = operators.apply(op, self.w, found)
        self.contents.follow(self.w, found, change)
        self.incomplete = self.incomplete or found.incomplete
        return change

    def as_result(self, table: Table | None) -> Found:
        return Found(
            list(self.w.nodes),
            [*self.w.links, *(edge for edges in self.w.parallel.values() for edge in edges)],
            incomplete=self.incomplete,
            invented=self.contents.invented,
            details=self.contents.details,
            scores=self.w.scores,
            table=table,
        )


class _Run:
    def __init__(self, job: Job, context: Context) -> None:
        self._job, self._context = job, context
        self._top = _Scope(context)
        self._done, self._total = 0, sum(operation_count(each.program.statements) for each in job.programs)
        self._values: Mapping[str, Json] = {}
        self._program: int | None = None
        self._may_answer: Collection[Place] = ()
        self._last = Found()
        """The R of the last query, call or group that ran."""
        self._logs: list[list[StepLogEntry]] = []
        self._changes: list[StepChange] = []
        self.aborted: Aborted | None = None
        if earlier := job.earlier:
            same_version = earlier.graph_version == context.graph.version
            start = self._top.contents.inherit(earlier.result, context.deadline, same_version=same_version)
            self._program = 0 if job.is_deck else None
            self._record(self._top.apply("+", start), TOP.child(0), f"From run {earlier.run_id}")
        self._inherited = _size(self._top.w)

    def program(self, bound: BoundProgram, index: int | None) -> None:
        self._values, self._program = bound.values, index
        self._may_answer = last_statements(bound.program.statements) if self._job.returns == "rows" else ()
        self._logs.append([])
        self._statements(bound.program.statements, TOP, self._top)

    def _statements(self, statements: Sequence[Statement], within: Place, scope: _Scope) -> None:
        for index, statement in enumerate(statements):
            if not self.aborted:
                with span(f"graphprogram.step {statement.operation.type}") as attributes:
                    self._statement(statement, within.child(index), scope)
                    attributes |= self._traced(statement)

    def _traced(self, statement: Statement) -> Attributes:
        """The attributes of the step that has just ended."""
        entry, operation = self._logs[-1][-1], statement.operation
        return {
            "graphprogram.step.path": entry.place,
            "graphprogram.step.program": self._program,
            "graphprogram.step.op": entry.op,
            "graphprogram.step.endpoint": operation.endpoint if isinstance(operation, ApiOp) else None,
            "graphprogram.w.nodes": entry.w_size.nodes,
            "graphprogram.w.links": entry.w_size.links,
            ERROR_TYPE: "aborted" if self.aborted else None,
        }

    def _statement(self, statement: Statement, place: Place, scope: _Scope) -> None:
        started, operation = time.perf_counter(), statement.operation
        found, branch, nodes, links = Found(), None, 0, 0
        try:
            self._context.deadline.check()
            if isinstance(operation, ConditionalOp):
                passed = holds(operation.condition, scope.w, scope.contents, self._context.deadline)
                branch = _branch(passed)
                self._statements(statement.branches[branch], place.child(branch), scope)
            else:
                self._last = found = self._find(statement, operation, place, scope)
                if not self.aborted:
                    change = scope.apply(statement.op, found)
                    nodes, links = operators.affected(statement.op, scope.w, change)
                    if scope is self._top:
                        self._record(change, place, statement.label)
                        if hidden := scope.contents.hidden_edges(
                            scope.w, change.merged, self._context.deadline
                        ):
                            found = dataclasses.replace(found, advice=[*found.advice, hidden])
        except CancelledError:
            raise
        except (GraphProgramError, operators.EmptyAssertionError) as error:
            self._abort(error, place)
        notes = (*found.warnings, *(ADVICE + each for each in found.advice))
        # A group's own steps have already said why it is incomplete.
        notes += (found.incomplete,) if found.incomplete and not statement.branches else ()
        entry = StepLogEntry.model_construct(
            statement=place.statement,
            path=place.path,
            op=statement.op,
            operation_type=operation.type,
            label=statement.label,
            branch_taken=branch,
            nodes_affected=nodes,
            links_affected=links,
            w_size=_size(scope.w),
            duration_ms=round((time.perf_counter() - started) * 1000, 2),
            output=found.output,
            warnings=list(dict.fromkeys(map(printable, filter(None, notes)))) or None,
            incomplete=True if found.incomplete else None,
        )
        self._logs[-1].append(entry)
        if not statement.branches:
            self._done += 1
            self._context.progress(self._done, self._total, statement.label or f"Statement {place}")

    def _find(
        self, statement: Statement, operation: CypherOp | ApiOp | GroupOp, place: Place, scope: _Scope
    ) -> Found:
        if isinstance(operation, GroupOp):
            inner, self._last = _Scope(self._context), Found()
            self._statements(operation.statements, place.child("group"), inner)
            return inner.as_result(answers.table_of(self._last))
        context = dataclasses.replace(self._context, op=statement.op)
        if isinstance(operation, CypherOp):
            return run_query(operation, self._values, scope.w, context, whole=place in self._may_answer)
        return run_call(operation, self._values, scope.w, context)

    def _record(self, change: Change, place: Place, label: str | None) -> None:
        """Record a step's change to W: first what left it, and then what entered it."""
        links = list(itertools.islice(change.added_links, _LINKS_RECORDED))
        for added, removed, new_links in (((), change.removed, []), (change.added, (), links)):
            if added or removed or new_links:
                self._changes.append(
                    StepChange.model_construct(
                        program=self._program,
                        statement=place.statement,
                        path=place.path,
                        label=label,
                        added=list(added),
                        removed=list(removed),
                        links=new_links,
                    )
                )

    def _abort(self, error: Exception, place: Place) -> None:
        reason, hint = f"Execution error: {error}", None
        if isinstance(error, operators.EmptyAssertionError):
            reason = "assertion failed: empty result"
        elif isinstance(error, DeadlineError):
            seconds = self._context.resources.settings.timeout_seconds
            reason = "Program execution timed out"
            unit = "second" if seconds == 1 else "seconds"
            hint = f"The deadline is {seconds:g} {unit} ({setting_name('timeout_seconds')}). "
            hint += error.hint or "Narrow the statement, or start it from fewer nodes."
        self.aborted = Aborted(
            program=self._program,
            statement=place.statement,
            path=place.path,
            reason=printable(reason),
            hint=hint,
        )

    def outcome(self, deadline: Deadline) -> Outcome:
        result = self._top.contents.subgraph(self._top.w, deadline)
        table = None if self.aborted else self._answer(result, deadline)
        most = self._context.resources.settings.max_rows
        tables: dict[str, Sequence[Json]] = {
            step_name(index if self._job.is_deck else None, entry.place): entry.rows[:most]
            for index, log in enumerate(self._logs)
            for entry in log
            if entry.rows
        }
        if table and self._job.returns == "rows":
            tables[ANSWER] = table.rows[:most]
        labelled = self._labelled(tables, result, deadline)
        answer = answers.as_answer(table) if table else None
        return Outcome(result, self._logs, self._changes, self.aborted, answer, labelled, self._inherited)

    def _answer(self, result: Subgraph, deadline: Deadline) -> Table | None:
        match self._job.returns:
            case "graph":
                return None
            case "count":
                return answers.count_table(result)
            case "nodes":
                return answers.node_table(result.nodes, self._job.fields)
        if table := answers.table_of(self._last):
            return table
        ids = list(dict.fromkeys(self._last.nodes))
        r = _Scope(self._context)
        r.apply(
            "+",
            dataclasses.replace(
                self._last, nodes=ids[: self._context.resources.settings.max_nodes], links=()
            ),
        )
        r.w.score(self._top.w.scores)
        return answers.node_table(r.contents.subgraph(r.w, deadline).nodes, self._job.fields, len(ids))

    def _labelled(
        self, tables: Mapping[str, Sequence[Json]], result: Subgraph, deadline: Deadline
    ) -> dict[str, list[Json]]:
        ids = {name: named for name, rows in tables.items() if (named := set(answers.node_ids(rows)))}
        labels = {node.concept_id: node.label for node in result.nodes} if ids else {}
        if others := set[str]().union(*ids.values()) - labels.keys():
            read = self._context.graph.nodes(list(map(str, others)), deadline)
            labels |= {id_: node.label for id_, node in read.items()}
        return {
            name: answers.labelled(tables[name], {id_: labels.get(id_, id_) for id_ in named})
            for name, named in ids.items()
        }


def _branch(passed: bool) -> Literal["then", "else"]:
    return "then" if passed else "else"


def _size(w: WorkingGraph) -> Size:
    return Size(nodes=len(w.nodes), links=len(w.links))
