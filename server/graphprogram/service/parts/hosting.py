"""Graphs: describing, importing, registering and removing them."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from graphprogram.core.errors import InputError, NotFoundError, UnavailableError
from graphprogram.core.progress import Progress, no_progress
from graphprogram.core.rdf.dataset import WRITTEN
from graphprogram.exporters.rdf import RdfFormat, dataset_lines
from graphprogram.importers.options import ImportOptions, ImportReport
from graphprogram.search.request import IndexReport
from graphprogram.service.descriptions import GraphDescription, narrowed
from graphprogram.service.followed_files import SAMPLE
from graphprogram.service.graphs import SeveralGraphsError
from graphprogram.service.parts.wiring import Wiring
from graphprogram.sources.catalogue import open_source
from graphprogram.sources.source import Snapshot, quads_of
from graphprogram.storage.graph_folder import GraphFolder, check_graph_name


class Hosting(Wiring):
    def list_graphs(self) -> list[str]:
        return self._graphs.names(self.caller)

    def default_graph(self) -> str | None:
        """The graph that a call which names none is about, if there is one."""
        try:
            return self._graphs.choose(self.caller, None).name
        except (SeveralGraphsError, NotFoundError):
            return None

    def describe_graph(self, graph: str | None = None, *, label: str | None = None) -> GraphDescription:
        """From stored statistics. `label` narrows it to one label or relationship type."""
        try:
            with self._open(graph) as (snapshot, note):
                return self._described(snapshot, note, label)
        except SeveralGraphsError as error:
            if label is not None:
                raise
            return GraphDescription(graphs=self.list_graphs(), graph_note=str(error))

    def _described(self, graph: Snapshot, note: str | None, label: str | None) -> GraphDescription:
        schema = graph.schema(self._deadline)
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
        """Read files into the named graph. It replaces an earlier one only when the whole import succeeds.

        With `into_store`, an RDF graph's quads go to the store, and every server that uses it has the graph.
        """
        from graphprogram.importers.importer import import_graph

        self.caller.require_admin("import a graph")
        paths = [Path(files)] if isinstance(files, str | Path) else [Path(file) for file in files]
        folder, options = GraphFolder(self.settings.home, graph), options or ImportOptions()
        if into_store:
            report = self._graphs.shared.import_files(paths, graph, options, progress)
            if folder.is_imported():
                folder.remove()
        else:
            report = import_graph(paths, folder, self.settings.for_graph(graph), options, progress)
        # An imported graph wins over any other of its name, so a store that is down does no harm.
        with contextlib.suppress(UnavailableError):
            if graph in self._graphs.registrations.urls():
                self._graphs.registrations.set(graph, None)
            if not into_store and graph in self._graphs.shared.names():
                self._graphs.shared.remove(graph)
        return report

    def export_graph(self, graph: str | None = None, *, format: RdfFormat = "nquads") -> list[str]:
        """The lines of an RDF graph's dataset, isomorphic to what was imported."""
        self._refuse_ad_hoc()
        with (
            self._open(graph) as (snapshot, _),
            quads_of(snapshot).open(self._store) as quads,
        ):
            return list(dataset_lines(quads.dataset(self._deadline).layer(WRITTEN), format))

    def add_graph(self, graph: str, url: str) -> GraphDescription:
        """Connect to a graph in a database, and register it if that works."""
        self.caller.require_admin("add a graph")
        check_graph_name(graph)
        if self._graphs.imported(graph) or graph in self._graphs.shared.names():
            raise InputError(f"`{graph}` is an imported graph.", "Remove it first, or choose another name.")
        source = open_source(graph, url, self.settings.for_graph(graph), self.settings)
        with contextlib.closing(source), source.snapshot(self._deadline) as snapshot:
            snapshot.schema(self._deadline)
            self._graphs.registrations.set(graph, url)
            return self._described(snapshot, None, None)

    def prepare_graph(self, graph: str | None = None) -> None:
        """Build now what the graph's first query would otherwise wait for."""
        with self._open(graph) as (snapshot, _):
            snapshot.prepare(self._deadline)

    def index_graph(self, graph: str | None = None, *, progress: Progress = no_progress) -> IndexReport:
        """Build or bring up to date the graph's search index."""
        from graphprogram.search.indexer import build_index

        self.caller.require_admin("index a graph")
        with self._open(graph) as (snapshot, _):
            return build_index(snapshot, self._resources, self._deadline, progress)

    def remove_graph(self, graph: str) -> None:
        """Delete an imported graph, or forget a registered one. Its list of users stays with its name."""
        from graphprogram.search.indexes.index import remove_index

        self.caller.require_admin("remove a graph")
        if folder := self._graphs.imported(graph):
            folder.remove()
        elif graph in self._graphs.registrations.urls():
            self._graphs.registrations.set(graph, None)
        elif graph in self._graphs.shared.names():
            self._graphs.shared.remove(graph)
        elif graph == SAMPLE:
            raise InputError(
                "The `sample` graph is bundled and cannot be removed.", "Import a graph of your own."
            )
        else:
            raise self._graphs.missing(self.caller, graph)
        remove_index(graph, self._resources)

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
