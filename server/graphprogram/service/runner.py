"""The runner, which takes a run from end to end: find its programs and graph, validate, execute, record."""

import logging
import secrets
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import (
    CancelledError,
    DeadlineError,
    GraphProgramError,
    InputError,
    RefusedError,
    UnavailableError,
)
from graphprogram.core.input_errors import shown
from graphprogram.core.progress import Progress
from graphprogram.core.spelling import counted, suggestion
from graphprogram.core.tracing import ERROR_TYPE, Attributes
from graphprogram.core.values import to_json
from graphprogram.endpoints.endpoint import Context
from graphprogram.execution.executor import BoundProgram, Job, Outcome, execute
from graphprogram.execution.results import ProgramLog, RunResult, Totals
from graphprogram.language.issues import InvalidProgramError, Issue, ValidationResult, issue
from graphprogram.library.management import refuse_retired
from graphprogram.library.permissions import Caller
from graphprogram.library.run_history import RunHistory
from graphprogram.library.run_records import RanProgram, RecordedProgram, RunRecord, StoredRun
from graphprogram.library.stored_programs import StoredProgram
from graphprogram.library.timestamps import timestamp
from graphprogram.service.checker import Checked, Checker
from graphprogram.service.database_share import Attempt
from graphprogram.service.graphs import Graphs
from graphprogram.service.library import Library
from graphprogram.service.metrics import limit_named_in
from graphprogram.service.requests import DeckEntry, RunRequest, check_params_size
from graphprogram.service.supervisor import Supervisor
from graphprogram.sources.source import Snapshot
from graphprogram.storage.database import waiting_until
from graphprogram.storage.resources import Resources
from graphprogram.validation.arguments import run_values
from graphprogram.validation.subject import Use

_log = logging.getLogger(__name__)
_NODES_COMPARED = 100


@dataclass(frozen=True, slots=True)
class _Ready:
    bound: BoundProgram
    recorded: RecordedProgram
    """Without its log."""
    ran: RanProgram


class Runner:
    """The owner of runs and their history."""

    def __init__(
        self, resources: Resources, graphs: Graphs, library: Library, checker: Checker, supervisor: Supervisor
    ) -> None:
        self._resources = resources
        self._graphs = graphs
        self._library = library
        self._checker = checker
        self._supervisor = supervisor
        self.runs = RunHistory(resources.store, resources.settings)

    def run(self, caller: Caller, request: RunRequest, deadline: Deadline, progress: Progress) -> RunResult:
        with (
            waiting_until(deadline),
            self._supervisor.admit("run", caller.user, deadline, runs=True) as attributes,
        ):
            check_params_size((entry.params for entry in request.entries), self._resources.settings)
            return self._supervisor.databases.run(
                caller.user,
                deadline,
                lambda attempt: self._run(caller, request, attempt, progress, attributes),
            )

    def _run(
        self,
        caller: Caller,
        request: RunRequest,
        attempt: Attempt,
        progress: Progress,
        attributes: Attributes,
    ) -> RunResult:
        entries, deck, deadline = request.entries, request.is_deck, attempt.deadline
        stored = [self._stored(caller, entry) for entry in entries]
        earlier = None if request.from_run is None else self.runs.get(caller, request.from_run).result
        choice = self._graphs.choose(caller, _graph_for(request.graph, stored, earlier))
        with self._graphs.open(caller, choice.name, deadline) as graph:
            checked = self._checked(request, stored, graph, choice.note, deadline)
            validation = _for_deck(checked) if deck else checked[0].validation
            if not validation.valid:
                raise InvalidProgramError(validation)
            started = time.monotonic()
            misfits = [each.validation.misfits for each, found in zip(checked, stored, strict=True) if found]
            ready = list(map(_ready, entries, stored, checked))
            record = RunRecord(
                run_id=secrets.token_hex(8),
                user=caller.user,
                created_at=timestamp(),
                graph=graph.name,
                graph_version=graph.version,
                outcome="failed",
                from_run=request.from_run,
                programs=[each.recorded for each in ready],
            )
            returns = request.returns or ready[-1].bound.program.returns
            job = Job([each.bound for each in ready], deck, returns, request.fields, earlier)
            try:
                attempt.begin(graph)
                outcome = execute(
                    job,
                    Context(graph, self._resources, deadline, progress=progress, all_rows=request.all_rows),
                )
                attempt.confirm()
            except GraphProgramError as error:
                if attempt.is_preempted:
                    raise
                ending = (
                    {"outcome": "cancelled"} if isinstance(error, CancelledError) else {"error": str(error)}
                )
                self._report(record := record.model_copy(update=ending), started, attributes)
                self._record(record, None)
                raise
        result = _result(record, job, outcome, validation)
        if first := next((found for issues in misfits for found in issues), None):
            misfit = (
                f"This stored program does not fit the graph, so its answer may be wrong. {first.message}"
            )
            result = result.model_copy(update={"misfit": misfit})
        kept = StoredRun(
            programs=[each.ran for each in ready],
            result=result.cut_to(self._resources.settings.max_rows) if request.all_rows else result,
            changes=outcome.changes,
            labelled_rows=outcome.labelled_rows,
        )
        self._report(record := _ended(record, result, outcome), started, attributes)
        if failure := self._record(record, kept):
            result = result.model_copy(update={"unrecorded": failure})
        return result.only_the_answer()

    def _checked(
        self,
        request: RunRequest,
        stored: Sequence[StoredProgram | None],
        graph: Snapshot,
        note: str | None,
        deadline: Deadline,
    ) -> list[Checked]:
        """Validate each program, under a time limit apart from the run's own."""
        timed = self._supervisor.time_limit(deadline)
        try:
            return [
                self._checker.check(
                    found.program if found else entry.program or "",
                    Use(entry.params, runs=True, inherits=index > 0 or request.from_run is not None),
                    graph,
                    note,
                    timed,
                )
                for index, (entry, found) in enumerate(zip(request.entries, stored, strict=True))
            ]
        except DeadlineError:
            deadline.check()
            raise self._supervisor.timeout() from None

    def _report(self, record: RunRecord, started: float, attributes: Attributes) -> None:
        """Count a run that has ended, and describe it on its span."""
        metrics, aborted, totals = self._supervisor.metrics, record.aborted, record.totals
        metrics.ran(record.outcome, time.monotonic() - started)
        if aborted and (limit := limit_named_in(f"{aborted.reason} {aborted.hint}")):
            metrics.refused(limit)
        attributes |= {
            "graphprogram.run.id": record.run_id,
            "graphprogram.run.outcome": record.outcome,
            "graphprogram.graph": record.graph,
            "graphprogram.program.id": record.programs[-1].program_id,
            "graphprogram.w.nodes": totals.nodes if totals else None,
            "graphprogram.w.links": totals.links if totals else None,
            ERROR_TYPE: "aborted" if aborted else None,
        }

    def _record(self, record: RunRecord, run: StoredRun | None) -> str | None:
        """Record a run, or say why that failed. An answer is still worth giving when the store is down."""
        try:
            self.runs.add(record, run)
        except UnavailableError as error:
            _log.error("Run %s by %s was not recorded. %s", record.run_id, record.user, error)
            return f"This run is not in the history, so it cannot be read again. {error.message}"
        return None

    def _stored(self, caller: Caller, entry: DeckEntry) -> StoredProgram | None:
        wanted = entry.name if entry.program_id is None else entry.program_id
        if wanted is None:
            return None
        stored = self._library.find(caller, wanted)
        refuse_retired(stored.row)
        return stored


def _graph_for(
    named: str | None, stored: Sequence[StoredProgram | None], earlier: RunResult | None
) -> str | None:
    graph = _notarized_for(stored) if named is None else named
    if earlier and graph not in (None, earlier.graph):
        raise InputError(
            f"Run {earlier.run_id} was on the graph `{earlier.graph}`, and this one is on {shown(graph)}.",
            f"A follow-up stays on its graph: give `{earlier.graph}` as `graph`, or leave out `from_run`.",
        )
    return earlier.graph if earlier else graph


def _notarized_for(stored: Sequence[StoredProgram | None]) -> str | None:
    graphs = sorted({program.claim.graph for program in stored if program and program.claim.graph})
    if len(graphs) > 1:
        raise InputError(
            f"The deck's programs were notarized for different graphs: {', '.join(graphs)}.",
            "A deck runs on one graph: name it in `graph`.",
        )
    return graphs[0] if graphs else None


def _for_deck(checked: Sequence[Checked]) -> ValidationResult:
    validations = [each.validation for each in checked]
    issues = [
        found.model_copy(update={"program": index})
        for index, validation in enumerate(validations)
        for found in validation.errors + validation.warnings
    ]
    merged = ValidationResult.of(issues, sum(validation.max_operations for validation in validations))
    return merged.model_copy(
        update=validations[0].model_dump(include={"graph", "graph_version", "graph_note"})
    )


def _ready(entry: DeckEntry, stored: StoredProgram | None, checked: Checked) -> _Ready:
    content = checked.valid()
    program, actual, values = content.program, content.digest, run_values(content.program, entry.params)
    if entry.digest is not None and actual != entry.digest.removeprefix("sha256:").lower():
        raise RefusedError(
            f"The program's digest is {actual}, and not {entry.digest[:80]}.",
            "Its content is not what you pinned: read it, or run the version that you checked by its id.",
        )
    program_id, name = (stored.claim.id, stored.claim.name) if stored else (None, program.metadata.name)
    params = to_json(values)
    return _Ready(
        BoundProgram(program, values),
        RecordedProgram(program_id=program_id, name=name, digest=actual, params=params, log=[]),
        RanProgram(program=content.json, params=params),
    )


def _run_warnings(job: Job, outcome: Outcome, version: str) -> Iterator[Issue]:
    if job.earlier and job.earlier.graph_version != version:
        before, now = job.earlier.totals, outcome.inherited
        gone = f"{counted(before.nodes - now.nodes, 'node')} and {counted(before.links - now.links, 'link')}"
        yield issue(
            "R003",
            f"The graph has changed since run {job.earlier.run_id}, from version {job.earlier.graph_version} "
            f"to {version}. Of that run's W, {gone} are no longer in it.",
            "Run the earlier program again for a W of this version.",
        )
    if (answer := outcome.answer) and answer.rows and answer.columns[-len(job.fields) :] == list(job.fields):
        for index, name in enumerate(job.fields, -len(job.fields)):
            if all(row[index] is None for row in answer.rows):
                known = dict.fromkeys(
                    key for node in outcome.result.nodes[:_NODES_COMPARED] for key in node.properties
                )
                yield issue("R004", f"No node here has the field {shown(name)}.", suggestion(name, known))


def _result(record: RunRecord, job: Job, outcome: Outcome, validation: ValidationResult) -> RunResult:
    programs = [
        ProgramLog(program_id=program.program_id, name=program.name, log=log)
        for program, log in zip(record.programs, outcome.logs, strict=False)
    ]
    rows = sum(len(entry.rows) for log in outcome.logs for entry in log)
    return RunResult(
        run_id=record.run_id,
        graph=record.graph,
        graph_version=record.graph_version,
        graph_note=validation.graph_note,
        aborted=outcome.aborted,
        from_run=record.from_run,
        warnings=[*validation.warnings, *_run_warnings(job, outcome, record.graph_version)],
        totals=Totals(nodes=len(outcome.result.nodes), links=len(outcome.result.links), rows=rows),
        log=None if job.is_deck else outcome.logs[0],
        programs=programs if job.is_deck else None,
        result=outcome.result,
        answer=outcome.answer,
    )


def _ended(record: RunRecord, result: RunResult, outcome: Outcome) -> RunRecord:
    programs = list(record.programs)
    for index, log in enumerate(outcome.logs):
        entries = [entry.model_copy(update={"output": None}) if entry.output else entry for entry in log]
        programs[index] = programs[index].model_copy(update={"log": entries})
    ending = {"outcome": "aborted" if result.aborted else "completed", "aborted": result.aborted}
    return record.model_copy(update={**ending, "totals": result.totals, "programs": programs})
