"""Running programs and endpoints, and reading what ran."""

from collections.abc import Mapping, Sequence
from functools import partial

from graphprogram.core.errors import InputError
from graphprogram.core.models import Model
from graphprogram.core.progress import Progress, no_progress
from graphprogram.core.values import Json
from graphprogram.endpoints.endpoint import Context
from graphprogram.execution.results import RunResult
from graphprogram.exporters.picture.model import Picture
from graphprogram.language.program import Returns
from graphprogram.language.reader import ProgramInput
from graphprogram.library.history import NodeHistory, RanProgram, RunRecord
from graphprogram.service.direct_calls import respond
from graphprogram.service.parts.wiring import Wiring
from graphprogram.service.requests import DeckEntry, RunRequest, deck_entries
from graphprogram.service.tracing import removed_nodes, trace
from graphprogram.storage.database import waiting_until


class Executing(Wiring):
    def execute(
        self,
        program: ProgramInput | None = None,
        *,
        program_id: int | None = None,
        name: str | None = None,
        deck: Sequence[DeckEntry | Mapping[str, Json]] | None = None,
        params: Mapping[str, Json] | None = None,
        graph: str | None = None,
        digest: str | None = None,
        progress: Progress = no_progress,
        returns: Returns | None = None,
        fields: Sequence[str] | None = None,
        from_run: str | None = None,
    ) -> RunResult:
        """Validate and run one program, given inline or by id or name, or a deck of them on one W.

        `returns` chooses the answer in place of the program's `@return`, and `fields` names the properties
        in a table of nodes. With `from_run`, W starts as that run left it.
        """
        if deck is None:
            entries = [
                DeckEntry(
                    program=program, program_id=program_id, name=name, params=params or {}, digest=digest
                )
            ]
        elif params or any(given is not None for given in (program, program_id, name, digest)):
            raise InputError("A deck stands alone.", "Each of its entries has its own program and `params`.")
        else:
            entries = deck_entries(deck, self.settings)
        if any(entry.program is not None for entry in entries):
            self._refuse_ad_hoc()
        columns = list(dict.fromkeys([fields] if isinstance(fields, str) else fields or ()))
        request = RunRequest(
            entries=entries,
            is_deck=deck is not None,
            graph=graph,
            returns=returns,
            fields=columns,
            from_run=from_run,
        )
        return self._runner.run(self.caller, request, self._deadline, progress)

    def call_endpoint(self, path: str, params: Mapping[str, Json], *, graph: str | None = None) -> Model:
        """An endpoint's native response, outside any program. A `$` in `params` is only a `$`."""
        self._refuse_ad_hoc()
        with (
            waiting_until(self._deadline),
            self._runner.admission.turn(self.caller.user, self._deadline),
            self._open(graph) as (snapshot, _),
        ):
            return respond(path, params, Context(snapshot, self._resources, self._deadline))

    def list_runs(
        self, program_id: int | None = None, *, limit: int = 20, before: str | None = None
    ) -> list[RunRecord]:
        """The caller's runs, or everyone's for an admin, newest first. `before` is the last `run_id` seen."""
        return self._runner.runs.records(self.caller, program_id, limit, before)

    def read_run(self, run_id: str) -> RunResult:
        """The whole result of an earlier run, from this process or another."""
        return self._runner.runs.get(self.caller, run_id).result

    def run_programs(self, run_id: str) -> list[RanProgram]:
        """What an earlier run was given: its programs, each with the values of its parameters."""
        return self._runner.runs.get(self.caller, run_id).programs

    def trace_node(self, run_id: str, concept_id: str) -> NodeHistory:
        """One node of a run, with the statements that added and removed it."""
        run = self._runner.runs.get(self.caller, run_id)
        return trace(
            run, concept_id, self._graphs.open(self.caller, run.result.graph, self._deadline), self._deadline
        )

    def picture(self, run_id: str) -> Picture:
        """An earlier run laid out for drawing, with what each step added and removed."""
        from graphprogram.exporters.picture.drawing import picture_of

        run = self._runner.runs.get(self.caller, run_id)
        opening = self._graphs.open(self.caller, run.result.graph, self._deadline)
        programs = [ran.program for ran in run.programs]
        return picture_of(
            run.result, programs, run.changes, partial(removed_nodes, run, opening, self._deadline)
        )
