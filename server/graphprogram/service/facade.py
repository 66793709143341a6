"""`Service`: everything that graphprogram does, as one object."""

import contextlib
import copy
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Self, TypeVar, get_args

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import (
    GraphProgramError,
    InputError,
    NotFoundError,
    RefusedError,
    UnavailableError,
)
from graphprogram.core.graph import Node
from graphprogram.core.models import Model
from graphprogram.core.progress import Progress, no_progress
from graphprogram.core.rdf.dataset import WRITTEN
from graphprogram.core.settings import Settings, load_settings
from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Json
from graphprogram.endpoints.endpoint import Context
from graphprogram.execution import explanation
from graphprogram.execution.results import RunResult
from graphprogram.exporters.picture.model import Picture, PicturedTable
from graphprogram.exporters.rdf import RdfFormat, dataset_lines
from graphprogram.importers.options import ImportOptions, ImportReport
from graphprogram.language.blocks.decompiler import without_stale_blocks
from graphprogram.language.blocks.graph_names import ANY_GRAPH, GraphNames
from graphprogram.language.forms import Form, ProgramInput, in_form, written_like
from graphprogram.language.issues import InvalidProgramError, Issue, ValidationResult, issue
from graphprogram.language.program import Program, Returns
from graphprogram.library.graph_registry import GraphRegistry
from graphprogram.library.keyring import Keyring
from graphprogram.library.keys import PublicKey
from graphprogram.library.management import Action
from graphprogram.library.permissions import LOCAL, Caller
from graphprogram.library.program_records import (
    Notarization,
    ProgramFit,
    ProgramRecord,
    ProgramState,
    ProgramSummary,
    ProgramVersion,
    Visibility,
)
from graphprogram.library.run_records import NodeHistory, RanProgram, RunRecord, StoredRun
from graphprogram.library.signatures import Envelope, VerifiedProgram, content, opened
from graphprogram.library.tokens import TokenRecord, Tokens
from graphprogram.search.request import IndexReport
from graphprogram.service import package_data, uploads
from graphprogram.service.auto_imports import SAMPLE
from graphprogram.service.checker import Checked, Checker, Explained, naming_for
from graphprogram.service.database_share import Attempt
from graphprogram.service.descriptions import GraphDescription, narrowed
from graphprogram.service.endpoint_calls import respond
from graphprogram.service.graphs import Graphs, SeveralGraphsError
from graphprogram.service.launch import Launch, launch_for
from graphprogram.service.library import Library
from graphprogram.service.node_history import removed_nodes, trace
from graphprogram.service.requests import (
    DeckEntry,
    RunRequest,
    check_params_size,
    deck_entries,
    field_names,
    id_or_name,
)
from graphprogram.service.runner import Runner
from graphprogram.service.supervisor import Supervisor
from graphprogram.sources.source import Snapshot, quads_of
from graphprogram.storage.database import waiting_until
from graphprogram.storage.resources import Resources
from graphprogram.storage.stores import copy_store, open_store
from graphprogram.validation.subject import Use

if TYPE_CHECKING:
    from graphprogram.service.diagnostics import Check

_P = ParamSpec("_P")
_T = TypeVar("_T")


def _costly(method: Callable[Concatenate["Service", _P], _T]) -> Callable[Concatenate["Service", _P], _T]:
    """Make a method wait for one of its caller's `max_calls_per_user` places."""

    @wraps(method)
    def admitted(self: "Service", /, *args: _P.args, **kwargs: _P.kwargs) -> _T:
        with self.supervisor.admit(method.__name__, self.caller.user, self._deadline):
            return method(self, *args, **kwargs)

    return admitted


class Service:
    """The facade that every entry point calls. It checks the caller's rights and delegates the work.

    Keyword arguments are settings, such as `Service(home="…", graph="movies", timeout_seconds=5)`. It is safe
    to share between threads. Every failure is a GraphProgramError, and an aborted run is a result.
    """

    def __init__(self, settings: Settings | None = None, **overrides: Any) -> None:
        self.settings = Settings(**dict(settings) | overrides) if settings else load_settings(**overrides)
        self.caller = LOCAL
        self._deadline = Deadline()
        self._keyring = Keyring(self.settings)
        self._store = open_store(self.settings)
        self._resources = Resources(self.settings, self._store)
        self._graphs = Graphs(self._resources)
        self._tokens = Tokens(self._store)
        self._library = Library(self._store, self._keyring)
        self._checker = Checker(self.settings)
        self.supervisor = Supervisor(self.settings)
        self._runner = Runner(self._resources, self._graphs, self._library, self._checker, self.supervisor)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """End the workers and close every file and connection."""
        # Each is closed whatever befalls the one before, and graphs before the caches that hold their files.
        with contextlib.closing(self._store), contextlib.closing(self._resources):
            self._graphs.close()

    def calling(self, *, caller: Caller | None = None, deadline: Deadline | None = None) -> Self:
        """The same service with another's rights, or whose calls stop when `deadline` is cancelled."""
        view = copy.copy(self)
        view.caller, view._deadline = caller or self.caller, deadline or self._deadline
        return view

    def allow_background_work(self) -> None:
        """Let a search start a large index's build, which goes on until `close`. Servers do."""
        self._resources.is_serving = True

    def _timed(self) -> Deadline:
        return self.supervisor.time_limit(self._deadline)

    @contextlib.contextmanager
    def _open(self, graph: str | None) -> Iterator[tuple[Snapshot, str | None]]:
        choice = self._graphs.choose(self.caller, graph)
        with self._graphs.open(self.caller, choice.name, self._deadline) as snapshot:
            yield snapshot, choice.note

    def _refuse_ad_hoc(self) -> None:
        if self.settings.notarized_only:
            raise RefusedError(
                "This server runs only notarized programs.",
                "List the programs, and run one by its id or name.",
            )

    # Writing programs

    @_costly
    def validate(
        self,
        program: ProgramInput,
        *,
        params: Mapping[str, Json] | None = None,
        graph: str | None = None,
        explain: bool = False,
    ) -> ValidationResult:
        """Every error and warning, without running anything. `explain` adds a `plan` to a valid one."""
        check_params_size([params or {}], self.settings)
        with self._open(graph) as (snapshot, note):
            deadline = self._timed()
            checked = self._checker.check(program, Use(params or {}), snapshot, note, deadline)
            if not (explain and checked.validation.valid):
                return checked.validation
            plan = explanation.explain(checked.valid().program, snapshot, self.settings, deadline, params)
        return Explained(**dict(checked.validation), plan=plan)

    @_costly
    def validate_stored(self, *, graph: str | None = None, strict: bool = False) -> list[ProgramFit]:
        """Check the latest version of each stored program against its graph, or only those of one graph.

        A program that names no graph is checked against the default. With `strict`, any warning is an issue.
        """
        fits, default = [], self.default_graph()
        for stored in self._library.lists.page(self.caller, self._deadline):
            claim, own = stored.claim, stored.claim.graph or default
            if graph not in (None, own) or (claim.owner is None and graph is None):
                continue
            try:
                validation = self._checked(stored.program, own).validation
                issues = validation.errors + validation.warnings if strict else validation.misfits
            except (NotFoundError, UnavailableError) as error:
                issues = [issue("V009", error.message, error.hint or "")]
            fits.append(
                ProgramFit(id=claim.id, name=claim.name, owner_id=claim.owner, graph=own, issues=issues)
            )
        return fits

    @_costly
    def convert(
        self,
        program: ProgramInput,
        to: Form,
        *,
        graph: str | None = None,
        warn: Callable[[Issue], None] = lambda issue: None,
        like: str | None = None,
        stale_blocks: bool = True,
    ) -> dict[str, Json] | str:
        """The same program in another form. With a graph, blocks compile to its own label properties.

        `warn` hears of each unknown field, which no form carries over. Text keeps the comments and layout of
        `like`, an earlier text. Without `stale_blocks`, an edited statement loses its block annotation.
        """
        naming = ANY_GRAPH if graph is None else self._naming(graph)
        draft = self._checker.read(program, naming, self._timed())
        if draft.program is None or not draft.whole:
            raise InvalidProgramError(ValidationResult.of(draft.issues))
        for found in draft.issues:
            warn(found)
        read = draft.program if stale_blocks else without_stale_blocks(draft.program, naming)
        return written_like(read, like, self.settings) if to == "text" else in_form(read, to, naming)

    def describe_language(self, topic: str = "guide") -> package_data.LanguageDescription:
        """The guide, the program's JSON Schema (`schema`), or an endpoint's."""
        return package_data.describe_language(topic)

    def _naming(self, graph: str | None) -> GraphNames:
        with self._open(graph) as (snapshot, _):
            return naming_for(snapshot, self._deadline)

    # Running programs, and reading what ran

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
        all_rows: bool = False,
    ) -> RunResult:
        """Validate and run one program, given inline or by id or name, or a deck of them on one W.

        `returns` chooses the answer in place of the program's `@return`, and `fields` names the properties
        in a table of nodes. With `from_run`, W starts as that run left it. With `all_rows`, which is for
        exports, a table may have `max_export_rows` rows and not only `max_rows`.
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
        request = RunRequest(
            entries=entries,
            is_deck=deck is not None,
            graph=graph,
            returns=returns,
            fields=field_names(fields, self.settings),
            from_run=from_run,
            all_rows=all_rows,
        )
        return self._runner.run(self.caller, request, self._deadline, progress)

    def call_endpoint(self, path: str, params: Mapping[str, Json], *, graph: str | None = None) -> Model:
        """An endpoint's native response, outside any program. A `$` in `params` is only a `$`."""
        self._refuse_ad_hoc()

        def work(attempt: Attempt) -> Model:
            with self._open(graph) as (snapshot, _):
                attempt.begin(snapshot)
                response = respond(path, params, Context(snapshot, self._resources, attempt.deadline))
                attempt.confirm()
                return response

        with (
            waiting_until(self._deadline),
            self.supervisor.admit("call_endpoint", self.caller.user, self._deadline, runs=True),
        ):
            return self.supervisor.databases.run(self.caller.user, self._deadline, work)

    @_costly
    def list_runs(
        self, program_id: int | None = None, *, limit: int = 20, before: str | None = None
    ) -> list[RunRecord]:
        """The caller's runs, or everyone's for an admin, newest first. `before` is the last `run_id` seen."""
        return self._runner.runs.records(self.caller, program_id, limit, before)

    @_costly
    def read_run(self, run_id: str) -> RunResult:
        """The whole result of an earlier run, from this process or another."""
        return self._runner.runs.get(self.caller, run_id).result

    def run_record(self, run_id: str) -> RunRecord:
        """An earlier run's entry in the history."""
        return self._runner.runs.record(self.caller, run_id)

    def run_programs(self, run_id: str) -> list[RanProgram]:
        """What an earlier run was given: its programs, each with the values of its parameters."""
        return self._runner.runs.get(self.caller, run_id).programs

    @_costly
    def trace_node(self, run_id: str, concept_id: str) -> NodeHistory:
        """One node of a run, with the statements that added and removed it."""
        run = self._runner.runs.get(self.caller, run_id)
        opening = self._graphs.open(self.caller, run.result.graph, self._deadline)
        return trace(run, concept_id, opening, self._timed())

    @_costly
    def picture(self, run_id: str) -> Picture:
        """An earlier run laid out for drawing, with what each step added and removed."""
        from graphprogram.exporters.picture.builder import picture_of

        run, labels = self._runner.runs.get(self.caller, run_id), []
        with contextlib.suppress(GraphProgramError), self._open(run.result.graph) as (snapshot, _):
            labels = snapshot.schema(self._deadline).labels
        read = self._node_reader(run)
        names = [each.name for each in self.run_record(run_id).programs]
        return picture_of(run.result, run.programs, run.changes, read, names=names, labels=labels)

    @_costly
    def run_table(self, run_id: str, name: str) -> PicturedTable:
        """One of the tables in a run's picture, with all the rows that the run kept."""
        from graphprogram.exporters.picture.tables import table_of

        run = self._runner.runs.get(self.caller, run_id)
        return table_of(run.result, name, self._node_reader(run))

    def _node_reader(self, run: StoredRun) -> Callable[[Collection[str]], Mapping[str, Node]]:
        """A function that reads nodes which are not in a run's result from its graph."""
        deadline = self._timed()
        return lambda ids: removed_nodes(
            run, self._graphs.open(self.caller, run.result.graph, self._deadline), deadline, ids
        )

    # The library of notarized programs

    @_costly
    def notarize(
        self,
        program: ProgramInput,
        *,
        name: str | None = None,
        graph: str | None = None,
        visibility: Visibility | None = None,
        as_tool: bool | None = None,
    ) -> Notarization:
        """Validate, sign and store a program. Only a graph that is named here is remembered with it.

        Left out, `visibility` and `as_tool` stay as the previous version had them.
        """
        if self.settings.notarized_only and (self.caller.over_stdio or not self.caller.admin):
            raise RefusedError(
                "This server runs only notarized programs, and only an admin notarizes, "
                "over HTTP or on the command line.",
                "Ask one to review and notarize it.",
            )
        if visibility not in (None, *get_args(Visibility)):
            raise InputError(f"{visibility!r} is not a visibility.", "Give `private` or `shared`.")
        checked = self._checked(program, graph)
        valid, text = checked.valid(), program if isinstance(program, str) else None
        stored, tool = self._library.add(self.caller, valid, name, graph, visibility, as_tool, text)
        return Notarization(
            **dict(stored.record(stored.program.to_json())), tool=tool, warnings=checked.validation.warnings
        )

    def _checked(self, program: ProgramInput, graph: str | None) -> Checked:
        try:
            with self._open(graph) as (snapshot, note):
                return self._checker.check(program, Use(), snapshot, note, self._timed())
        except SeveralGraphsError:
            return self._checker.check(program, Use(), None, None, self._timed())

    @_costly
    def list_programs(
        self, search: str | None = None, *, limit: int = 20, offset: int = 0, graph: str | None = None
    ) -> list[ProgramSummary]:
        """The latest version of each program: the best match for `search` first, or else the newest.

        The bundled examples are left out unless `graph`, or else the default graph, is their `sample`.
        """
        on_sample = graph == SAMPLE if graph else self._graphs.defaults_to_sample(self.caller)
        page = partial(
            self._library.lists.page,
            self.caller,
            self._timed(),
            search=search,
            without_examples_of=None if on_sample else SAMPLE,
        )
        from_the_end = min(offset, limit) < 0
        found = page()[offset : offset + limit] if from_the_end else page(offset=offset, limit=limit)
        return [stored.summary() for stored in found]

    def program_names(self, *, containing: str = "", verified: int | None = None) -> list[str]:
        """The names that contain a text, those that begin with it first.

        With `verified`, only that many have their signatures checked, for a caller who only counts the rest.
        """
        return self._library.lists.names(self.caller, containing, verified)

    def has_program(self, name: str) -> bool:
        """Whether a name is one of `program_names`."""
        return self._library.lists.has_name(self.caller, name)

    def resolve_program(self, written: str) -> int | str:
        """Read text that is a program's id or its name. Digits are an id, unless they are only a name."""
        wanted = id_or_name(written)
        if isinstance(wanted, int) and self.has_program(written):
            try:
                self._library.versions(self.caller, wanted)
            except NotFoundError:
                return written
        return wanted

    @_costly
    def program_versions(self, program: int | str) -> list[ProgramVersion]:
        """Every version of a program that the caller may see, newest first."""
        return self._library.versions(self.caller, program)

    @_costly
    def load(self, program: int | str, *, format: Form = "json", comments: bool = False) -> ProgramRecord:
        """A notarized program, by its id or its name. With `comments`, text is as its author wrote it."""
        stored = self._library.find(self.caller, program)
        if comments and format == "text":
            # Without the time that notarizing added, so that an unchanged text comes back unchanged.
            written = Program.model_validate(content(stored.program))
            return stored.record(written_like(written, self._library.text(stored), self.settings))
        naming = ANY_GRAPH
        if format == "blocks":
            with contextlib.suppress(InputError, NotFoundError, UnavailableError):
                naming = self._naming(stored.claim.graph)
        return stored.record(in_form(stored.program, format, naming))

    def manage(self, program: int | str, action: Action) -> ProgramState:
        """Share, unshare, pin, unpin, publish, unpublish or retire a program. Its history stays."""
        if action not in get_args(Action):
            raise InputError(f"{action!r} is not an action.", suggestion(action, get_args(Action)))
        return self._library.manage(self.caller, program, action)

    def tool_ids(self) -> dict[str, int]:
        """The program behind each of the caller's tools. Cheap enough to poll."""
        return {name: row.claim.id for name, row in self._library.tools(self.caller).items()}

    def list_tools(self, *, after: str = "", limit: int = 100) -> dict[str, ProgramSummary]:
        """The caller's tools by name, in order, starting after a name."""
        return self._library.tool_page(self.caller, after, limit)

    def export(self, program: int | str) -> Envelope:
        """A signed DSSE envelope, for another server to verify and adopt."""
        return self._library.find(self.caller, program).envelope()

    @_costly
    def verify(self, envelope: str | Mapping[str, Json]) -> VerifiedProgram:
        """What an envelope holds, if a trusted key signed it."""
        return opened(envelope, self._keyring.trusted())

    def adopt(
        self, envelope: str | Mapping[str, Json], *, name: str | None = None, graph: str | None = None
    ) -> Notarization:
        """Verify an envelope, and notarize its program here as the caller's."""
        verified = self.verify(envelope)
        if (
            graph is None
            and verified.graph is not None
            and verified.graph not in self._graphs.names(self.caller)
        ):
            raise NotFoundError(
                f"The program was notarized for the graph {verified.graph!r}, which is not here.",
                "Name the graph that it should run on.",
            )
        return self.notarize(verified.program, name=name or verified.name, graph=graph or verified.graph)

    # Graphs

    def list_graphs(self) -> list[str]:
        return self._graphs.names(self.caller)

    def default_graph(self) -> str | None:
        """The graph that a call which names none is about, if there is one."""
        try:
            return self._graphs.choose(self.caller, None).name
        except (SeveralGraphsError, NotFoundError):
            return None

    @_costly
    def describe_graph(self, graph: str | None = None, *, label: str | None = None) -> GraphDescription:
        """Describe a graph from stored statistics. `label` narrows it to one label or relationship type."""
        try:
            with self._open(graph) as (snapshot, note):
                return self._described(snapshot, note, label)
        except SeveralGraphsError as error:
            if label is not None:
                raise
            return GraphDescription(graphs=self.list_graphs(), graph_note=str(error))

    def _described(self, graph: Snapshot, note: str | None, label: str | None) -> GraphDescription:
        schema = graph.schema(self._timed())
        shown = schema if label is None else narrowed(schema, label)
        return GraphDescription(
            graphs=self.list_graphs(),
            graph=graph.name,
            graph_version=graph.version,
            graph_note=note,
            **dict(shown),
        )

    def import_graph(
        self,
        files: Sequence[str | Path],
        graph: str,
        *,
        options: ImportOptions | None = None,
        into_store: bool = False,
        progress: Progress = no_progress,
    ) -> ImportReport:
        """Read files, or a database's tables, into a graph. It replaces an earlier one only if all succeeds.

        With `into_store`, an RDF graph's quads go to the store, and every server that uses it has the graph.
        """
        self.caller.require_admin("import a graph")
        paths = [files] if isinstance(files, str | Path) else list(files)
        broken_before = {each.id for each in self._misfits(graph)}
        report = self._graphs.import_files(paths, graph, options or ImportOptions(), into_store, progress)
        broken = [each for each in self._misfits(graph) if each.id not in broken_before]
        warnings = [f"This import breaks the stored {each}" for each in broken]
        return report.model_copy(
            update={
                "warnings": [*report.warnings, *warnings],
                "broken_programs": [each.id for each in broken],
            }
        )

    def import_upload(
        self, files: Sequence[uploads.Upload], graph: str, *, options: ImportOptions | None = None
    ) -> ImportReport:
        """Import files that are given by name and content. No file of the server's is read."""
        self.caller.require_admin("import a graph")
        if options and options.mapping:
            raise InputError(
                "An upload cannot name a mapping on the server.", "Run `graphprogram import` there."
            )
        with uploads.saved(files, self.settings) as paths:
            return self.import_graph(paths, graph, options=options)

    def _misfits(self, graph: str) -> list[ProgramFit]:
        """The stored programs of a graph that do not fit it. An import goes on when the store is down."""
        with contextlib.suppress(GraphProgramError):
            if graph in self.list_graphs() and self._library.has_own_programs():
                return [each for each in self.validate_stored(graph=graph) if each.issues]
        return []

    def table_mapping(self, source: str | Path, *, options: ImportOptions | None = None) -> str:
        """The mapping that importing a database, folder or workbook of tables would use, as TOML to edit."""
        from graphprogram.importers.importer import table_mapping

        self.caller.require_admin("read a database's tables")
        return table_mapping(source, options or ImportOptions())

    @_costly
    def export_graph(self, graph: str | None = None, *, format: RdfFormat = "nquads") -> list[str]:
        """The lines of an RDF graph's dataset, isomorphic to what was imported."""
        self._refuse_ad_hoc()
        with (
            self._open(graph) as (snapshot, _),
            quads_of(snapshot).open(self._store) as quads,
        ):
            return list(dataset_lines(quads.dataset(self._deadline).layer(WRITTEN), format))

    def add_graph(self, graph: str, url: str, *, mapping: str | Path | None = None) -> GraphDescription:
        """Connect to a graph in a database, or to tables by a mapping file, and register it if that works."""
        self.caller.require_admin("add a graph")
        with self._graphs.add(graph, url, Path(mapping) if mapping else None, self._deadline) as (
            snapshot,
            notes,
        ):
            described = self._described(snapshot, None, None)
        return described.model_copy(update={"notes": [*notes, *(described.notes or ())] or None})

    def prepare_graph(self, graph: str | None = None, *, progress: Progress = no_progress) -> None:
        """Build now what the graph's first query would otherwise wait for."""
        with self._open(graph) as (snapshot, _):
            snapshot.prepare(self._deadline, progress)

    def index_graph(self, graph: str | None = None, *, progress: Progress = no_progress) -> IndexReport:
        """Build or bring up to date the graph's search index."""
        from graphprogram.search.indexer import build_index

        self.caller.require_admin("index a graph")
        with self._open(graph) as (snapshot, _):
            return build_index(snapshot, self._resources, self._deadline, progress)

    def remove_graph(self, graph: str) -> None:
        """Delete an imported graph, or forget a registered one. Its list of users stays with its name."""
        from graphprogram.endpoints.cache import forget
        from graphprogram.search.builds import Builds
        from graphprogram.search.indexes.index import remove_index

        self.caller.require_admin("remove a graph")
        self._graphs.remove(self.caller, graph)
        self._resources.get(Builds).forget(graph)
        remove_index(graph, self._resources)
        forget(graph, self._resources)

    def graph_users(self, graph: str) -> list[str] | None:
        """The users that a graph is limited to, or None when it is open to all."""
        self.caller.require_admin("see who may use a graph")
        return self._graphs.access.users(self._known(graph))

    def limit_graph(self, graph: str, users: Sequence[str] | None) -> None:
        """Let only these users, and admins, use a graph. None opens it to all again."""
        self.caller.require_admin("say who may use a graph")
        self._graphs.access.limit(self._known(graph), users)

    def _known(self, graph: str) -> str:
        if graph not in self.list_graphs():
            raise self._graphs.missing(self.caller, graph)
        return graph

    # Tokens, keys and the store

    def create_token(self, user: str, *, admin: bool = False) -> str:
        """Make a token, which cannot be had again. From the first one on, HTTP callers need a token."""
        self.caller.require_admin("create a token")
        return self._tokens.create(user, admin=admin)

    def list_tokens(self) -> list[TokenRecord]:
        self.caller.require_admin("list the tokens")
        return self._tokens.records()

    def revoke_token(self, token_id: int) -> None:
        self.caller.require_admin("revoke a token")
        self._tokens.revoke(token_id)

    def token_holder(self, token: str) -> Caller | None:
        return self._tokens.holder(token)

    def needs_tokens(self) -> bool:
        """True once an issuer is configured or a token has been made, also after the last is revoked."""
        return bool(self.settings.oidc_issuer) or self._tokens.ever_made()

    def trusted_keys(self) -> list[PublicKey]:
        """The trusted public keys, that of the signing key first."""
        return list(self._keyring.trusted().values())

    def trust_key(self, key: str) -> PublicKey:
        """Accept the signatures of a public key, given as text or as a file's path."""
        self.caller.require_admin("trust a key")
        return self._keyring.trust(key)

    def rotate_key(self) -> PublicKey:
        """Sign with a new key from now on. What the old one signed still verifies."""
        self.caller.require_admin("rotate the key")
        return self._keyring.rotate()

    def metrics(self) -> str:
        """This process's metrics, in Prometheus's text format."""
        self.caller.require_admin("read the metrics")
        return self.supervisor.exposition(self._graphs.worker_statistics())

    def copy_store(self, target: str) -> dict[str, int]:
        """Copy the whole library into an unused store, with its ids and signatures. Gives the rows copied."""
        self.caller.require_admin("copy the store")
        with contextlib.closing(open_store(self.settings, target)) as other:
            return copy_store(self._store, other)

    # Setting up

    def diagnose(self, *, progress: Progress = no_progress) -> "list[Check]":
        """Try the home folder, the store, the keys, the model and each graph. It may download the model."""
        from graphprogram.service.diagnostics import server_checks

        self.caller.require_admin("check the server")
        return list(server_checks(self._resources, self._graphs, self._deadline, progress))

    def launch(self) -> Launch:
        """The options and variables with which another process starts a server that is set up as this one."""
        self.caller.require_admin("read the server's settings")
        urls = GraphRegistry(self._store).urls().values()
        return launch_for(self.settings, self.list_graphs() if self.settings.graph else (), urls)
