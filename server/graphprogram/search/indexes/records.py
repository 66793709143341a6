"""What an index holds: documents, their chunks, and a store of the chunks' vectors."""

from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.search.vectors import Vectors


class DamagedIndexError(UnavailableError):
    """Part of an index was unreadable and has been thrown away. Opening it again rebuilds that part."""


class Chunk(NamedTuple):
    """A piece of a document's text that is embedded whole."""

    key: bytes
    """The digest of the text, or of the graph's own vector for it."""
    text: str


class Document(NamedTuple):
    """A node as it is searched."""

    concept_id: str
    text: str
    ontologies: Collection[str]
    chunks: Sequence[Chunk]
    checksum: str | None = None
    """The database's checksum of the node. With one, the document is saved whole, also if it has no text."""


class VectorStore(Protocol):
    """One model's vectors for one corpus, by the key of their chunk."""

    def stamp(self) -> object:
        """A value that changes when the vectors do."""

    def keys(self) -> set[bytes]: ...

    def locked(self, deadline: Deadline) -> AbstractContextManager[None]: ...

    def add(self, keys: Sequence[bytes], vectors: Vectors) -> None: ...

    def matrix(self, keys: Sequence[bytes], deadline: Deadline) -> Vectors:
        """A row for each key."""
