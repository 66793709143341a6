"""A run from end to end: find the programs and the graph, validate, execute, record."""

import logging
import secrets
from collections.abc import Sequence

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import InputError, NotFoundError, RefusedError, UnavailableError
from graphprogram.core.graph import Node
from graphprogram.core.progress import Progress
from graphprogram.core.spelling import nearest
from graphprogram.endpoints.endpoint import Context
from graphprogram.execution.executor import BoundProgram, Outcome, execute
from graphprogram.execution.results import ProgramLog, RunResult, Totals
from graphprogram.language.issues import InvalidProgramError, ValidationResult
from graphprogram.library.callers import Caller
from graphprogram.library.digests import digest
from graphprogram.library.programs import Programs, StoredProgram
from graphprogram.library.runs import NodeEvent, NodeHistory, RanProgram, Runs, StoredRun
from graphprogram.service.admission import Admission
from graphprogram.service.checking import Checked, check
from graphprogram.service.graphs import Graphs
from graphprogram.service.requests import DeckEntry
from graphprogram.storage.resources import Resources
from graphprogram.validation.binding import run_values
from graphprogram.validation.subject import Use

_log = logging.getLogger(__name__)
_NAMES_COMPARED = 5000


class Runner:
    def __init__(self, resources: Resources, graphs: Graphs, programs: Programs) -> None:
        self._resources = resources
        self._graphs = graphs
        self._programs = programs
        self._admission = Admission(resources.settings.max_runs_per_user)
        self.runs = Runs(resources.store, resources.settings)

    def run(
        self,
        caller: Caller,
        entries: Sequence[DeckEntry],
        named_graph: str | None,
        deadline: Deadline,
        progress: Progress,
        *,
        deck: bool,
    ) -> RunResult:
        stored = [self._stored(caller, entry) for entry in entries]
        choice = self._graphs.choose(caller, _notarized_for(stored) if named_graph is None else named_graph)
        with (
            self._admission.turn(caller.user, deadline),
            self._graphs.open(caller, choice.name, deadline) as graph,
        ):
            checked = [
                check(
                    found.program if found else entry.program or "",
                    Use(entry.params, runs=True, inherits=index > 0),
                    self._resources.settings,
                    graph,
                    choice.note,
                    deadline,
                )
                for index, (entry, found) in enumerate(zip(entries, stored, strict=True))
            ]
            validation = _for_deck(checked) if deck else checked[0].validation
            if not validation.valid:
                raise InvalidProgramError(validation)
            bound = [_bound(entry, each) for entry, each in zip(entries, checked, strict=True)]
            outcome = execute(bound, Context(graph, self._resources, deadline, progress=progress), deck=deck)
        result = _result(outcome, validation, stored if deck else None)
        ran = [RanProgram(program=each.program.to_json(), params=dict(each.values)) for each in bound]
        try:
            self.runs.add(caller, StoredRun(programs=ran, result=result, changes=outcome.changes))
        except UnavailableError as error:
            _log.warning("Run %s was answered but not recorded. %s", result.run_id, error)
        return result

    def trace(self, caller: Caller, run_id: str, concept_id: str, deadline: Deadline) -> NodeHistory:
        run = self.runs.get(caller, run_id)
        history = [
            NodeEvent(
                action="added" if change.added else "removed",
                program=change.program,
                statement=change.statement,
                path=change.path,
                label=change.label,
            )
            for change in run.changes
            if concept_id in (change.added or change.removed)
        ]
        nodes = run.result.result.nodes
        if not history:
            by_name = {
                name: node.concept_id
                for node in nodes[:_NAMES_COMPARED]
                for name in (node.label, node.concept_id)
            }
            close = nearest(concept_id, by_name)
            hint = f"Did you mean `{by_name[close]}`?" if close else "Give a node's `concept_id`."
            raise NotFoundError(f"No statement of this run added the node {concept_id[:80]!r}.", hint)
        kept = next((node for node in nodes if node.concept_id == concept_id), None)
        node = kept or self._as_it_was(caller, run.result, concept_id, deadline)
        return NodeHistory(
            run_id=run_id, concept_id=concept_id, in_result=bool(kept), node=node, history=history
        )

    def _as_it_was(self, caller: Caller, run: RunResult, concept_id: str, deadline: Deadline) -> Node | None:
        try:
            with self._graphs.open(caller, run.graph, deadline) as graph:
                same = graph.version == run.graph_version
                return graph.nodes([concept_id], deadline).get(concept_id) if same else None
        except (NotFoundError, UnavailableError):
            return None

    def _stored(self, caller: Caller, entry: DeckEntry) -> StoredProgram | None:
        if entry.program_id is not None:
            return self._programs.by_id(caller, entry.program_id)
        return None if entry.name is None else self._programs.by_name(caller, entry.name)


def _notarized_for(stored: Sequence[StoredProgram | None]) -> str | None:
    graphs = sorted({program.graph for program in stored if program and program.graph})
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
    named = validations[0].model_dump(include={"graph", "graph_version", "graph_note"})
    return merged.model_copy(update=named)


def _bound(entry: DeckEntry, checked: Checked) -> BoundProgram:
    program = checked.valid_program()
    if (
        entry.digest is not None
        and (actual := digest(program)) != entry.digest.removeprefix("sha256:").lower()
    ):
        raise RefusedError(
            f"The program's digest is {actual}, and not {entry.digest[:80]}.",
            "Its content is not what you pinned: read it, or run the version that you checked by its id.",
        )
    return BoundProgram(program, run_values(program, entry.params))


def _result(
    outcome: Outcome, validation: ValidationResult, deck: Sequence[StoredProgram | None] | None
) -> RunResult:
    programs = [
        ProgramLog(program_id=stored and stored.id, name=stored and stored.name, log=log)
        for stored, log in zip(deck or (), outcome.logs, strict=False)
    ]
    rows = sum(len(entry.rows) for log in outcome.logs for entry in log)
    return RunResult(
        run_id=secrets.token_hex(8),
        graph=validation.graph,
        graph_version=validation.graph_version,
        graph_note=validation.graph_note,
        aborted=outcome.aborted,
        warnings=validation.warnings,
        totals=Totals(nodes=len(outcome.result.nodes), links=len(outcome.result.links), rows=rows),
        log=None if deck else outcome.logs[0],
        programs=programs if deck else None,
        result=outcome.result,
    )
