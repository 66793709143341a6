"""What search needs of a model."""

from collections.abc import Sequence
from typing import Protocol

from graphprogram.core.deadline import Deadline
from graphprogram.search.vectors import Vectors


class Embedder(Protocol):
    """Shared by all threads."""

    @property
    def identity(self) -> str:
        """Equal for two embedders only if their vectors can be compared."""

    def embed(self, texts: Sequence[str], deadline: Deadline) -> Vectors:
        """A row for each text, of which there is at least one. A failure is an UnavailableError."""

    def close(self) -> None: ...
