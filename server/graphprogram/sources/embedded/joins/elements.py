"""Nodes and relationships as the evaluator's values, for what is computed a value at a time."""

from contextvars import ContextVar
from typing import TYPE_CHECKING

from graphprogram.cypher.evaluator.graph import Element
from graphprogram.cypher.evaluator.values import Value

if TYPE_CHECKING:
    from graphprogram.sources.embedded.joins.graph import ArrayGraph


class StoredElement(Element):
    """An element that is known by its row in the graph file."""

    __slots__ = ("arrays", "row")

    def __init__(self, arrays: "ArrayGraph", row: int) -> None:
        self.arrays, self.row = arrays, row

    @property
    def number(self) -> int:
        return self.row - 1

    @property
    def properties(self) -> dict[str, Value]:
        return self.arrays.properties_of(self)

    def get(self, key: str) -> Value:
        return self.arrays.property_of(self, key)


class Node(StoredElement):
    __slots__ = ()
    kind = "node"

    @property
    def concept_id(self) -> Value:
        return self.get("concept_id")

    @property
    def labels(self) -> list[str]:
        return self.arrays.label_sets[self.arrays.label_codes[self.row]]


class Link(StoredElement):
    __slots__ = ()
    kind = "relationship"

    @property
    def labels(self) -> list[str]:
        return [self.arrays.type_names[self.arrays.type_codes[self.row]]]


class Elements(dict[int, StoredElement | None]):
    """The one object for each row that a run has met, since the evaluator compares elements by identity."""

    def __init__(self, arrays: "ArrayGraph", kind: type[StoredElement]) -> None:
        super().__init__({0: None})
        self._arrays, self._kind = arrays, kind

    def __missing__(self, row: int) -> StoredElement:
        self[row] = element = self._kind(self._arrays, row)
        return element


CURRENT: ContextVar[tuple[Elements, Elements]] = ContextVar("elements")
"""The nodes and the relationships of the run in progress."""
