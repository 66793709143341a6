"""A small cache of values that were computed from one version of a graph."""

import time
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from graphprogram.core.cache import LruCache
from graphprogram.sources.source import Snapshot

_T = TypeVar("_T")
_KEPT_SECONDS = 300
"""A database's values can change while its version stays the same."""


class SnapshotCache(Generic[_T]):
    """The values last used, by graph, version and question. It keeps no snapshot alive."""

    def __init__(self, most: int) -> None:
        self._values: LruCache[_T] = LruCache(most)

    def get(self, graph: Snapshot, question: Hashable, work_out: Callable[[], _T]) -> _T:
        key = type(graph), graph.name, graph.version, time.monotonic() // _KEPT_SECONDS, question
        return self._values.get(key, work_out)
