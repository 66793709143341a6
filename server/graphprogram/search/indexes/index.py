"""What search needs of the place that keeps texts and vectors.

An index is a cache: whatever is missing from it can be made again from the graph. Vectors are filed
by model and by the key of their chunk, and outlive an edition, so a new one embeds only what changed.
"""

from collections.abc import Collection, Iterable, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.search.request import Corpus, Hit
from graphprogram.search.vectors import Vectors


class DamagedIndexError(UnavailableError):
    """Part of an index was unreadable and has been thrown away. Opening it again rebuilds that part."""


class Chunk(NamedTuple):
    key: bytes
    """The digest of the text, or of the graph's own vector for it."""
    text: str


class Document(NamedTuple):
    concept_id: str
    text: str
    ontologies: Collection[str]
    chunks: Sequence[Chunk]


class Index(Protocol):
    """One edition of one corpus, shared by all threads.

    Hits come best first, ties in the order of the documents, and an ontology narrows before `count` cuts.
    """

    @property
    def ids(self) -> Sequence[str]: ...

    @property
    def text_count(self) -> int:
        """How many distinct chunks there are."""

    @property
    def ontologies(self) -> Collection[str]: ...

    def is_fresh(self, max_age: float) -> bool:
        """Whether it was read from the graph within that many seconds, and has not been replaced since."""

    def matching(
        self, words: Sequence[str], ontology: str | None, count: int, deadline: Deadline
    ) -> list[Hit]:
        """The documents with any of the words, by BM25."""

    def nearest(
        self, model: str, query: Vectors, ontology: str | None, count: int, deadline: Deadline
    ) -> list[Hit]:
        """The documents by the cosine of their best chunk. It needs `complete` to have been called."""

    def similarities(self, model: str, query: Vectors, ids: Iterable[str]) -> dict[str, float]:
        """What `nearest` gives those of the ids that it holds, at a cost that follows their number."""

    def missing(self, model: str) -> Sequence[bytes]:
        """The keys of the chunks that have no vector yet."""

    def texts(self, keys: Sequence[bytes]) -> list[str]: ...

    def embedding(self, model: str, deadline: Deadline) -> AbstractContextManager[object]:
        """Held while vectors are added, so that two processes do not embed the same texts."""

    def add(self, model: str, keys: Sequence[bytes], vectors: Vectors) -> None:
        """Keep them for good, so that an interrupted build goes on from here."""

    def complete(self, model: str, deadline: Deadline) -> None:
        """Nothing is missing: get ready for `nearest`, and drop vectors that are no longer of use."""


class KeptVectors(Protocol):
    """One model's vectors for one corpus, by the key of their chunk."""

    def stamp(self) -> object:
        """Changes when they do."""

    def keys(self) -> set[bytes]: ...

    def locked(self, deadline: Deadline) -> AbstractContextManager[None]: ...

    def add(self, keys: Sequence[bytes], vectors: Vectors) -> None: ...

    def matrix(self, keys: Sequence[bytes], deadline: Deadline) -> Vectors:
        """A row for each key."""


class IndexStore(Protocol):
    def open(
        self,
        graph: str,
        corpus: Corpus,
        edition: str,
        documents: Iterable[Document],
        max_age: float,
        deadline: Deadline,
    ) -> Index:
        """`documents` are read only if that edition is missing, damaged or older than `max_age` seconds."""

    def remove(self, graph: str) -> None:
        """Delete all that is kept of a graph."""
