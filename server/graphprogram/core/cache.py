"""Caches of bounded size."""

import functools
import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar

_T = TypeVar("_T")
_P = ParamSpec("_P")

_QUERIES = 256
QUERY_CHARACTERS = 1_200_000
"""All the queries of the largest program. A syntax tree takes up to 200 bytes for each character."""


class LruCache(Generic[_T]):
    """A cache of the values last used, bounded in number and in total size.

    Two threads may make the same one, so that neither waits.
    """

    def __init__(self, most: int, most_size: float = math.inf) -> None:
        self._most, self._room = most, most_size
        self._kept: OrderedDict[Hashable, tuple[_T, int]] = OrderedDict()
        self._lock = threading.Lock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._kept

    def get(self, key: Hashable, make: Callable[[], _T], size: int = 0) -> _T:
        with self._lock:
            if kept := self._kept.get(key):
                self._kept.move_to_end(key)
                return kept[0]
        return self.keep(key, make(), size)

    def keep(self, key: Hashable, value: _T, size: int = 0) -> _T:
        dropped = []  # Freed once the lock is released, which for a large value takes a while.
        with self._lock:
            if key in self._kept:
                self._room += self._kept.pop(key)[1]
            self._kept[key] = value, size
            self._room -= size
            while len(self._kept) > self._most or self._room < 0:
                dropped.append(self._kept.popitem(last=False))
                self._room += dropped[-1][1][1]
        return value

    def clear(self) -> None:
        with self._lock:
            self._room += sum(size for _, size in self._kept.values())
            self._kept.clear()


class cached_property(functools.cached_property[_T]):
    """A cached property with no lock. Python 3.11's has one for all objects, which a slow one would hold."""

    if not TYPE_CHECKING:  # It keeps the signatures of the original.

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))


def query_cache(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Cache a function of a query or its text. Long queries push each other out, which bounds the memory."""
    cache = LruCache[_T](_QUERIES, QUERY_CHARACTERS)

    @functools.wraps(function)
    def cached(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        key = (*args, *kwargs.items())
        return cache.get(key, lambda: function(*args, **kwargs), sum(map(_length, args)))

    vars(cached)["cache_clear"] = cache.clear
    return cached


def _length(argument: Any) -> int:
    return len(argument if isinstance(argument, str) else getattr(argument, "text", ""))
