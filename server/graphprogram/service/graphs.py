"""The graphs that a server knows, and which of them a call means."""

import contextlib
import os
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import InputError, NotFoundError, UnavailableError
from graphprogram.core.progress import Progress
from graphprogram.core.settings import setting_name
from graphprogram.core.spelling import suggestion
from graphprogram.importers.options import ImportOptions, ImportReport
from graphprogram.library.graph_registry import GraphRegistry, Registration
from graphprogram.library.permissions import Caller, GraphAccess
from graphprogram.service.auto_imports import SAMPLE, AutoImports
from graphprogram.service.shared_graphs import SharedGraphs
from graphprogram.sources.catalogue import (
    is_graph_url,
    is_tables_url,
    open_server,
    open_source,
    url_graph_name,
)
from graphprogram.sources.embedded.pool import PoolStatistics, WorkerPool
from graphprogram.sources.source import Snapshot, Source
from graphprogram.storage.graph_folder import GraphFolder, check_graph_name, imported_graphs, is_graph_name
from graphprogram.storage.resources import Resources

_SAMPLE_NOTE = "No graph was named and none is imported, so this is the bundled `sample`."


class SeveralGraphsError(InputError):
    """A call named no graph, and there is no one to fall back on."""


@dataclass(frozen=True, slots=True)
class Choice:
    """The graph that a call is about, with a note if it is a fallback."""

    name: str
    note: str | None = None


class Graphs:
    """The server's graphs. One that is hidden from a caller is treated as one that does not exist."""

    def __init__(self, resources: Resources) -> None:
        self._settings = resources.settings
        self._workers = WorkerPool(self._settings)
        self._auto_imports = AutoImports(resources)
        self._sources: dict[str, tuple[Path | Registration, Source]] = {}
        self._users: Counter[Source] = Counter()
        """How many calls have each source open. One that is no longer listed closes with the last."""
        self._lock = threading.Lock()
        self._shared = SharedGraphs(resources)
        self.access = GraphAccess(resources.store)
        self._registrations = GraphRegistry(resources.store)

    def names(self, caller: Caller) -> list[str]:
        """The user's graphs, then the bundled one."""
        hidden = self.access.hidden_from(caller)
        return [name for name in dict.fromkeys([*self._own(), SAMPLE]) if name not in hidden]

    def choose(self, caller: Caller, named: str | None) -> Choice:
        """Choose a call's graph. Only the setting can name a file or a URL; a caller gives a graph's name."""
        if named is not None:
            return Choice(named)
        hidden = self.access.hidden_from(caller)
        if self._settings.graph:
            if (default := self._default(self._settings.graph)) in hidden:
                raise NotFoundError(
                    "The default graph is not open to you.", suggestion("", self.names(caller))
                )
            return Choice(default)
        own = [name for name in self._own() if name not in hidden]
        if len(own) > 1:
            raise SeveralGraphsError(
                f"There are several graphs and no default: {', '.join(f'`{name}`' for name in own)}.",
                f"Name one in `graph` or `--graph`, or set {setting_name('graph')}.",
            )
        return Choice(own[0]) if own else Choice(SAMPLE, _SAMPLE_NOTE)

    def defaults_to_sample(self, caller: Caller) -> bool:
        """Whether a call that names no graph is about `sample`. Unlike `choose`, it never imports a file."""
        return self._settings.graph == SAMPLE if self._settings.graph else self.names(caller) == [SAMPLE]

    @contextlib.contextmanager
    def open(self, caller: Caller, name: str, deadline: Deadline) -> Iterator[Snapshot]:
        if name in self.access.hidden_from(caller):
            raise self.missing(caller, name)
        if (place := self._place(name, deadline)) is None:
            self._release(name)  # Another process may have removed it.
            raise self.missing(caller, name)
        source = self._acquire(name, place)
        try:
            with source.snapshot(deadline) as snapshot:
                yield snapshot
        finally:
            with self._lock:
                if source in self._users:
                    self._users[source] -= 1
            self._close_unused()

    def missing(self, caller: Caller, name: str) -> NotFoundError:
        if "://" in name:  # Not repeated: it may hold a password.
            return NotFoundError(
                "A graph is named here, and not given by its URL.",
                "Register it with `graphprogram graphs add`.",
            )
        hint = suggestion(name, self.names(caller))
        if {".", "/", "\\"} & set(name):
            hint += " A file needs `graphprogram import FILE --graph NAME` first."
        return NotFoundError(f"There is no graph named {name[:80]!r}.", hint)

    def imported(self, name: str) -> GraphFolder | None:
        folder = GraphFolder(self._settings.home, name) if is_graph_name(name) else None
        return folder if folder and folder.is_imported() else None

    def import_files(
        self,
        paths: Sequence[str | Path],
        name: str,
        options: ImportOptions,
        into_store: bool,
        progress: Progress,
    ) -> ImportReport:
        """Import a graph, in place of any other of its name."""
        from graphprogram.importers.importer import import_graph

        folder = GraphFolder(self._settings.home, name)
        if into_store:
            if any(is_graph_url(str(path)) for path in paths):
                raise InputError("Only RDF files can be imported into the store.", "Leave out --into-store.")
            report = self._shared.import_files(list(map(Path, paths)), name, options, progress)
            if folder.is_imported():
                folder.remove()
        else:
            report = import_graph(paths, folder, self._settings.for_graph(name), options, progress)
        # An imported graph wins over any other of its name, so a store that is down does no harm.
        with contextlib.suppress(UnavailableError):
            if name in self._registrations.urls():
                self._registrations.set(name, None)
            if not into_store and name in self._shared.names():
                self._shared.remove(name)
        return report

    @contextlib.contextmanager
    def add(
        self, name: str, url: str, mapping: Path | None, deadline: Deadline
    ) -> Iterator[tuple[Snapshot, list[str]]]:
        """Connect to a graph in a database, and register it once its schema has been read.

        The notes say what the mapping of tables guessed or left out.
        """
        check_graph_name(name)
        if self.imported(name) or name in self._shared.names():
            raise InputError(f"`{name}` is an imported graph.", "Remove it first, or choose another name.")
        place, notes = Registration(url), list[str]()
        if is_tables_url(url):
            place, notes = self._mapped(url, mapping, deadline)
        elif mapping:
            raise InputError("A mapping is for tables, and this URL names a graph database.", "Leave it out.")
        source = self._database(name, place)
        with contextlib.closing(source), source.snapshot(deadline) as snapshot:
            snapshot.schema(deadline)
            self._registrations.set(name, *place)
            yield snapshot, notes

    def _mapped(self, url: str, file: Path | None, deadline: Deadline) -> tuple[Registration, list[str]]:
        from graphprogram.sources.tables.duckdb import absolute_url
        from graphprogram.sources.tables.keys import mapping_in_place
        from graphprogram.sources.tables.mapping import mapping_text

        mapping, notes = mapping_in_place(open_server(url, self._settings), file, deadline)
        return Registration(absolute_url(url), mapping_text(mapping)), notes

    def _database(self, name: str, place: Registration) -> Source:
        settings = self._settings
        return open_source(name, place.url, settings.for_graph(name), settings, self._workers, place.mapping)

    def remove(self, caller: Caller, name: str) -> None:
        """Delete an imported graph, or forget a registered one, and close its files or connections."""
        self._release(name)
        if folder := self.imported(name):
            folder.remove()
        elif name in self._registrations.urls():
            self._registrations.set(name, None)
        elif name in self._shared.names(unfinished=True):
            self._shared.remove(name)
        elif name == SAMPLE:
            raise InputError(
                "The `sample` graph is bundled and cannot be removed.", "Import a graph of your own."
            )
        elif name not in self._by_setting():
            raise self.missing(caller, name)
        else:
            raise NotFoundError(
                f"There is no graph named {name[:80]!r} to remove.", "It is the default graph's URL."
            )

    def worker_statistics(self) -> PoolStatistics:
        return self._workers.statistics()

    def close(self) -> None:
        with self._lock:
            self._sources.clear()
            while self._users:
                self._users.popitem()[0].close()
        self._workers.close()

    def _own(self) -> list[str]:
        return sorted(
            {
                *imported_graphs(self._settings.home),
                *self._registrations.urls(),
                *self._shared.names(),
                *self._by_setting(),
            }
        )

    def _by_setting(self) -> dict[str, str]:
        """The default graph when it is a URL, under a name that no imported graph has."""
        url = self._settings.graph
        if not url or not is_graph_url(url):
            return {}
        name = url_graph_name(url)
        return {f"{name}-default" if self.imported(name) or name == SAMPLE else name: url}

    def _place(self, name: str, deadline: Deadline) -> GraphFolder | Registration | None:
        """A folder, or a database's URL."""
        if (
            place := self.imported(name)
            or next((Registration(url) for own, url in self._by_setting().items() if own == name), None)
            or (self._registrations.registration(name) if is_graph_name(name) else None)
        ):
            return place
        if folder := self._shared.folder(name, deadline):
            return folder
        if name == SAMPLE:
            return self._auto_imports.sample()
        if self._settings.graph:
            # It may be the name that the default graph's file has yet to be imported under.
            with contextlib.suppress(NotFoundError, InputError):
                self._default(self._settings.graph)
        return self.imported(name)

    def _acquire(self, name: str, place: GraphFolder | Registration) -> Source:
        """Give the graph's source, with one more user. It replaces one that was opened from elsewhere."""
        from graphprogram.sources.embedded.source import EmbeddedSource

        address, settings = (
            place if isinstance(place, Registration) else place.path,
            self._settings.for_graph(name),
        )
        with self._lock:
            if name not in self._sources or self._sources[name][0] != address:
                self._sources[name] = (
                    address,
                    (
                        self._database(name, place)
                        if isinstance(place, Registration)
                        else self._shared.source(place, EmbeddedSource(place, settings, self._workers))
                    ),
                )
            source = self._sources[name][1]
            self._users[source] += 1
        return source

    def _release(self, name: str) -> None:
        with self._lock:
            self._sources.pop(name, None)
        self._close_unused()

    def _close_unused(self) -> None:
        with self._lock:
            listed = [source for _, source in self._sources.values()]
            unused = [source for source, users in self._users.items() if not users and source not in listed]
            for source in unused:
                del self._users[source]
        for source in unused:
            source.close()

    def _default(self, setting: str) -> str:
        if setting == SAMPLE or self.imported(setting):
            return setting
        if is_graph_url(setting):
            return next(iter(self._by_setting()))
        if is_graph_name(setting) and setting in self._own():
            return setting
        path = Path(setting).expanduser().absolute()
        if "://" in setting or not os.path.exists(path):  # noqa: PTH110
            shown = "The default graph" if "://" in setting else f"The default graph {setting!r}"
            raise NotFoundError(
                f"{shown} ({setting_name('graph')}) is not a graph's name, a file or a known kind of URL.",
                "`graphprogram graphs` lists the names. A URL starts with postgresql, neo4j, bolt, falkor, "
                "duckdb or trino.",
            )
        return self._auto_imports.users_file(path).name
