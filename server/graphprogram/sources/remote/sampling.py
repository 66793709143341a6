"""A graph's schema, read within a time limit: whole when the graph is small, and else from a sample."""

import contextlib
from dataclasses import dataclass, field

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import DeadlineError, LimitError
from graphprogram.core.schema import GraphSchema, LabelSchema, PropertySchema, RelationshipSchema
from graphprogram.core.statistics import Statistics
from graphprogram.sources.remote.calls import Calls

SAMPLING_SECONDS = 10.0
_WHOLE_NODES = 2000
_WHOLE_EDGES = 5000
_SAMPLE = 500


@dataclass(slots=True)
class _Survey:
    """Filled in step by step, so that what was read before the time ran out is kept."""

    calls: Calls
    deadline: Deadline
    labels: dict[str, LabelSchema]
    types: dict[str, RelationshipSchema]
    label_counts: dict[str | None, int] = field(default_factory=dict)
    type_counts: dict[str, int] = field(default_factory=dict)
    is_whole: bool = True

    def read_label(self, label: str | None, most: int) -> None:
        statistics = Statistics()
        nodes = self.calls.run(lambda session: list(session.sample_nodes(label, most)), self.deadline)
        for node in nodes:
            statistics.add_node([label] if label else node.labels, node.properties)
        self.labels |= {found.name: found for found in statistics.schema().labels}

    def read_type(self, type_: str, most: int) -> None:
        statistics = Statistics()
        for edge in self.calls.run(lambda session: list(session.sample_edges(type_, most)), self.deadline):
            statistics.add_edge(*edge)
        self.types |= {found.name: found for found in statistics.schema().relationships}

    def count_label(self, label: str | None) -> None:
        self.label_counts[label] = self.calls.run(lambda session: session.count_nodes(label), self.deadline)

    def count_type(self, type_: str) -> None:
        self.type_counts[type_] = self.calls.run(lambda session: session.count_edges(type_), self.deadline)

    def run(self) -> None:
        """Samples come before counts, which on some engines take a pass over the graph."""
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


def read_schema(calls: Calls, deadline: Deadline, seconds: float = SAMPLING_SECONDS) -> GraphSchema:
    labels, types = calls.run(lambda session: session.names(), deadline)
    survey = _Survey(
        calls,
        deadline.within(seconds),
        {name: LabelSchema(name=name, count=0, properties=[]) for name in labels},
        {name: RelationshipSchema(name=name, count=0, patterns=[], properties=[]) for name in types},
    )
    finished = False
    with contextlib.suppress(DeadlineError, LimitError):
        survey.run()
        finished = True
    found_labels = [
        _scaled_label(each, survey.label_counts.get(name)) for name, each in survey.labels.items()
    ]
    found_types = [_scaled_type(each, survey.type_counts.get(name)) for name, each in survey.types.items()]
    # An engine keeps the names that it no longer uses. With no time to look, they are taken to be in use.
    return GraphSchema(
        nodes=survey.label_counts.get(None, sum(each.count for each in found_labels)),
        links=sum(each.count for each in found_types),
        labels=sorted((each for each in found_labels if each.count or not finished), key=_by_frequency),
        relationships=sorted((each for each in found_types if each.count or not finished), key=_by_frequency),
        sampled=not (finished and survey.is_whole),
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
