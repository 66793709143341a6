"""A cache of values that took a pass over a graph, valid while its version stays the same."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.settings import Settings
from graphprogram.sources.source import Snapshot
from graphprogram.storage.graph_file import is_open

_T = TypeVar("_T")


def trusted_seconds(graph: Snapshot, settings: Settings) -> float:
    """For how long something read from this version of the graph counts as true."""
    return math.inf if graph.capabilities.immutable else settings.recheck_seconds


@contextlib.contextmanager
def holding(lock: threading.Lock, deadline: Deadline) -> Iterator[None]:
    """Hold a lock, waiting for it only until the deadline."""
    while not lock.acquire(timeout=POLL_SECONDS):
        deadline.check()
    try:
        yield
    finally:
        lock.release()


@dataclass
class _Slot(Generic[_T]):
    lock: threading.Lock = field(default_factory=threading.Lock)
    kept: tuple[float, _T] | None = None


class VersionCache(Generic[_T]):
    """For each key, the value of the version last asked for. Only one thread makes it.

    That of another version stays while a run has its file open: after an import, old runs and new ones
    would otherwise take turns at making theirs again.
    """

    def __init__(self) -> None:
        self._slots: dict[Hashable, dict[str, _Slot[_T]]] = {}

    def get(
        self,
        key: Hashable,
        version: str,
        make: Callable[[], _T],
        deadline: Deadline,
        max_age: float = math.inf,
    ) -> _T:
        versions = self._slots.setdefault(key, {})
        slot = versions.setdefault(version, _Slot())
        for other in list(versions):
            if other != version and not is_open(other):
                versions.pop(other, None)
        with holding(slot.lock, deadline):
            if slot.kept is None or time.monotonic() - slot.kept[0] >= max_age:
                slot.kept = None  # So that the old value and the new are not in memory together.
                value = make()
                slot.kept = time.monotonic(), value
            return slot.kept[1]

    def peek(self, key: Hashable, version: str) -> _T | None:
        kept = slot.kept if (slot := self._slots.get(key, {}).get(version)) else None
        return kept[1] if kept else None

    def forget(self, key: Hashable) -> None:
        self._slots.pop(key, None)

    def clear(self) -> None:
        self._slots.clear()
