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
from graphprogram.language.reader import ProgramInput
from graphprogram.library.history import NodeHistory, RanProgram, RunRecord
from graphprogram.service.direct_calls import respond
from graphprogram.service.parts.wiring import Wiring
from graphprogram.service.requests import DeckEntry, deck_entries
from graphprogram.service.tracing import removed_nodes, trace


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
    ) -> RunResult:
        """Validate and run one program, given inline or by id or name, or a deck of them on one W."""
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
        return self._runner.run(self.caller, entries, graph, self._deadline, progress, deck=deck is not None)

    def call_endpoint(self, path: str, params: Mapping[str, Json], *, graph: str | None = None) -> Model:
        """An endpoint's native response, outside any program. A `$` in `params` is only a `$`."""
        self._refuse_ad_hoc()
        with (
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
