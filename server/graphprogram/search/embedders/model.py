"""The server's one embedding model, and the Embedder protocol behind it."""

import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from typing import Protocol

from graphprogram.core.background import in_background, result_of
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import GraphProgramError
from graphprogram.core.progress import Progress
from graphprogram.search.chunks import chunks
from graphprogram.search.embedders.model_files import model_files
from graphprogram.search.vectors import Vectors, unit
from graphprogram.storage.resources import Resources

RETRY_SECONDS = 60


class Embedder(Protocol):
    """What search needs of a model. It is shared by all threads."""

    @property
    def identity(self) -> str:
        """A name that is equal for two embedders only if their vectors can be compared."""

    def embed(self, texts: Sequence[str], deadline: Deadline) -> Vectors:
        """A row for each text, of which there is at least one. A failure is an UnavailableError."""

    def close(self) -> None: ...


class ConfiguredModel:
    """The model that the settings name, loaded at first use. A failure is remembered for a minute."""

    def __init__(self, resources: Resources) -> None:
        self._settings = resources.settings
        self._lock = threading.Lock()
        self._loading: Future[Embedder] | None = None
        self._embedder: Embedder | None = None
        self._tried_at = 0.0

    def load(self, deadline: Deadline, progress: Progress) -> None:
        """Have the model ready, trying again if the last try failed a while ago."""
        if self._embedder is None:
            with self._lock:
                failed = self._loading is not None and self._loading.done() and self._loading.exception()
                if failed and time.monotonic() - self._tried_at > RETRY_SECONDS:
                    self._loading = None
            progress(0, None, f"Loading the embedding model {self._settings.embedding_model}")
            self._loaded(deadline)

    def identity(self, deadline: Deadline) -> str:
        """What the vectors of an index are filed under, so that two models never meet in one."""
        return f"{self._loaded(deadline).identity} {self._settings.embedding_text_prefix}"

    def embed_texts(self, texts: Sequence[str], deadline: Deadline) -> Vectors:
        prefix = self._settings.embedding_text_prefix
        return self._loaded(deadline).embed([prefix + text for text in texts], deadline)

    def embed_query(self, query: str, deadline: Deadline) -> Vectors:
        """Embed a query. A long one is the mean of its chunks, so that none of it is cut off."""
        prefix = self._settings.embedding_query_prefix
        vectors = self._loaded(deadline).embed([prefix + chunk for chunk in chunks(query)], deadline)
        return vectors[0] if len(vectors) == 1 else unit(vectors.mean(axis=0))

    def close(self) -> None:
        if self._embedder:
            self._embedder.close()

    def _loaded(self, deadline: Deadline) -> Embedder:
        if self._embedder is None:
            with self._lock:
                loading = self._loading = self._loading or in_background(self._make)
            try:
                self._embedder = result_of(loading, deadline)
            except GraphProgramError as error:
                # A new one each time: the kept error's traceback would otherwise grow with every search.
                raise type(error)(error.message, error.hint) from None
        return self._embedder

    def _make(self) -> Embedder:
        settings = self._settings
        try:
            if settings.embedding_url:
                from graphprogram.search.embedders.remote import RemoteEmbedder

                return RemoteEmbedder(settings.embedding_url, settings)
            files = model_files(settings.embedding_model, settings.embedding_file)
            from graphprogram.search.embedders.onnx import OnnxEmbedder

            return OnnxEmbedder(files, settings.embedding_pooling)
        finally:
            self._tried_at = time.monotonic()
