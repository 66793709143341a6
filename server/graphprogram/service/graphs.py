"""The graphs that a server knows, and which of them a call means."""

import contextlib
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import InputError, NotFoundError
from graphprogram.core.limits import setting_name
from graphprogram.core.progress import Progress
from graphprogram.core.spelling import suggestion
from graphprogram.importers.options import ImportOptions, ImportReport
from graphprogram.library.callers import Caller
from graphprogram.service.followed_files import SAMPLE, FollowedFiles
from graphprogram.sources.embedded import EmbeddedSource, WorkerPool
from graphprogram.sources.source import Snapshot, Source
from graphprogram.storage.graph_folder import GraphFolder, imported_graphs, is_graph_name
from graphprogram.storage.resources import Resources

_SAMPLE_NOTE = "No graph was named and none is imported, so this is the bundled `sample`."


class SeveralGraphsError(InputError):
    """A call named no graph, and there is no one to fall back on."""


@dataclass(frozen=True, slots=True)
class Choice:
    name: str
    note: str | None = None


class Graphs:
    def __init__(self, resources: Resources) -> None:
        self._settings = resources.settings
        self._workers = WorkerPool(self._settings)
        self._sources: dict[Path, Source] = {}
        self._lock = threading.Lock()
        self._followed = FollowedFiles(self._settings)

    def names(self, caller: Caller) -> list[str]:
        """The user's graphs, then the bundled one."""
        return list(dict.fromkeys([*imported_graphs(self._settings.home), SAMPLE]))

    def choose(self, caller: Caller, named: str | None) -> Choice:
        """Only the setting can name a file. What a caller names is always a graph's name."""
        if named is not None:
            return Choice(named)
        if self._settings.graph:
            return Choice(self._default(self._settings.graph))
        own = imported_graphs(self._settings.home)
        if len(own) > 1:
            raise SeveralGraphsError(
                f"There are several graphs and no default: {', '.join(f'`{name}`' for name in own)}.",
                f"Name one in `graph`, or set {setting_name('graph')}.",
            )
        return Choice(own[0]) if own else Choice(SAMPLE, _SAMPLE_NOTE)

    @contextlib.contextmanager
    def open(self, caller: Caller, name: str, deadline: Deadline) -> Iterator[Snapshot]:
        with self._source(self._folder(caller, name)).snapshot(deadline) as snapshot:
            yield snapshot

    def import_files(
        self, files: Sequence[Path], name: str, options: ImportOptions, progress: Progress
    ) -> ImportReport:
        from graphprogram.importers.importing import import_graph

        folder = GraphFolder(self._settings.home, name)
        return import_graph(files, folder, self._settings.for_graph(name), options, progress)

    def remove(self, caller: Caller, name: str) -> None:
        if name == SAMPLE and not self._is_imported(name):
            raise InputError(
                "The `sample` graph is bundled and cannot be removed.", "Import a graph of your own."
            )
        self._folder(caller, name).remove()

    def close(self) -> None:
        with self._lock:
            while self._sources:
                self._sources.popitem()[1].close()
        self._workers.close()

    def _is_imported(self, name: str) -> bool:
        return is_graph_name(name) and GraphFolder(self._settings.home, name).current_version() is not None

    def _folder(self, caller: Caller, name: str) -> GraphFolder:
        if self._settings.graph and name != SAMPLE and not self._is_imported(name):
            # It may be the name that the default graph's file is about to be imported under.
            with contextlib.suppress(NotFoundError, InputError):
                self._default(self._settings.graph)
        if self._is_imported(name):
            return GraphFolder(self._settings.home, name)
        if name == SAMPLE:
            return self._followed.sample()
        raise NotFoundError(f"There is no graph named {name[:80]!r}.", suggestion(name, self.names(caller)))

    def _source(self, folder: GraphFolder) -> Source:
        with self._lock:
            if folder.path not in self._sources:
                settings = self._settings.for_graph(folder.name)
                self._sources[folder.path] = EmbeddedSource(folder, settings, self._workers)
            return self._sources[folder.path]

    def _default(self, setting: str) -> str:
        if setting == SAMPLE or self._is_imported(setting):
            return setting
        path = Path(setting).expanduser().absolute()
        if not path.exists():
            raise NotFoundError(
                f"The default graph {setting!r} ({setting_name('graph')}) is neither a graph nor a file.",
                suggestion(setting, [*imported_graphs(self._settings.home), SAMPLE]),
            )
        return self._followed.users_file(path).name
