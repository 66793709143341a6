"""A graph as numbered vertices and edges, a whole frontier at a time, whatever its source.

This package loads NumPy, so an endpoint imports it when it is first called.
"""

from graphprogram.endpoints.adjacency.columns import Column, combined
from graphprogram.endpoints.adjacency.fetched import FetchedAdjacency
from graphprogram.endpoints.adjacency.interface import Adjacency, AdjacencyWalk, Follow, Record
from graphprogram.endpoints.adjacency.memory import MemoryAdjacency, Tables
from graphprogram.endpoints.cache import cached
from graphprogram.endpoints.endpoint import Context

__all__ = [
    "Adjacency",
    "AdjacencyWalk",
    "Column",
    "Follow",
    "Record",
    "combined",
    "open_adjacency",
]


_QUICKLY_LOADED_LINKS = 200_000


def open_adjacency(context: Context, *, for_little: bool = False) -> Adjacency:
    """Open a graph's adjacency. The first call for an imported graph loads it, so make one in `prepare`.

    A caller that will read only a little says so, and then a large graph is not loaded.
    """
    graph, deadline = context.graph, context.deadline
    file = graph.capabilities.file
    if file is None or (for_little and file.schema.links > _QUICKLY_LOADED_LINKS):
        return FetchedAdjacency(graph, deadline)
    return MemoryAdjacency(cached(context, Tables, lambda: Tables(file, deadline)), file, deadline)
