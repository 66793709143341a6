"""RDF graphs whose quads are in the store. Each server derives their property graph, at first use."""

import contextlib
import threading
from collections.abc import Sequence
from pathlib import Path

from graphprogram.core.deadline import Deadline
from graphprogram.core.progress import Progress
from graphprogram.importers.options import ImportOptions, ImportReport
from graphprogram.search.versions import holding
from graphprogram.storage.cache_folders import CacheFolders
from graphprogram.storage.graph_file import GraphFile
from graphprogram.storage.graph_folder import GraphFolder
from graphprogram.storage.quads.locations import SharedCollections
from graphprogram.storage.resources import Resources


class SharedGraphs:
    """The RDF graphs in the store, with this server's copy of each."""

    def __init__(self, resources: Resources) -> None:
        self._settings = resources.settings
        self._collections = SharedCollections(resources.store)
        self._caches = resources.get(CacheFolders)
        self._lock = threading.Lock()
        self._checked: set[str] = set()

    def names(self) -> list[str]:
        return list(self._collections.versions())

    def folder(self, name: str, deadline: Deadline) -> GraphFolder | None:
        """The folder of this server's copy, brought up to the store's version."""
        version = self._collections.versions().get(name)
        if version is None:
            return None
        folder = self._cache(name)
        if name not in self._checked:
            with holding(self._lock, deadline):
                if name not in self._checked and folder.current_version() and not GraphFile.is_sound(folder):
                    folder.remove()
                self._checked.add(name)
        if folder.current_version() != version:
            from graphprogram.importers.rdf.shared_dataset import cache_property_graph

            with holding(self._lock, deadline):
                if folder.current_version() != version:
                    dataset = self._collections.open(name, version).dataset(deadline)
                    cache_property_graph(dataset, folder, version, self._settings.for_graph(name))
        return folder

    def import_files(
        self, paths: Sequence[Path], name: str, options: ImportOptions, progress: Progress
    ) -> ImportReport:
        from graphprogram.importers.first_program import first_program
        from graphprogram.importers.import_warnings import Warnings
        from graphprogram.importers.rdf.shared_dataset import dataset_in

        cache, warnings = self._cache(name), Warnings()
        for folder in (cache, GraphFolder(self._settings.home, name)):
            folder.refuse_lookalike()
        dataset, files = dataset_in(paths, options, warnings)
        self._collections.replace(name, dataset, progress)
        progress(0, None, "Deriving the property graph")
        with contextlib.closing(GraphFile.current(self.folder(name, Deadline()) or cache)) as file:
            schema = file.schema
        return ImportReport(
            graph=name,
            graph_version=file.version,
            nodes=schema.nodes,
            links=schema.links,
            warnings=warnings.lines(),
            files=files,
            graph_schema=schema,
            first_program=first_program(schema),
        )

    def remove(self, name: str) -> None:
        self._collections.remove(name)
        self._cache(name).remove()

    def _cache(self, name: str) -> GraphFolder:
        return GraphFolder(self._caches.home_for("shared") / "shared", name)
