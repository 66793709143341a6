"""The sampler, which reads a graph's schema within a time limit: whole if it is small, else in part."""

import contextlib
from collections.abc import Callable, Iterable, Sequence, Sized
from typing import TypeVar

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import DeadlineError, LimitError, QueryError, UnavailableError
from graphprogram.core.schema import UNLABELLED, GraphSchema, LabelSchema, PropertySchema, RelationshipSchema
from graphprogram.core.statistics import Statistics, is_extreme
from graphprogram.core.values import Properties, to_json
from graphprogram.sources.remote.connection import Connection
from graphprogram.sources.remote.engine import CatalogSession, Counts, SampledEdge, Session

SAMPLING_SECONDS = 10.0

_T = TypeVar("_T")
_O = TypeVar("_O", LabelSchema, RelationshipSchema)
_WHOLE_NODES = 2000
_WHOLE_EDGES = 5000
_SAMPLE = 500
_MANY_NAMES = 30
"""From this many labels or types on, one pass costs less than a query for each, and samples are smaller."""


def from_catalog(
    connection: Connection, read: Callable[[CatalogSession], _T], deadline: Deadline
) -> _T | None:
    """What a server's catalog says, or None if it has none, keeps it from this account, or is too slow."""
    with contextlib.suppress(DeadlineError, LimitError, QueryError, UnavailableError):
        return connection.run(lambda s: read(s) if isinstance(s, CatalogSession) else None, deadline)
    return None


def read_schema(connection: Connection, deadline: Deadline) -> GraphSchema:
    labels, types = connection.run(lambda session: session.names(), deadline)
    sampler, finished = _Sampler(connection, deadline.within(SAMPLING_SECONDS), labels, types), False
    with contextlib.suppress(DeadlineError, LimitError):
        sampler.run()
        finished = True
    counts = sampler.counts
    found_labels = [_scaled_label(each, counts.labels.get(name)) for name, each in sampler.labels.items()]
    found_types = [_scaled_type(each, counts.types.get(name)) for name, each in sampler.types.items()]
    # An engine keeps the names that it no longer uses. Those that were not counted are taken to be in use.
    is_counted = finished or sampler.has_all_counts
    return GraphSchema(
        nodes=counts.labels.get(None, sum(each.count for each in found_labels)),
        links=sum(each.count for each in found_types),
        labels=sorted((each for each in found_labels if each.count or not is_counted), key=_by_frequency),
        relationships=sorted(
            (each for each in found_types if each.count or not is_counted), key=_by_frequency
        ),
        sampled=not (finished and sampler.is_whole),
        partial=not finished or None,
    )


class _Sampler:
    """A schema that is filled in step by step, so that what was read before the time ran out is kept."""

    def __init__(
        self, connection: Connection, deadline: Deadline, labels: list[str], types: list[str]
    ) -> None:
        self._connection, self._deadline, self._names = connection, deadline, labels
        self.labels = {name: LabelSchema(name=name, count=0, properties=[]) for name in labels}
        self.types = {
            name: RelationshipSchema(name=name, count=0, patterns=[], properties=[]) for name in types
        }
        self.counts, self.has_all_counts, self.is_whole = Counts({}, {}), False, True

    def run(self) -> None:
        """Read the server's own counts, then samples, then the counts that take a pass over the graph."""
        if counts := from_catalog(
            self._connection, lambda s: s.counts(), self._deadline.within(SAMPLING_SECONDS / 2)
        ):
            self.counts = Counts(
                dict.fromkeys(self.labels, 0) | counts.labels, dict.fromkeys(self.types, 0) | counts.types
            )
            self.has_all_counts = True
        first = self._read_nodes(_SAMPLE)
        nodes = self._count_label(None) if first == _SAMPLE else first
        self.counts.labels[None] = nodes
        if first < nodes <= _WHOLE_NODES:
            self._read_nodes(_WHOLE_NODES)
        labels = self._sample_labels_at_once() if nodes > _WHOLE_NODES else []
        types, most = self._sample_types_at_once()
        for type_ in types:
            self._read_type(type_, most)
        for label in labels:
            self._read_label(label)
        if nodes > _WHOLE_NODES:
            self.is_whole = False
            for label in self._names:
                self._count_label(label)
        cut = [
            name for name, each in self.types.items() if each.count == most and self._count_type(name) > most
        ]
        if sum(self.counts.types[name] for name in cut) > _WHOLE_EDGES:
            self.is_whole = False
        else:
            for type_ in cut:
                self._read_type(type_, _WHOLE_EDGES)

    def _sample_labels_at_once(self) -> list[str]:
        """Sample many labels in one pass if the server can, and give those left, the largest first."""
        left = [name for name in self._names if self.counts.labels.get(name, 1)]
        if len(left) >= _MANY_NAMES:
            most = _sample_size(self._names)
            rows = from_catalog(self._connection, lambda s: list(s.sample_labels(most)), self._deadline) or []
            self._add_labels(rows)
            left = list(set(left) - {label for label, _ in rows})
        return sorted(left, key=lambda name: (-self.counts.labels.get(name, 0), name))

    def _sample_types_at_once(self) -> tuple[list[str], int]:
        """Do the same for types, and give the size of a sample too."""
        left, most = [name for name in self.types if self.counts.types.get(name, 1)], _sample_size(self.types)
        if len(left) >= _MANY_NAMES:
            edges = from_catalog(self._connection, lambda s: list(s.sample_types(most)), self._deadline) or []
            self._add_types(edges)
            left = list(set(left) - {edge.type for edge in edges})
        return sorted(left, key=lambda name: (-self.counts.types.get(name, 0), name)), most

    def _read_nodes(self, most: int) -> int:
        statistics, nodes = Statistics(), self._rows(lambda session: session.sample_nodes(None, most))
        for node in nodes:
            statistics.add_node(node.labels, node.properties)
        owned = ((label, node.properties) for node in nodes for label in node.labels or (UNLABELLED,))
        self.labels |= _with_extremes(statistics.schema().labels, owned)
        return len(nodes)

    def _read_label(self, label: str) -> None:
        nodes = self._rows(lambda session: session.sample_nodes(label, _sample_size(self._names)))
        self._add_labels([(label, node.properties) for node in nodes])

    def _read_type(self, type_: str, most: int) -> None:
        self._add_types(self._rows(lambda session: session.sample_edges(type_, most)))

    def _add_labels(self, rows: Sequence[tuple[str, Properties]]) -> None:
        statistics = Statistics()
        for label, properties in rows:
            statistics.add_node([label], properties)
        self.labels |= _with_extremes(statistics.schema().labels, rows)

    def _add_types(self, edges: Sequence[SampledEdge]) -> None:
        statistics = Statistics()
        for edge in edges:
            statistics.add_edge(*edge)
        owned = ((edge.type, edge.properties) for edge in edges)
        self.types |= _with_extremes(statistics.schema().relationships, owned)

    def _count_label(self, label: str | None) -> int:
        if label not in self.counts.labels:
            self.counts.labels[label] = self._connection.run(lambda s: s.count_nodes(label), self._deadline)
        return self.counts.labels[label]

    def _count_type(self, type_: str) -> int:
        if type_ not in self.counts.types:
            self.counts.types[type_] = self._connection.run(lambda s: s.count_edges(type_), self._deadline)
        return self.counts.types[type_]

    def _rows(self, read: Callable[[Session], Iterable[_T]]) -> list[_T]:
        return self._connection.run(lambda session: list(read(session)), self._deadline)


def _sample_size(names: Sized) -> int:
    return max(5, min(_SAMPLE, _SAMPLE * _MANY_NAMES // max(len(names), 1)))


def _by_frequency(each: LabelSchema | RelationshipSchema) -> tuple[int, str]:
    return -each.count, each.name


def _with_extremes(owners: Iterable[_O], elements: Iterable[tuple[str, Properties]]) -> dict[str, _O]:
    """Labels or types by name. A property's first NaN or huge integer joins its examples.

    Engines order and add those in their own ways, so a query that reads such a property is left to us.
    """
    extremes: dict[tuple[str, str], object] = {}
    for name, properties in elements:
        for key, value in properties.items():
            if is_extreme(value):
                extremes.setdefault((name, key), to_json(value))
    found = {owner.name: owner for owner in owners}
    for (name, key), value in extremes.items():
        examples = next(each.examples for each in found[name].properties if each.name == key)
        examples += [value] * (value not in examples)
    return found


def _scaled_label(sample: LabelSchema, count: int | None) -> LabelSchema:
    if not count or not sample.count:
        return sample.model_copy(update={"count": count or sample.count})
    properties = _scaled_properties(sample.properties, count / sample.count)
    return LabelSchema(name=sample.name, count=count, properties=properties)


def _scaled_type(sample: RelationshipSchema, count: int | None) -> RelationshipSchema:
    if not count or not sample.count:
        return sample.model_copy(update={"count": count or sample.count})
    factor = count / sample.count
    return RelationshipSchema(
        name=sample.name,
        count=count,
        patterns=[each.model_copy(update={"count": round(each.count * factor)}) for each in sample.patterns],
        properties=_scaled_properties(sample.properties, factor),
    )


def _scaled_properties(properties: list[PropertySchema], factor: float) -> list[PropertySchema]:
    return [each.model_copy(update={"count": round(each.count * factor)}) for each in properties]
