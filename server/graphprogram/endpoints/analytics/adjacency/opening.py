"""Choosing the adjacency for a graph, and keeping those that are in memory."""

from graphprogram.endpoints.analytics.adjacency.fetched import FetchedAdjacency
from graphprogram.endpoints.analytics.adjacency.interface import Adjacency
from graphprogram.endpoints.analytics.adjacency.memory import MemoryAdjacency
from graphprogram.endpoints.analytics.adjacency.tables import Tables
from graphprogram.endpoints.endpoint import Context
from graphprogram.search.versions import VersionCache, imported_file
from graphprogram.storage.resources import Resources


class _KeptTables(VersionCache[Tables]):
    def __init__(self, resources: Resources) -> None:
        super().__init__()

    def close(self) -> None:
        self.clear()


def open_adjacency(context: Context) -> Adjacency:
    """The first call for a version of an imported graph reads all of it, so make one in `prepare`."""
    graph, deadline = context.graph, context.deadline
    file = imported_file(graph)
    if file is None:
        return FetchedAdjacency(graph, deadline)
    kept = context.resources.get(_KeptTables)
    tables = kept.get(graph.name, graph.version, lambda: Tables(file, deadline), deadline)
    return MemoryAdjacency(tables, file, deadline)
