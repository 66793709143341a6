"""The search index of a graph, cached in the home folder and searched exactly in memory.

`indexes/GRAPH/` holds, for each corpus, `CORPUS-RECIPE-VERSION.texts` and a `CORPUS-MODEL.vectors` for each
model. Vectors are filed by their chunk's key and outlive the texts, so only what changed is embedded.
"""

import contextlib
import hashlib
import itertools
import re
import shutil
from collections.abc import Callable, Container, Iterable, Sequence
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from graphprogram.core.deadline import Deadline
from graphprogram.search.documents import Documents
from graphprogram.search.indexes.records import DamagedIndexError, VectorStore
from graphprogram.search.indexes.sqlite_files import TextFile, VectorFile, guarded, locked, write_texts
from graphprogram.search.request import Hit
from graphprogram.search.vectors import Vectors, check_same_model
from graphprogram.sources.source import Snapshot
from graphprogram.storage.cache_folders import CacheFolders
from graphprogram.storage.files import retry_if_shared
from graphprogram.storage.resources import Resources
from graphprogram.storage.stores import is_postgres

_PLAIN_NAME = re.compile(r"\w[\w.-]{0,63}")
# `@` wakes BLAS's threads, which on a busy machine takes longer than a small product does on one.
_WORTH_THREADS = 8_000_000
# Chosen rows are copied before they are multiplied, so past this share it is cheaper to multiply all.
_WORTH_COPYING = 0.25


class IndexFolder:
    """The indexes in a home folder. `vectors` gives another store for their vectors."""

    def __init__(self, home: Path, vectors: Callable[[str, str, str], VectorStore] | None = None) -> None:
        self._home = home
        self._vectors = vectors or self._vector_file

    def open(
        self, documents: Documents, max_age: float, deadline: Deadline, *, outdated: bool = False
    ) -> "Index":
        """Open an index, and first bring it up to date if it is of another version or known to be `outdated`.

        Only the changed nodes of a database are read, until the last whole read is older than `max_age`.
        """
        graph, corpus = documents.graph.name, documents.name
        folder = self._folder(graph)
        path = folder / f"{corpus}-{documents.recipe}-{_digest(documents.graph.version)}.texts"
        with locked(folder / f"{corpus}.lock", deadline):
            texts = None if outdated else _fresh([path], max_age)
            if texts is None:
                earlier = (
                    folder.glob(f"{corpus}-{documents.recipe}-*.texts")
                    if documents.graph.capabilities.search
                    else ()
                )
                _update(path, documents, _fresh(earlier, max_age))
                for other in {*folder.glob(f"{corpus}-*.texts"), *folder.glob(f"{corpus}-*.draft")} - {path}:
                    with contextlib.suppress(OSError):
                        other.unlink()
            return Index(texts or TextFile(path), partial(self._vectors, graph, corpus))

    def remove(self, graph: str) -> None:
        shutil.rmtree(self._folder(graph), ignore_errors=True)

    def _vector_file(self, graph: str, corpus: str, model: str) -> VectorStore:
        return VectorFile(self._folder(graph) / f"{corpus}-{_digest(model)}.vectors")

    def _folder(self, graph: str) -> Path:
        return self._home / "indexes" / (graph if _PLAIN_NAME.fullmatch(graph) else _digest(graph))


def _fresh(paths: Iterable[Path], max_age: float) -> TextFile | None:
    for path in paths:
        with contextlib.suppress(DamagedIndexError):
            if path.exists() and (texts := TextFile(path)).is_fresh(max_age):
                return texts
    return None


def _update(path: Path, documents: Documents, earlier: TextFile | None) -> None:
    checksums = documents.checksums()
    if not (earlier and checksums is not None):
        write_texts(path, documents.read(checksums), None)
    elif (saved := earlier.checksums()) == checksums and checksums:
        with guarded(path):
            retry_if_shared(lambda: earlier.path.replace(path))
    else:
        changed = {id_: checksum for id_, checksum in checksums.items() if saved.get(id_) != checksum}
        same = (each for each in earlier.documents() if each.checksum == checksums.get(each.concept_id))
        write_texts(path, itertools.chain(same, documents.read(changed)), earlier.read_at)


class Index:
    """The index of one corpus, shared by all threads. Hits come best first, ties in the documents' order."""

    def __init__(self, texts: TextFile, vectors: Callable[[str], VectorStore]) -> None:
        self._texts, self._vectors = texts, vectors
        self.ids, self.ontologies, self.text_count = texts.ids, texts.ontologies, texts.text_count
        self._missing: tuple[object, list[bytes]] = None, []
        self._matrices: dict[str, Vectors] = {}
        self._first_chunks = np.zeros(0, dtype=np.intp)
        """For each document the row of its first chunk, and then the number of rows."""
        self._members: dict[str, NDArray[np.intp]] = {}

    def is_fresh(self, max_age: float) -> bool:
        return self._texts.is_fresh(max_age)

    def matching(
        self, words: Sequence[str], ontology: str | None, count: int, deadline: Deadline
    ) -> list[Hit]:
        """The documents with any of the words, by BM25."""
        found = self._texts.matching(words, ontology, min(count, len(self.ids)), deadline)
        return [Hit(self.ids[node], score) for node, score in found]

    def nearest(
        self, model: str, query: Vectors, ontology: str | None, count: int, deadline: Deadline
    ) -> list[Hit]:
        """The documents by the cosine of their best chunk, once `complete` has been called."""
        deadline.check()
        scores = self._all_scores(model, query)
        if ontology is None:
            best = _highest(scores, count)
        else:
            if ontology not in self._members:
                self._members[ontology] = np.array(self._texts.members(ontology), dtype=np.intp)
            members = self._members[ontology]
            best = members[_highest(scores[members], count)]
        return [
            Hit(self.ids[node], score)
            for node, score in zip(best.tolist(), scores[best].tolist(), strict=True)
        ]

    def similarities(self, model: str, query: Vectors, ids: Iterable[str]) -> dict[str, float]:
        """What `nearest` gives those of the ids that it holds, at a cost that follows their number."""
        held = list(filter(self._places.__contains__, ids))
        if not held:
            return {}
        places = np.fromiter(map(self._places.__getitem__, held), np.intp, len(held))
        if len(held) > len(self.ids) * _WORTH_COPYING:
            scores = self._all_scores(model, query)[places]
        else:
            matrix, firsts = self._matrices[model], self._first_chunks[places]
            check_same_model(matrix.shape[1], len(query))
            counts = self._first_chunks[places + 1] - firsts
            starts = np.cumsum(counts) - counts
            rows = np.repeat(firsts - starts, counts) + np.arange(counts.sum())
            scores = np.maximum.reduceat(np.vecdot(matrix[rows], query), starts)
        return dict(zip(held, scores.tolist(), strict=True))

    @cached_property
    def _places(self) -> dict[str, int]:
        return {id_: place for place, id_ in enumerate(self.ids)}

    def _all_scores(self, model: str, query: Vectors) -> Vectors:
        matrix = self._matrices[model]
        check_same_model(matrix.shape[1], len(query))
        scores: Vectors = matrix @ query if matrix.size > _WORTH_THREADS else np.vecdot(matrix, query)
        return np.maximum.reduceat(scores, self._first_chunks[:-1]) if len(scores) > len(self.ids) else scores

    def missing(self, model: str) -> Sequence[bytes]:
        """The keys of the chunks that have no vector yet."""
        # Kept, because each search of a large graph that is not embedded yet asks again.
        file = self._vectors(model)
        state, (known_at, missing) = (model, file.stamp()), self._missing
        if known_at != state:
            present = file.keys()
            missing = list(dict.fromkeys(key for _, key in self._texts.chunks() if key not in present))
            self._missing = state, missing
        return missing

    def ids_with(self, keys: Container[bytes]) -> set[str]:
        """The nodes that have a chunk with one of the keys."""
        return {self.ids[node] for node, key in self._texts.chunks() if key in keys}

    def texts(self, keys: Sequence[bytes]) -> list[str]:
        return self._texts.texts(keys)

    def locked(self, model: str, deadline: Deadline) -> contextlib.AbstractContextManager[None]:
        """The lock for adding vectors, so that two processes do not embed the same texts."""
        self._missing = None, []
        return self._vectors(model).locked(deadline)

    def add(self, model: str, keys: Sequence[bytes], vectors: Vectors) -> None:
        self._missing = None, []
        self._vectors(model).add(keys, vectors)

    def complete(self, model: str, deadline: Deadline) -> None:
        """Load the vectors for `nearest`, and drop those that are no longer of use."""
        chunks = self._texts.chunks()
        self._first_chunks = np.searchsorted([node for node, _ in chunks], np.arange(len(self.ids) + 1))
        self._matrices[model] = self._vectors(model).matrix([key for _, key in chunks], deadline)


def _highest(scores: Vectors, count: int) -> NDArray[np.intp]:
    """The places of the highest scores, ties by place, so that pages neither overlap nor skip."""
    lowest = np.partition(scores, -count)[-count] if count < len(scores) else -np.inf
    places = np.flatnonzero(scores >= lowest)
    return places[np.argsort(-scores[places], kind="stable")[:count]]


def _digest(name: str) -> str:
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:16]


def index_folder(graph: Snapshot, resources: Resources) -> IndexFolder:
    """The place of a graph's index. All servers share a database's vectors, in the store."""
    home = resources.get(CacheFolders).home_for("indexes")
    if is_postgres(resources.settings.store) and not graph.capabilities.immutable:
        from graphprogram.search.indexes.pgvector import PostgresVectors, VectorTable

        if (table := resources.get(VectorTable)).is_available():
            return IndexFolder(home, partial(PostgresVectors, table))
    return IndexFolder(home)


def remove_index(graph: str, resources: Resources) -> None:
    """Delete the texts and vectors that are cached for a graph."""
    IndexFolder(resources.settings.home).remove(graph)
    if is_postgres(resources.settings.store):
        from graphprogram.search.indexes.pgvector import VectorTable

        resources.get(VectorTable).remove(graph)
