"""Indexes in the home folder, searched exactly and in memory.

`indexes/GRAPH/` holds, for each corpus, `CORPUS-EDITION.texts` and a `CORPUS-MODEL.vectors` for each model.
"""

import contextlib
import hashlib
import re
import shutil
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from graphprogram.core.deadline import Deadline
from graphprogram.search.indexes.files import locked
from graphprogram.search.indexes.index import DamagedIndexError, Document, KeptVectors
from graphprogram.search.indexes.text_file import TextFile, write_texts
from graphprogram.search.indexes.vector_file import VectorFile
from graphprogram.search.request import Corpus, Hit
from graphprogram.search.vectors import Vectors, check_same_model

_PLAIN_NAME = re.compile(r"\w[\w.-]{0,63}")
# `@` wakes BLAS's threads, which on a busy machine takes longer than a small product does on one.
_WORTH_THREADS = 8_000_000
# Chosen rows are copied before they are multiplied, so past this share it is cheaper to multiply all.
_WORTH_COPYING = 0.25


class HomeIndexes:
    def __init__(self, home: Path, vectors: Callable[[str, Corpus, str], KeptVectors] | None = None) -> None:
        """`vectors` gives another place for those of a graph, a corpus and a model."""
        self._home = home
        self._vectors = vectors or self._vector_file

    def open(
        self,
        graph: str,
        corpus: Corpus,
        edition: str,
        documents: Iterable[Document],
        max_age: float,
        deadline: Deadline,
    ) -> "HomeIndex":
        folder = self._folder(graph)
        path = folder / f"{corpus}-{edition}.texts"
        with locked(folder / f"{corpus}.lock", deadline):
            with contextlib.suppress(DamagedIndexError):
                if path.exists() and (texts := TextFile(path)).is_fresh(max_age):
                    return HomeIndex(texts, partial(self._vectors, graph, corpus))
            write_texts(path, documents)
            for other in {*folder.glob(f"{corpus}-*.texts"), *folder.glob(f"{corpus}-*.draft")} - {path}:
                with contextlib.suppress(OSError):
                    other.unlink()
            return HomeIndex(TextFile(path), partial(self._vectors, graph, corpus))

    def remove(self, graph: str) -> None:
        shutil.rmtree(self._folder(graph), ignore_errors=True)

    def _vector_file(self, graph: str, corpus: Corpus, model: str) -> KeptVectors:
        return VectorFile(self._folder(graph) / f"{corpus}-{_digest(model)}.vectors")

    def _folder(self, graph: str) -> Path:
        return self._home / "indexes" / (graph if _PLAIN_NAME.fullmatch(graph) else _digest(graph))


class HomeIndex:
    def __init__(self, texts: TextFile, vectors: Callable[[str], KeptVectors]) -> None:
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
        found = self._texts.matching(words, ontology, min(count, len(self.ids)), deadline)
        return [Hit(self.ids[node], score) for node, score in found]

    def nearest(
        self, model: str, query: Vectors, ontology: str | None, count: int, deadline: Deadline
    ) -> list[Hit]:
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
        # Kept, because each search of a large graph that is not embedded yet asks again.
        file = self._vectors(model)
        state = model, file.stamp()
        if self._missing[0] != state:
            present = file.keys()
            keys = dict.fromkeys(key for _, key in self._texts.chunks() if key not in present)
            self._missing = state, list(keys)
        return self._missing[1]

    def texts(self, keys: Sequence[bytes]) -> list[str]:
        return self._texts.texts(keys)

    def embedding(self, model: str, deadline: Deadline) -> contextlib.AbstractContextManager[None]:
        self._missing = None, []
        return self._vectors(model).locked(deadline)

    def add(self, model: str, keys: Sequence[bytes], vectors: Vectors) -> None:
        self._missing = None, []
        self._vectors(model).add(keys, vectors)

    def complete(self, model: str, deadline: Deadline) -> None:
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
