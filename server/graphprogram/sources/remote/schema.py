"""The cache of a graph's schema and indexes, which is refreshed in the background so that few wait."""

import contextlib
import hashlib
import threading
import time
from collections.abc import Callable, Collection
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from graphprogram.core.background import in_background
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import DeadlineError, UnavailableError
from graphprogram.core.schema import UNLABELLED, GraphSchema
from graphprogram.sources.database_search import NativeIndex
from graphprogram.sources.remote.advice import PARTIAL, UNLISTED, id_advice
from graphprogram.sources.remote.connection import Connection, wait_for
from graphprogram.sources.remote.engine import (
    CatalogSession,
    Connectable,
    Engine,
    Indexes,
    Interruptible,
    Session,
)
from graphprogram.sources.remote.sampler import SAMPLING_SECONDS, from_catalog, read_schema

_S = TypeVar("_S", bound=Interruptible)
_T = TypeVar("_T")
_FRESH_SECONDS = 60
"""The age at which a schema is read again in the background, and used in the meantime."""
_USABLE_SECONDS = 900
_CATALOG_SECONDS = 5
_READING_SECONDS = SAMPLING_SECONDS + 20
_PLAIN_IDS = frozenset({"string", "integer", "float"})
_GRAPHITI_LABELS, _GRAPHITI_VECTOR = ("Entity", "Community"), "name_embedding"


class IdPlaces(NamedTuple):
    """The labels under which a node is looked for by its id property."""

    indexed: Collection[str]
    scanned: Collection[str]
    are_all: bool
    """Whether no other node has that property."""
    with_other_types: Collection[str]
    """Those in which some ids are neither strings nor numbers."""


@dataclass(frozen=True, slots=True)
class CachedSchema:
    schema: GraphSchema
    version: str
    """A digest of the counts, so that all servers give the same."""
    vector_keys: frozenset[str]
    id_places: IdPlaces
    search_indexes: tuple[NativeIndex, ...]


class RefreshedCache(Generic[_S, _T]):
    """What a function reads of a database. Once it is stale, it is read again while it is still used."""

    def __init__(self, engine: Connectable[_S], describe: Callable[[Connection[_S], Deadline], _T]) -> None:
        self._server, self._describer = engine, describe
        self._lock = threading.Lock()
        self._cached: _T | None = None
        self._read_at = 0.0
        self._reading: Future[_T] | None = None
        self._lifetime = Deadline()

    def get(self, deadline: Deadline) -> _T:
        deadline.check()
        with self._lock:
            cached, age = self._cached, time.monotonic() - self._read_at
            if cached and age < _FRESH_SECONDS:
                return cached
            if self._reading is None or self._reading.done():
                self._reading = in_background(self._read)
            reading = self._reading
        return cached if cached and age < _USABLE_SECONDS else wait_for(reading, deadline)

    def close(self) -> None:
        self._lifetime.cancel()

    def _read(self) -> _T:
        """Read the schema under no caller's deadline, since all who wait share the outcome."""
        deadline = self._lifetime.within(_READING_SECONDS)
        try:
            with contextlib.closing(Connection(self._server, deadline)) as connection:
                cached = self._describer(connection, deadline)
        except DeadlineError:
            raise UnavailableError(
                f"The graph's database did not answer within {_READING_SECONDS:g} seconds.",
                "Check its load, and the network on the way to it.",
            ) from None
        with self._lock:
            if self._cached is None or self._cached != cached:
                self._cached = cached
            self._read_at = time.monotonic()
            return self._cached


class SchemaCache(RefreshedCache[Session, CachedSchema]):
    def __init__(self, engine: Engine, id_property: str | None) -> None:
        super().__init__(engine, self._describe)
        self._id_property = id_property
        self._unindexed: set[str] | None = None
        """The labels whose nodes have the id property and no index on it, if that is known."""
        self._unindexed_due = 0.0

    def _describe(self, connection: Connection, deadline: Deadline) -> CachedSchema:
        notes, has_catalog = connection.run(
            lambda s: (list(s.notes()), isinstance(s, CatalogSession)), deadline
        )
        indexes = from_catalog(
            connection, lambda session: session.indexes(), deadline.within(_CATALOG_SECONDS)
        )
        schema, key = read_schema(connection, deadline), self._id_property
        types = {
            label.name: each.types for label in schema.labels for each in label.properties if each.name == key
        }
        indexed = [label for label, its in indexes.lookups if its == key] if indexes else []
        if indexes and key:
            self._find_unindexed(connection, schema, indexed, deadline)
        scanned = (
            [label for label in types if label not in indexed] if self._unindexed is None else self._unindexed
        )
        places = IdPlaces(
            indexed,
            sorted(set(scanned) - {UNLABELLED}),
            # A graph that is too large to check is too large to scan for each absent id.
            bool(indexed or self._unindexed is not None) and UNLABELLED not in scanned,
            {label for label, its in types.items() if not _PLAIN_IDS.issuperset(its)},
        )
        notes += [PARTIAL] * bool(schema.partial)
        notes += id_advice(schema, key, indexes, self._unindexed) if indexes else [UNLISTED] * has_catalog
        schema = schema.model_copy(update={"notes": notes or None})
        return CachedSchema(
            schema, version_of(schema), vector_keys(schema), places, _search_indexes(schema, indexes)
        )

    def _find_unindexed(
        self, connection: Connection, schema: GraphSchema, indexed: list[str], deadline: Deadline
    ) -> None:
        """Pass over the nodes, so that a lookup need not. This takes at most a hundredth of the time."""
        started = time.monotonic()
        if any(each.name in indexed and each.count == schema.nodes for each in schema.labels):
            self._unindexed, self._unindexed_due = set(), 0.0
        elif started >= self._unindexed_due:
            patience = deadline.within(_CATALOG_SECONDS)
            self._unindexed = from_catalog(
                connection, lambda session: session.labels_with_ids(indexed), patience
            )
            self._unindexed_due = started + 100 * (time.monotonic() - started)


def _search_indexes(schema: GraphSchema, indexes: Indexes | None) -> tuple[NativeIndex, ...]:
    """The server's own, and Graphiti's vectors, which it compares one by one without an index."""
    found = list(indexes.search) if indexes else []
    with_index = {label for each in found if _GRAPHITI_VECTOR in each.properties for label in each.labels}
    for label in schema.labels if indexes and indexes.has_cosine else ():
        has_vectors = any(
            each.name == _GRAPHITI_VECTOR and "vector" in each.types for each in label.properties
        )
        if has_vectors and label.name in _GRAPHITI_LABELS and label.name not in with_index:
            found.append(NativeIndex(None, "vector", (label.name,), (_GRAPHITI_VECTOR,)))
    return tuple(found)


def version_of(schema: GraphSchema) -> str:
    counts = [[(each.name, each.count) for each in group] for group in (schema.labels, schema.relationships)]
    return hashlib.sha256(repr((schema.nodes, counts)).encode()).hexdigest()[:16]


def vector_keys(schema: GraphSchema) -> frozenset[str]:
    properties = [
        each
        for group in (schema.labels, schema.relationships)
        for owner in group
        for each in owner.properties
    ]
    return frozenset(each.name for each in properties if each.types[:1] == ["vector"])
