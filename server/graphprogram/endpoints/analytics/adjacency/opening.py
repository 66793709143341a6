"""Choosing the adjacency for a graph, and keeping those that are in memory."""

from graphprogram.endpoints.analytics.adjacency.fetched import FetchedAdjacency
from graphprogram.endpoints.analytics.adjacency.interface import Adjacency
from graphprogram.endpoints.analytics.adjacency.memory import MemoryAdjacency
from graphprogram.endpoints.analytics.adjacency.tables import Tables
from graphprogram.endpoints.endpoint import Context
from graphprogram.endpoints.kept import kept


def open_adjacency(context: Context) -> Adjacency:
    """The first call for a version of an imported graph reads all of it, so make one in `prepare`."""
    graph, deadline = context.graph, context.deadline
    file = graph.capabilities.file
    if file is None:
        return FetchedAdjacency(graph, deadline)
    tables = kept(context, Tables, lambda: Tables(file, deadline))
    return MemoryAdjacency(tables, file, deadline)
