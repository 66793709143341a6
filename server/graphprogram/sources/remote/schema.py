"""A graph's schema: read whole or from a sample within a time limit, and cached so that few wait for it."""

import contextlib
import hashlib
import threading
import time
from concurrent.futures import Future
from dataclasses import dataclass, field

from graphprogram.core.background import in_background
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import DeadlineError, LimitError, UnavailableError
from graphprogram.core.schema import GraphSchema, LabelSchema, PropertySchema, RelationshipSchema
from graphprogram.core.statistics import Statistics
from graphprogram.sources.remote.connection import Connection, wait_for
from graphprogram.sources.remote.engine import Engine

SAMPLING_SECONDS = 10.0
_WHOLE_NODES = 2000
_WHOLE_EDGES = 5000
_SAMPLE = 500
_FRESH_SECONDS = 60
"""The age at which a schema is read again in the background, and used in the meantime."""
_USABLE_SECONDS = 900
_READING_SECONDS = SAMPLING_SECONDS + 20


@dataclass(frozen=True, slots=True)
class CachedSchema:
    schema: GraphSchema
    version: str
    """A digest of the counts, so that all servers give the same."""
    vector_keys: frozenset[str]


class SchemaCache:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._lock = threading.Lock()
        self._cached: CachedSchema | None = None
        self._read_at = 0.0
        self._reading: Future[CachedSchema] | None = None
        self._lifetime = Deadline()

    def get(self, deadline: Deadline) -> CachedSchema:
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

    def _read(self) -> CachedSchema:
        """Read the schema under no caller's deadline, since all who wait share the outcome."""
        deadline = self._lifetime.within(_READING_SECONDS)
        try:
            with contextlib.closing(Connection(self._engine, deadline)) as connection:
                schema = read_schema(connection, deadline)
        except DeadlineError:
            raise UnavailableError(
                f"The graph's database did not answer within {_READING_SECONDS:g} seconds.",
                "Check its load, and the network on the way to it.",
            ) from None
        with self._lock:
            if self._cached is None or self._cached.schema != schema:
                self._cached = CachedSchema(schema, _version(schema), _vector_keys(schema))
            self._read_at = time.monotonic()
            return self._cached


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


@dataclass(slots=True)
class _Sampler:
    """A schema that is filled in step by step, so that what was read before the time ran out is kept."""

    connection: Connection
    deadline: Deadline
    labels: dict[str, LabelSchema]
    types: dict[str, RelationshipSchema]
    label_counts: dict[str | None, int] = field(default_factory=dict)
    type_counts: dict[str, int] = field(default_factory=dict)
    is_whole: bool = True

    def read_label(self, label: str | None, most: int) -> None:
        statistics = Statistics()
        nodes = self.connection.run(lambda session: list(session.sample_nodes(label, most)), self.deadline)
        for node in nodes:
            statistics.add_node([label] if label else node.labels, node.properties)
        self.labels |= {found.name: found for found in statistics.schema().labels}

    def read_type(self, type_: str, most: int) -> None:
        statistics = Statistics()
        for edge in self.connection.run(
            lambda session: list(session.sample_edges(type_, most)), self.deadline
        ):
            statistics.add_edge(*edge)
        self.types |= {found.name: found for found in statistics.schema().relationships}

    def count_label(self, label: str | None) -> None:
        self.label_counts[label] = self.connection.run(
            lambda session: session.count_nodes(label), self.deadline
        )

    def count_type(self, type_: str) -> None:
        self.type_counts[type_] = self.connection.run(
            lambda session: session.count_edges(type_), self.deadline
        )

    def run(self) -> None:
        """Read samples and then counts, which on some engines take a pass over the graph."""
        labels, types = list(self.labels), list(self.types)
        self.read_label(None, _SAMPLE)
        for type_ in types:
            self.read_type(type_, _SAMPLE)
        self.count_label(None)
        if (nodes := self.label_counts[None]) > _WHOLE_NODES:
            self.is_whole = False
            for label in labels:
                self.read_label(label, _SAMPLE)
            for label in labels:
                self.count_label(label)
        elif nodes > _SAMPLE:
            self.read_label(None, _WHOLE_NODES)
        for type_ in types:
            if self.types[type_].count == _SAMPLE:
                self.count_type(type_)
        if sum(self.type_counts.values()) > _WHOLE_EDGES:
            self.is_whole = False
        else:
            for type_ in self.type_counts:
                self.read_type(type_, _WHOLE_EDGES)


def read_schema(connection: Connection, deadline: Deadline, seconds: float = SAMPLING_SECONDS) -> GraphSchema:
    labels, types = connection.run(lambda session: session.names(), deadline)
    sampler = _Sampler(
        connection,
        deadline.within(seconds),
        {name: LabelSchema(name=name, count=0, properties=[]) for name in labels},
        {name: RelationshipSchema(name=name, count=0, patterns=[], properties=[]) for name in types},
    )
    finished = False
    with contextlib.suppress(DeadlineError, LimitError):
        sampler.run()
        finished = True
    found_labels = [
        _scaled_label(each, sampler.label_counts.get(name)) for name, each in sampler.labels.items()
    ]
    found_types = [_scaled_type(each, sampler.type_counts.get(name)) for name, each in sampler.types.items()]
    # An engine keeps the names that it no longer uses. With no time to look, they are taken to be in use.
    return GraphSchema(
        nodes=sampler.label_counts.get(None, sum(each.count for each in found_labels)),
        links=sum(each.count for each in found_types),
        labels=sorted((each for each in found_labels if each.count or not finished), key=_by_frequency),
        relationships=sorted((each for each in found_types if each.count or not finished), key=_by_frequency),
        sampled=not (finished and sampler.is_whole),
    )


def _by_frequency(each: LabelSchema | RelationshipSchema) -> tuple[int, str]:
    return -each.count, each.name


def _scaled_label(sample: LabelSchema, count: int | None) -> LabelSchema:
    if not count or not sample.count:
        return sample
    properties = _scaled_properties(sample.properties, count / sample.count)
    return LabelSchema(name=sample.name, count=count, properties=properties)


def _scaled_type(sample: RelationshipSchema, count: int | None) -> RelationshipSchema:
    if not count or not sample.count:
        return sample
    factor = count / sample.count
    return RelationshipSchema(
        name=sample.name,
        count=count,
        patterns=[each.model_copy(update={"count": round(each.count * factor)}) for each in sample.patterns],
        properties=_scaled_properties(sample.properties, factor),
    )


def _scaled_properties(properties: list[PropertySchema], factor: float) -> list[PropertySchema]:
    return [each.model_copy(update={"count": round(each.count * factor)}) for each in properties]
