"""The tests of the exact parts of a selector: its ids, types and conditions."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from graphprogram.algorithms.walk import Mask, Numbers, numbered
from graphprogram.core.input_errors import shown
from graphprogram.core.spelling import suggestion
from graphprogram.endpoints.adjacency import Adjacency, Column
from graphprogram.endpoints.cache import cached
from graphprogram.endpoints.endpoint import Context
from graphprogram.endpoints.paths.entities import TYPE_PROPERTY, UNKNOWN_TYPE, types_of
from graphprogram.endpoints.paths.query import Condition, PathQuery, Selector
from graphprogram.endpoints.values import COMPARISONS, Key, Own, Value, as_id

_ID_KEYS = ("canonical_id", "concept_id")
_BATCH = 10_000


def field_of(name: str) -> Key:
    return Own.ID if name in _ID_KEYS else name


def properties_read(query: PathQuery) -> list[str]:
    names = [condition.key for selector in query.selectors for condition in selector.conditions]
    if query.count and query.count.by_property:
        names.append(query.count.by_property)
    return [name for name in dict.fromkeys(names) if name not in _ID_KEYS]


class Selection:
    """The tests of selectors on one graph.

    Making the first one for a version of an imported graph reads all of its nodes.
    """

    def __init__(self, adjacency: Adjacency, context: Context) -> None:
        self._adjacency, self._deadline = adjacency, context.deadline
        self._schema = context.graph.schema(context.deadline)
        self._all_types: Column | None = None
        if context.graph.capabilities.file:
            self._all_types = cached(context, "types", lambda: self._read_types(adjacency.vertices(None)))

    def types(self, vertices: Numbers) -> Column:
        """The types of each vertex, as `types_of` gives them."""
        return self._all_types.at(vertices) if self._all_types else self._read_types(vertices)

    def passes(self, selector: Selector, vertices: Numbers) -> Mask:
        if selector.ids is None:
            passing = np.ones(len(vertices), dtype=bool)
        else:
            named = self._adjacency.numbers(selector.ids)
            passing = vertices == named[0] if len(named) == 1 else np.isin(vertices, named)
        if selector.types:
            wanted, types = {name.casefold() for name in selector.types}, self.types(vertices)
            fits = [not wanted.isdisjoint(map(str.casefold, names)) for names in types.values]
            passing &= np.array(fits, dtype=bool)[types.codes]
        for condition in selector.conditions:
            if (key := field_of(condition.key)) is Own.ID and condition.comparison in ("=", "!="):
                condition = condition._replace(values=tuple(map(as_id, condition.values)))
            column = self._adjacency.vertex_column(vertices[passing], key)
            passing[passing.nonzero()] = column.holds(partial(_holds, condition), self._deadline)
        return passing

    def possible(self, selector: Selector) -> Numbers:
        """The vertices that may have one of its types, reading no more of a remote graph than it must."""
        wanted = {name.casefold() for name in selector.types}
        if self._all_types or UNKNOWN_TYPE in wanted or not self._labels_are_all_types():
            return self._adjacency.vertices(None)
        labels = [label.name for label in self._schema.labels if label.name.casefold() in wanted]
        return np.unique(np.concatenate([numbered(), *map(self._adjacency.vertices, labels)]))

    def unknown_names(self, query: PathQuery) -> Iterator[str]:
        """A warning for each type and property that the graph is known not to have."""
        if self._all_types or self._labels_are_all_types():
            names = [label.name for label in self._schema.labels if label.name]
            names += [name for each in (self._all_types.values if self._all_types else ()) for name in each]
            known = {UNKNOWN_TYPE, *map(str.casefold, names)}
            for name in dict.fromkeys(name for selector in query.selectors for name in selector.types):
                self._deadline.check()
                if name.casefold() not in known:
                    yield f"No node has the type {shown(name)}. {suggestion(name, dict.fromkeys(names))}"
        for name in () if self._schema.sampled else properties_read(query):
            self._deadline.check()
            if name not in (stored := self._properties()):
                yield f"No node has the property {shown(name)}. {suggestion(name, stored)}"

    def stored(self, names: list[str]) -> list[str]:
        """Those of the properties that some node has."""
        return [name for name in names if name in self._properties()]

    def _properties(self) -> dict[str, None]:
        return {found.name: None for label in self._schema.labels for found in label.properties}

    def _labels_are_all_types(self) -> bool:
        return not self._schema.sampled and TYPE_PROPERTY not in self._properties()

    def _read_types(self, vertices: Numbers) -> Column:
        return Column.of(
            types_of(record.labels, record.properties)
            for start in range(0, len(vertices), _BATCH)
            for record in self._adjacency.vertex_records(vertices[start : start + _BATCH])
        )


def _holds(condition: Condition, stored: Value) -> bool:
    """Whether a value passes. Of a list, `!=` must hold for every item, and any other comparison for one."""
    compare = COMPARISONS[condition.comparison]
    items = stored if isinstance(stored, list) else [stored]
    verdicts = (compare(item, value) for item in items for value in condition.values)
    return all(verdicts) if condition.comparison == "!=" else any(verdicts)
