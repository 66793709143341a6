"""RDF graphs whose quads are in the store or in Cassandra. Each server derives their property graph."""

import contextlib
import secrets
import threading
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import InputError, UnavailableError
from graphprogram.core.progress import Progress
from graphprogram.core.rdf.dataset import Dataset
from graphprogram.core.schema import GraphSchema
from graphprogram.importers.options import ImportOptions, ImportReport
from graphprogram.search.versions import holding
from graphprogram.sources.source import Source
from graphprogram.storage.cache_folders import CacheFolders
from graphprogram.storage.database import call_deadline
from graphprogram.storage.graph_file import GraphFile
from graphprogram.storage.graph_folder import GraphFolder, folded
from graphprogram.storage.quads.collection import Collection
from graphprogram.storage.quads.locations import SharedCollections
from graphprogram.storage.resources import Resources
from graphprogram.storage.scratch import Scratch

if TYPE_CHECKING:
    from graphprogram.storage.quads.cassandra.catalogue import Catalogue

_OF_THE_STORE, _OF_CASSANDRA = "shared", "cassandra"
"""The folders in the home folder that hold this server's copies."""


class QuadStore:
    """The server's one connection to Cassandra."""

    def __init__(self, resources: Resources) -> None:
        from graphprogram.sources.cassandra import open_catalogue

        settings = resources.settings
        try:
            self.catalogue = open_catalogue(settings.quad_store or "", settings.store_timeout_seconds)
        except InputError as error:
            # As for a store that is down, whatever needs no shared graph goes on.
            raise UnavailableError(error.message, error.hint) from None

    def close(self) -> None:
        self.catalogue.keyspace.close()


class SharedGraphs:
    """The RDF graphs that servers share, with this server's copy of each.

    With `quad_store` set, imports go to Cassandra, and the graphs that are in the store stay there.
    """

    def __init__(self, resources: Resources) -> None:
        self._resources, self._settings = resources, resources.settings
        self._collections = SharedCollections(resources.store)
        self._caches = resources.get(CacheFolders)
        self._locks: dict[Path, threading.Lock] = {}
        self._checked: set[Path] = set()

    def names(self, *, unfinished: bool = False) -> list[str]:
        """The graphs' names, with or without those whose first import is under way or was killed."""
        versions = [*self._collections.versions().items(), *self._in_cassandra().items()]
        return list(dict.fromkeys(name for name, version in versions if version or unfinished))

    def folder(self, name: str, deadline: Deadline) -> GraphFolder | None:
        """The folder of this server's copy. That of a graph in the store is brought up to date now."""
        if version := self._collections.versions().get(name):
            folder = self._copy(_OF_THE_STORE, name)
            self._check(folder, deadline)
            self._derive(folder, version, partial(self._collections.open, name, version), deadline)
            return folder
        if self._in_cassandra(deadline).get(name):
            folder = self._copy(_OF_CASSANDRA, name)
            self._check(folder, deadline)
            return folder
        return None

    def source(self, folder: GraphFolder, embedded: Source) -> Source:
        """The source of the graph in a folder, given that of its files, which may be only a copy."""
        if not self._settings.quad_store or folder.path != self._copy(_OF_CASSANDRA, folder.name).path:
            return embedded
        from graphprogram.sources.cassandra import CassandraSource

        settings = self._settings.for_graph(folder.name)
        return CassandraSource(self._catalogue, folder, embedded, self._derive, settings)

    def import_files(
        self, paths: Sequence[Path], name: str, options: ImportOptions, progress: Progress
    ) -> ImportReport:
        from graphprogram.importers.first_program import first_program
        from graphprogram.importers.import_warnings import Warnings
        from graphprogram.importers.rdf.shared_dataset import dataset_in

        warnings = Warnings()
        for folder in (self._copy(_OF_THE_STORE, name), GraphFolder(self._settings.home, name)):
            folder.refuse_lookalike()
        if name not in (names := self.names()):
            for other in (other for other in names if folded(other) == folded(name)):
                raise GraphFolder(self._settings.home, name).lookalike_error(other)
        dataset, files = dataset_in(paths, options, warnings)
        write = self._write_to_cassandra if self._settings.quad_store else self._write_to_store
        version, schema = write(name, dataset, progress)
        return ImportReport(
            graph=name,
            graph_version=version,
            nodes=schema.nodes,
            links=schema.links,
            warnings=warnings.lines(),
            files=files,
            graph_schema=schema,
            first_program=first_program(schema),
        )

    def remove(self, name: str) -> None:
        if name in self._in_cassandra():
            self._catalogue.remove(name, Deadline())
            self._copy(_OF_CASSANDRA, name).remove()
        self._remove_from_store(name)

    def _write_to_store(self, name: str, dataset: Dataset, progress: Progress) -> tuple[str, GraphSchema]:
        self._collections.replace(name, dataset, progress)
        progress(0, None, "Deriving the property graph")
        folder = self.folder(name, Deadline()) or self._copy(_OF_THE_STORE, name)
        with contextlib.closing(GraphFile.current(folder)) as file:
            return file.version, file.schema

    def _write_to_cassandra(self, name: str, dataset: Dataset, progress: Progress) -> tuple[str, GraphSchema]:
        """The property graph is derived first, as its schema, nodes and links are stored with the quads."""
        from graphprogram.importers.rdf.shared_dataset import cache_property_graph
        from graphprogram.storage.quads.cassandra.layout import Layout

        progress(0, None, "Deriving the property graph")
        layout, version = Layout(dataset), secrets.token_hex(6)
        with contextlib.closing(Scratch()) as scratch:
            draft = GraphFolder(scratch.path, name)
            cache_property_graph(layout.dataset, draft, version, self._settings.for_graph(name))
            with contextlib.closing(GraphFile.current(draft)) as file:
                schema = file.schema
                self._catalogue.replace(name, version, layout.tables(file, Deadline()), progress)
            self._remove_from_store(name)
            with contextlib.suppress(UnavailableError):  # It is only a copy.
                self._copy(_OF_CASSANDRA, name).adopt(file.path, version)
        return version, schema

    def _remove_from_store(self, name: str) -> None:
        if name in self._collections.versions():
            self._collections.remove(name)
            self._copy(_OF_THE_STORE, name).remove()

    def _check(self, folder: GraphFolder, deadline: Deadline) -> None:
        """Discard a copy that is damaged. Each is checked once."""
        if folder.path not in self._checked:
            with self._locked(folder, deadline):
                is_unchecked = folder.path not in self._checked and folder.current_version()
                if is_unchecked and not GraphFile.is_sound(folder):
                    folder.remove()
                self._checked.add(folder.path)

    def _derive(
        self, folder: GraphFolder, version: str, collection: Callable[[], Collection], deadline: Deadline
    ) -> None:
        if folder.current_version() != version:
            from graphprogram.importers.rdf.shared_dataset import cache_property_graph

            with self._locked(folder, deadline):
                if folder.current_version() != version:
                    dataset = collection().dataset(deadline)
                    cache_property_graph(dataset, folder, version, self._settings.for_graph(folder.name))

    def _locked(self, folder: GraphFolder, deadline: Deadline) -> contextlib.AbstractContextManager[None]:
        return holding(self._locks.setdefault(folder.path, threading.Lock()), deadline)

    def _in_cassandra(self, deadline: Deadline | None = None) -> dict[str, str | None]:
        if not self._settings.quad_store:
            return {}
        return self._catalogue.versions(deadline or call_deadline.get() or Deadline())

    @property
    def _catalogue(self) -> "Catalogue":
        return self._resources.get(QuadStore).catalogue

    def _copy(self, part: str, name: str) -> GraphFolder:
        return GraphFolder(self._caches.home_for(part) / part, name)
