"""The statistics from which a graph's schema is made, gathered as its elements pass."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import repeat

from graphprogram.core.schema import (
    UNLABELLED,
    GraphSchema,
    LabelSchema,
    PatternSchema,
    PropertySchema,
    RelationshipSchema,
)
from graphprogram.core.values import Json, Properties, class_name, is_vector, to_json, type_name

_EXAMPLES = 3
_EXAMPLE_CHARS = 60
_EXAMPLE_ITEMS = 3
_LOOKED_AT_FOR_EXAMPLES = 200


def is_extreme(value: object) -> bool:
    """Whether it is NaN, an infinity, or an integer so large that a sum of a few may overflow."""
    return not math.isfinite(value) if type(value) is float else type(value) is int and abs(value) >= 2**61


class _PropertyTally:
    def __init__(self) -> None:
        self.count = 0
        self.types: Counter[str] = Counter()
        self.examples: list[Json] = []

    def wants_examples(self) -> bool:
        return len(self.examples) < _EXAMPLES and self.count <= _LOOKED_AT_FOR_EXAMPLES

    def add(self, key: str, value: object) -> None:
        self.count += 1
        if type(value) is list and is_vector(key, value):
            self.types["vector"] += 1
            return
        self.types[type_name(value)] += 1
        if self.wants_examples():
            example = _shortened(to_json(value))
            if example not in self.examples:
                self.examples.append(example)


class _Tally:
    """The elements of one label or type."""

    def __init__(self) -> None:
        self.count = 0
        self.properties: defaultdict[str, _PropertyTally] = defaultdict(_PropertyTally)
        self.patterns: Counter[tuple[str, str]] = Counter()

    def add(self, properties: Properties) -> None:
        self.count += 1
        for key, value in properties.items():
            if value is not None:
                self.properties[key].add(key, value)

    def add_patterns(self, source_labels: Sequence[str], target_labels: Sequence[str], count: int) -> None:
        for source in source_labels or (UNLABELLED,):
            for target in target_labels or (UNLABELLED,):
                self.patterns[source, target] += count

    def can_count(self, keys: Sequence[str], kinds: Sequence[type]) -> bool:
        """Whether elements with such properties can be counted without a look at their values."""
        known = self.properties
        return list not in kinds and all(key in known and not known[key].wants_examples() for key in keys)

    def count_alike(self, keys: Sequence[str], kinds: Sequence[type], count: int) -> None:
        self.count += count
        for key, kind in zip(keys, kinds, strict=True):
            if kind is not type(None):
                self.properties[key].count += count
                self.properties[key].types[class_name(kind)] += count

    def property_schemas(self) -> list[PropertySchema]:
        return [
            PropertySchema(
                name=name,
                types=[kind for kind, _ in tally.types.most_common()],
                count=tally.count,
                examples=tally.examples,
            )
            for name, tally in sorted(self.properties.items(), key=lambda item: -item[1].count)
        ]


class Statistics:
    """The counts of the elements seen so far. One with several labels counts under each."""

    def __init__(self) -> None:
        self._nodes = 0
        self._labels: defaultdict[str, _Tally] = defaultdict(_Tally)
        self._types: defaultdict[str, _Tally] = defaultdict(_Tally)

    def add_node(self, labels: Sequence[str], properties: Properties) -> None:
        self._nodes += 1
        for label in labels or (UNLABELLED,):
            self._labels[label].add(properties)

    def add_edge(
        self, source_labels: Sequence[str], type_: str, target_labels: Sequence[str], properties: Properties
    ) -> None:
        tally = self._types[type_]
        tally.add(properties)
        tally.add_patterns(source_labels, target_labels, 1)

    def add_nodes(self, labels: Sequence[tuple[str, ...]], properties: Sequence[Properties]) -> None:
        """Count many nodes, as `add_node` would."""
        self._nodes += len(labels)
        _count(self._labels, labels, properties)

    def add_edges(
        self,
        source_labels: Iterable[tuple[str, ...]],
        types: Sequence[str],
        target_labels: Iterable[tuple[str, ...]],
        properties: Sequence[Properties],
    ) -> None:
        """Count many edges, as `add_edge` would."""
        _count(self._types, list(zip(types)), properties)
        patterns = Counter(zip(source_labels, types, target_labels, strict=True))
        for (sources, type_, targets), count in patterns.items():
            self._types[type_].add_patterns(sources, targets, count)

    def schema(self, *, sampled: bool = False) -> GraphSchema:
        return GraphSchema(
            nodes=self._nodes,
            links=sum(tally.count for tally in self._types.values()),
            labels=[
                LabelSchema(name=name, count=tally.count, properties=tally.property_schemas())
                for name, tally in _most_frequent_first(self._labels)
            ],
            relationships=[
                RelationshipSchema(
                    name=name,
                    count=tally.count,
                    patterns=[
                        PatternSchema(source=source, target=target, count=count)
                        for (source, target), count in tally.patterns.most_common()
                    ],
                    properties=tally.property_schemas(),
                )
                for name, tally in _most_frequent_first(self._types)
            ],
            sampled=sampled,
        )


def _count(
    tallies: defaultdict[str, _Tally], names: Sequence[tuple[str, ...]], properties: Sequence[Properties]
) -> None:
    """Add each element to the tallies of its names. Those with the same keys and types go in together."""
    kinds = map(tuple, map(map, repeat(type), map(dict.values, properties)))
    shapes = Counter(zip(names, map(tuple, properties), kinds, strict=True))
    alike = [
        (tallies[name], keys, types, count)
        for (own, keys, types), count in shapes.items()
        for name in own or (UNLABELLED,)
    ]
    if all(tally.can_count(keys, types) for tally, keys, types, _ in alike):
        for tally, keys, types, count in alike:
            tally.count_alike(keys, types, count)
        return
    for own, values in zip(names, properties, strict=True):
        for name in own or (UNLABELLED,):
            tallies[name].add(values)


def _most_frequent_first(tallies: dict[str, _Tally]) -> list[tuple[str, _Tally]]:
    return sorted(tallies.items(), key=lambda item: (-item[1].count, item[0]))


def _shortened(value: Json) -> Json:
    if isinstance(value, str) and len(value) > _EXAMPLE_CHARS:
        return value[:_EXAMPLE_CHARS] + "…"
    if isinstance(value, list):
        more = ["…"] if len(value) > _EXAMPLE_ITEMS else []
        return [_shortened(item) for item in value[:_EXAMPLE_ITEMS]] + more
    if isinstance(value, dict):
        return {key: _shortened(item) for key, item in list(value.items())[:_EXAMPLE_ITEMS]}
    return value
