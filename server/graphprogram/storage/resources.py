"""The resources that a server holds between runs, such as a model or an index."""

import threading
from collections.abc import Callable
from typing import Protocol, TypeVar, cast

from graphprogram.core.settings import Settings
from graphprogram.storage.database import Database


class Resource(Protocol):
    def close(self) -> None: ...


_R = TypeVar("_R", bound=Resource)


class Resources:
    def __init__(self, settings: Settings, store: Database) -> None:
        self.settings = settings
        self.store = store
        self.is_serving = False
        """Whether the process stays, so that work may go on after the call that started it."""
        self._made: dict[object, Resource] = {}
        self._lock = threading.RLock()

    def get(self, make: Callable[["Resources"], _R]) -> _R:
        """The server's one instance of what `make` makes. Making it must be quick: other callers wait."""
        with self._lock:
            if make not in self._made:
                self._made[make] = make(self)
            return cast(_R, self._made[make])

    def close(self) -> None:
        with self._lock:
            while self._made:
                self._made.popitem()[1].close()
