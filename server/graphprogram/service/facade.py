"""Everything that graphprogram does, as one object."""

import contextlib
import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import InputError, NotFoundError, UnavailableError
from graphprogram.core.progress import Progress, no_progress
from graphprogram.core.settings import Settings
from graphprogram.core.values import Json
from graphprogram.execution.results import RunResult
from graphprogram.importers.options import ImportOptions, ImportReport
from graphprogram.language.blocks.naming import ANY_GRAPH, Naming
from graphprogram.language.forms import Form, in_form
from graphprogram.language.issues import InvalidProgramError, Issue, ValidationResult
from graphprogram.language.reading import ProgramInput, read_program
from graphprogram.library.callers import LOCAL, Caller
from graphprogram.library.programs import Programs
from graphprogram.library.records import Notarization, ProgramRecord, ProgramSummary
from graphprogram.library.runs import NodeHistory, RanProgram
from graphprogram.search.report import IndexReport
from graphprogram.service import published
from graphprogram.service.checking import check, naming_for
from graphprogram.service.configuration import load_settings
from graphprogram.service.descriptions import GraphDescription, narrowed
from graphprogram.service.followed_files import SAMPLE
from graphprogram.service.graphs import Graphs, SeveralGraphsError
from graphprogram.service.requests import DeckEntry, deck_entries
from graphprogram.service.running import Runner
from graphprogram.sources.source import Snapshot
from graphprogram.storage.resources import Resources
from graphprogram.storage.stores import open_store
from graphprogram.validation.subject import Use

Params = Mapping[str, Json]


class Service:
    """Safe to share between threads. Every failure is a GraphProgramError; an aborted run is a result.

    Keyword arguments are settings, such as `Service(home="…", graph="movies", timeout_seconds=5)`.
    """

    def __init__(self, settings: Settings | None = None, **overrides: Any) -> None:
        self.settings = settings.model_copy(update=overrides) if settings else load_settings(**overrides)
        self._resources = Resources(self.settings, open_store(self.settings))
        self._graphs = Graphs(self._resources)
        self._programs = Programs(
            self._resources.store, lambda: ((example, SAMPLE) for example in published.example_programs())
        )
        self._runner = Runner(self._resources, self._graphs, self._programs)
        self._caller = LOCAL
        self._deadline = Deadline()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """End the workers and close every file and connection."""
        self._graphs.close()
        self._resources.close()
        self._resources.store.close()

    def calling(self, *, caller: Caller | None = None, deadline: Deadline | None = None) -> Self:
        """The same service with another's rights, or whose calls stop when `deadline` is cancelled."""
        view = copy.copy(self)
        view._caller, view._deadline = caller or self._caller, deadline or self._deadline
        return view

    # Programs

    def validate(
        self, program: ProgramInput, *, params: Params | None = None, graph: str | None = None
    ) -> ValidationResult:
        """Every error and warning, without running anything."""
        with self._open(graph) as (snapshot, note):
            return check(program, Use(params or {}), self.settings, snapshot, note, self._deadline).validation

    def notarize(
        self, program: ProgramInput, *, name: str | None = None, graph: str | None = None
    ) -> Notarization:
        """Validate and store a program. Only a graph that is named here is remembered with it."""
        try:
            with self._open(graph) as (snapshot, note):
                checked = check(program, Use(), self.settings, snapshot, note, self._deadline)
        except SeveralGraphsError:
            checked = check(program, Use(), self.settings, None, None, self._deadline)
        stored = self._programs.add(self._caller, checked.valid_program(), name, graph)
        return Notarization(
            **dict(stored.record(stored.program.to_json())), warnings=checked.validation.warnings
        )

    def list_programs(
        self, search: str | None = None, *, limit: int = 20, offset: int = 0
    ) -> list[ProgramSummary]:
        """The latest version of each program: the best match for `search` first, or else the newest."""
        found = self._programs.search(self._caller, search)
        return [stored.summary() for stored in found[offset : offset + limit]]

    def program_names(self) -> list[str]:
        return self._programs.names(self._caller)

    def load(self, program: int | str, *, format: Form = "json") -> ProgramRecord:
        """A notarized program, by its id or its name."""
        find = self._programs
        stored = (
            find.by_id(self._caller, program)
            if isinstance(program, int)
            else find.by_name(self._caller, program)
        )
        naming = ANY_GRAPH
        if format == "blocks":
            with contextlib.suppress(InputError, NotFoundError, UnavailableError):
                naming = self._naming(stored.graph)
        return stored.record(in_form(stored.program, format, naming))

    def convert(
        self,
        program: ProgramInput,
        to: Form,
        *,
        graph: str | None = None,
        warn: Callable[[Issue], None] = lambda issue: None,
    ) -> dict[str, Json] | str:
        """The same program in another form. With a graph, blocks compile to its own label properties.

        `warn` hears of each unknown field, which no form carries over.
        """
        naming = ANY_GRAPH if graph is None else self._naming(graph)
        draft = read_program(program, self.settings, naming)
        if draft.program is None or not draft.whole:
            raise InvalidProgramError(ValidationResult.of(draft.issues))
        for found in draft.issues:
            warn(found)
        return in_form(draft.program, to, naming)

    # Runs

    def execute(
        self,
        program: ProgramInput | None = None,
        *,
        program_id: int | None = None,
        name: str | None = None,
        deck: Sequence[DeckEntry | Mapping[str, Json]] | None = None,
        params: Params | None = None,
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
        return self._runner.run(self._caller, entries, graph, self._deadline, progress, deck=deck is not None)

    def read_run(self, run_id: str) -> RunResult:
        """The whole result of an earlier run, from this process or another."""
        return self._runner.runs.get(self._caller, run_id).result

    def run_programs(self, run_id: str) -> list[RanProgram]:
        """What an earlier run was given: its programs, each with the values of its parameters."""
        return self._runner.runs.get(self._caller, run_id).programs

    def trace_node(self, run_id: str, concept_id: str) -> NodeHistory:
        """One node of a run, with the statements that added and removed it."""
        return self._runner.trace(self._caller, run_id, concept_id, self._deadline)

    # Graphs

    def list_graphs(self) -> list[str]:
        return self._graphs.names(self._caller)

    def describe_graph(self, graph: str | None = None, *, label: str | None = None) -> GraphDescription:
        """From stored statistics. `label` narrows it to one label or relationship type."""
        try:
            with self._open(graph) as (snapshot, note):
                schema, name, version = snapshot.schema(self._deadline), snapshot.name, snapshot.version
        except SeveralGraphsError as error:
            if label is not None:
                raise
            return GraphDescription(graphs=self.list_graphs(), graph_note=str(error))
        shown = schema if label is None else narrowed(schema, label)
        return GraphDescription(
            graphs=self.list_graphs(), graph=name, graph_version=version, graph_note=note, **dict(shown)
        )

    def import_graph(
        self,
        files: Sequence[str | Path],
        graph: str,
        *,
        options: ImportOptions | None = None,
        progress: Progress = no_progress,
    ) -> ImportReport:
        """Read files into the named graph. It replaces an earlier one only when the whole import succeeds."""
        paths = [Path(files)] if isinstance(files, str | Path) else [Path(file) for file in files]
        return self._graphs.import_files(paths, graph, options or ImportOptions(), progress)

    def index_graph(self, graph: str | None = None, *, progress: Progress = no_progress) -> IndexReport:
        """Build or bring up to date the graph's search index."""
        from graphprogram.search.indexing import build_index

        with self._open(graph) as (snapshot, _):
            return build_index(snapshot, self._resources, self._deadline, progress)

    def remove_graph(self, graph: str) -> None:
        self._graphs.remove(self._caller, graph)

    def describe_language(self, topic: str = "guide") -> published.LanguageDescription:
        """The guide, the program's JSON Schema (`schema`), or an endpoint's."""
        return published.describe_language(topic)

    @contextlib.contextmanager
    def _open(self, graph: str | None) -> Iterator[tuple[Snapshot, str | None]]:
        choice = self._graphs.choose(self._caller, graph)
        with self._graphs.open(self._caller, choice.name, self._deadline) as snapshot:
            yield snapshot, choice.note

    def _naming(self, graph: str | None) -> Naming:
        with self._open(graph) as (snapshot, _):
            return naming_for(snapshot, self._deadline)
