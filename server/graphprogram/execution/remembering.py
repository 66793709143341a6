"""Keeping what was worked out for one version of a graph."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from graphprogram.sources.source import Snapshot

_T = TypeVar("_T")
_KEPT_SECONDS = 300
"""A database's values can change while its version stays the same."""


class Remembered(Generic[_T]):
    """The most recently used values, for any number of threads. It keeps no snapshot alive."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._values: OrderedDict[Hashable, _T] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, graph: Snapshot, question: Hashable, work_out: Callable[[], _T]) -> _T:
        key = type(graph), graph.name, graph.version, time.monotonic() // _KEPT_SECONDS, question
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
                return self._values[key]
        value = work_out()
        with self._lock:
            self._values[key] = value
            if len(self._values) > self._most:
                self._values.popitem(last=False)
        return value
