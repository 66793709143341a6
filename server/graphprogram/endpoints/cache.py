"""The cache of what endpoints work out from one version of a graph."""

import math
from collections.abc import Callable, Hashable
from typing import TypeVar, cast

from graphprogram.endpoints.endpoint import Context
from graphprogram.search.versions import VersionCache, trusted_seconds
from graphprogram.storage.resources import Resources

_T = TypeVar("_T")


class _Caches:
    def __init__(self, resources: Resources) -> None:
        self.by_graph: dict[str, VersionCache[object]] = {}

    def close(self) -> None:
        self.by_graph.clear()


def cached(context: Context, key: Hashable, make: Callable[[], _T], *, recheck: bool = False) -> _T:
    """Get a value, or make it. `recheck` makes it again if it was read from a remote graph too long ago."""
    graph, resources = context.graph, context.resources
    max_age = trusted_seconds(graph, resources.settings) if recheck else math.inf
    cache = resources.get(_Caches).by_graph.setdefault(graph.name, VersionCache())
    return cast(_T, cache.get(key, graph.version, make, context.deadline, max_age))


def forget(graph: str, resources: Resources) -> None:
    """Free all that is cached of a graph."""
    resources.get(_Caches).by_graph.pop(graph, None)
