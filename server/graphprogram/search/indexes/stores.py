"""Choosing where a graph's index is kept."""

from functools import partial

from graphprogram.search.indexes.home import HomeIndexes
from graphprogram.search.indexes.index import IndexStore
from graphprogram.search.versions import imported_file
from graphprogram.sources.source import Snapshot
from graphprogram.storage.caches import Caches
from graphprogram.storage.resources import Resources
from graphprogram.storage.stores import is_postgres


def index_store(graph: Snapshot, resources: Resources) -> IndexStore:
    """An imported graph is one server's own. A database's is the same for all, so they share its vectors."""
    home = resources.get(Caches).home_for("indexes")
    if is_postgres(resources.settings.store) and not imported_file(graph):
        from graphprogram.search.indexes.shared_vectors import SharedVectors, VectorTable

        if (table := resources.get(VectorTable)).is_available():
            return HomeIndexes(home, partial(SharedVectors, table))
    return HomeIndexes(home)


def remove_everywhere(graph: str, resources: Resources) -> None:
    HomeIndexes(resources.settings.home).remove(graph)
    if is_postgres(resources.settings.store):
        from graphprogram.search.indexes.shared_vectors import VectorTable

        resources.get(VectorTable).remove(graph)
