"""What a graph in a database offers to search, so that it need not be copied."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

from graphprogram.core.deadline import Deadline
from graphprogram.core.values import Properties


class NativeIndex(NamedTuple):
    """One of a database's own indexes. It covers the nodes with one of its labels and of its properties."""

    name: str | None
    """None for vectors that the database compares one by one."""
    kind: Literal["vector", "fulltext"]
    labels: tuple[str, ...]
    properties: tuple[str, ...]
    dimensions: int | None = None


class DatabaseSearch(Protocol):
    """A snapshot's reads for search. Nodes go by their concept ids."""

    @property
    def indexes(self) -> Sequence[NativeIndex]: ...

    def best(
        self, index: NativeIndex, query: Sequence[float] | Sequence[str], count: int, deadline: Deadline
    ) -> list[tuple[str, float]]:
        """The nodes with the index's labels that best match a vector, by cosine, or some words, by BM25."""

    def examples(self, index: NativeIndex, deadline: Deadline) -> list[Properties]:
        """The properties of a few nodes in a vector index, with the vector."""

    def checksums(
        self, label: str | None, covered: Sequence[NativeIndex], deadline: Deadline
    ) -> dict[str, str] | None:
        """A checksum of each node that has the label and is in none of the indexes, if the engine can."""
