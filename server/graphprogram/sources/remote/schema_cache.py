"""Keeping a graph's schema, so that a request seldom waits for it."""

import contextlib
import hashlib
import threading
import time
from concurrent.futures import Future
from dataclasses import dataclass

from graphprogram.core.background import in_background
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import DeadlineError, UnavailableError
from graphprogram.core.schema import GraphSchema
from graphprogram.sources.remote.calls import Calls, awaited
from graphprogram.sources.remote.engine import Engine
from graphprogram.sources.remote.sampling import SAMPLING_SECONDS, read_schema

_FRESH_SECONDS = 60
"""After this it is read again in the background, and used in the meantime."""
_USABLE_SECONDS = 900
_READING_SECONDS = SAMPLING_SECONDS + 20


@dataclass(frozen=True, slots=True)
class Known:
    schema: GraphSchema
    version: str
    """A digest of the counts, so that all servers give the same."""
    vector_keys: frozenset[str]


class SchemaCache:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._lock = threading.Lock()
        self._known: Known | None = None
        self._read_at = 0.0
        self._reading: Future[Known] | None = None
        self._lifetime = Deadline()

    def get(self, deadline: Deadline) -> Known:
        deadline.check()
        with self._lock:
            known, age = self._known, time.monotonic() - self._read_at
            if known and age < _FRESH_SECONDS:
                return known
            if self._reading is None or self._reading.done():
                self._reading = in_background(self._read)
            reading = self._reading
        return known if known and age < _USABLE_SECONDS else awaited(reading, deadline)

    def close(self) -> None:
        self._lifetime.cancel()

    def _read(self) -> Known:
        """Not under any caller's deadline, since all who wait share the outcome."""
        deadline = self._lifetime.within(_READING_SECONDS)
        try:
            with contextlib.closing(Calls(self._engine, deadline)) as calls:
                schema = read_schema(calls, deadline)
        except DeadlineError:
            raise UnavailableError(
                f"The graph's database did not answer within {_READING_SECONDS:g} seconds.",
                "Check its load, and the network on the way to it.",
            ) from None
        with self._lock:
            if self._known is None or self._known.schema != schema:
                self._known = Known(schema, _version(schema), _vector_keys(schema))
            self._read_at = time.monotonic()
            return self._known


def _version(schema: GraphSchema) -> str:
    counts = [[(each.name, each.count) for each in group] for group in (schema.labels, schema.relationships)]
    return hashlib.sha256(repr((schema.nodes, counts)).encode()).hexdigest()[:16]


def _vector_keys(schema: GraphSchema) -> frozenset[str]:
    properties = [
        each
        for group in (schema.labels, schema.relationships)
        for owner in group
        for each in owner.properties
    ]
    return frozenset(each.name for each in properties if each.types[:1] == ["vector"])
