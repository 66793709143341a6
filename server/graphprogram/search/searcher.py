"""The server's searches: which indexes are open, when they are built, and when to fall back."""

import contextlib
import math
import shlex
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import LimitError, UnavailableError
from graphprogram.core.progress import Progress, no_progress
from graphprogram.core.settings import setting_name
from graphprogram.core.spelling import counted
from graphprogram.search.builds import Builds
from graphprogram.search.chunks import chunks
from graphprogram.search.embedders.model import RETRY_SECONDS, ConfiguredModel
from graphprogram.search.indexer import Indexer, retry_if_damaged
from graphprogram.search.indexes.index import Index
from graphprogram.search.indexes.records import DamagedIndexError
from graphprogram.search.native import Indexes, JoinedIndex, NativeIndexes
from graphprogram.search.request import Corpus, Mode, Ranking, Request, fell_back
from graphprogram.search.scores import QueryVector, Scorer, page
from graphprogram.search.stored_vectors import stored_vectors, unused_vectors
from graphprogram.search.texts import Texts
from graphprogram.search.vectors import check_same_model, unit
from graphprogram.search.versions import VersionCache, holding, trusted_seconds
from graphprogram.sources.source import Snapshot
from graphprogram.storage.resources import Resources

# A service that hangs must not make every search wait for it.
_SLOW_FAILURE_SECONDS = 5


@dataclass
class _OpenIndex:
    """An index, and how far its vectors have come."""

    index: Index
    lock: threading.Lock = field(default_factory=threading.Lock)
    has_vectors: bool = False
    copied_stored: bool = False
    outdated: bool = False
    failure: UnavailableError | LimitError | None = None
    """Why the last try to give it vectors failed. Only `prepare` tries again, off the run's clock."""
    retry_at: float = 0.0


class Searcher:
    """The entry point of search, with the server's open indexes."""

    def __init__(self, resources: Resources) -> None:
        self._resources, self._settings = resources, resources.settings
        self._model = resources.get(ConfiguredModel)
        self._native = resources.get(NativeIndexes)
        self._builds = resources.get(Builds)
        self._open: VersionCache[_OpenIndex] = VersionCache()

    def close(self) -> None:
        self._open.clear()

    def prepare(
        self,
        graph: Snapshot,
        corpus: Corpus,
        mode: Mode | None,
        deadline: Deadline,
        progress: Progress,
        *,
        by_ontology: bool = False,
    ) -> None:
        """Build what a search will need. A missing model or index is left for the search to report."""

        def work() -> None:
            falls_back = False
            if mode != "fulltext":
                try:
                    covered = () if by_ontology else self._native.for_meaning(graph, corpus, deadline)
                except UnavailableError:
                    falls_back = True
                else:
                    indexer = Indexer(graph, corpus, covered, self._resources, deadline, progress)
                    with self._index(indexer, recheck=True) as opened:
                        self._ensure_vectors(opened, indexer)
                    falls_back = opened.failure is not None
                    if not (graph.capabilities.search and graph.capabilities.search.indexes):
                        return
            if mode in ("fulltext", "hybrid") or (falls_back and mode is None):
                covered = () if by_ontology else self._native.for_words(graph, corpus, deadline)
                with self._index(
                    Indexer(graph, corpus, covered, self._resources, deadline, progress), recheck=True
                ):
                    pass

        retry_if_damaged(work)

    def search(self, graph: Snapshot, request: Request, deadline: Deadline) -> Ranking:
        return retry_if_damaged(lambda: self._search(graph, request, deadline))

    def scorer(
        self, graph: Snapshot, corpus: Corpus, query: str, floor: float, deadline: Deadline
    ) -> Scorer | None:
        """A scorer for the query, or None where a search would fall back or go to the database's indexes."""

        def work() -> Scorer | None:
            try:
                if self._native.for_meaning(graph, corpus, deadline):
                    return None
                indexer = Indexer(graph, corpus, (), self._resources, deadline, no_progress)
                with self._index(indexer, recheck=False) as opened:
                    self._require_vectors(opened, indexer)
                    return Scorer(opened.index, self._query_vector(query, floor, deadline), deadline)
            except DamagedIndexError:
                raise
            except (UnavailableError, LimitError):
                return None

        return retry_if_damaged(work)

    def load_model(self, deadline: Deadline, progress: Progress) -> None:
        self._model.load(deadline, progress)

    def mean_cosine(self, graph: Snapshot, ids: Sequence[str], deadline: Deadline) -> float | None:
        """The mean similarity over all pairs of a few concepts, or None when no two have a text."""
        stored = stored_vectors(graph, self._settings, deadline)
        known = dict(stored.of(set(ids), deadline)) if stored else {}
        texts = Texts(graph, "concepts", deadline)
        nodes = graph.nodes([id_ for id_ in ids if id_ not in known], deadline)
        parts = [chunks(text) for node in nodes.values() if (text := texts.of(node))]
        vectors = list(known.values())
        if parts:
            embedded = self._model.embed_texts([chunk for part in parts for chunk in part], deadline)
            ends = np.cumsum([len(part) for part in parts])
            vectors += [unit(rows.mean(axis=0)) for rows in np.split(embedded, ends[:-1])]
        if len(vectors) < 2:
            return None
        for vector in vectors:
            check_same_model(len(vectors[0]), len(vector))
        matrix = np.stack(vectors).astype(np.float64)
        return float((matrix @ matrix.T)[np.triu_indices(len(matrix), 1)].mean())

    def _search(self, graph: Snapshot, request: Request, deadline: Deadline) -> Ranking:
        corpus, by_ontology = request.corpus, request.ontology is not None
        vector = by_meaning = by_words = None
        caveats, used = list[str](), list[_OpenIndex]()
        with contextlib.ExitStack() as stack:

            def open_(covered: Indexes) -> tuple[_OpenIndex, Indexer]:
                indexer = Indexer(graph, corpus, covered, self._resources, deadline, no_progress)
                used.append(stack.enter_context(self._index(indexer, recheck=False)))
                return used[-1], indexer

            try:
                if request.mode != "fulltext":
                    covered = () if by_ontology else self._native.for_meaning(graph, corpus, deadline)
                    own = self._with_vectors(*open_(covered), caveats)
                    vector = self._query_vector(request.query, request.min_similarity, deadline)
                    by_meaning = JoinedIndex(graph, covered, own)
            except (UnavailableError, LimitError) as error:
                if request.mode or isinstance(error, DamagedIndexError):
                    raise
                caveats = [fell_back(error)]
            if request.mode == "hybrid" or by_meaning is None:
                covered = () if by_ontology else self._native.for_words(graph, corpus, deadline)
                by_words = JoinedIndex(graph, covered, open_(covered)[0].index)
            hits, warnings = page(request, vector, by_meaning, by_words, deadline)

        if hits and not graph.capabilities.immutable:
            present = graph.nodes([hit.concept_id for hit in hits], deadline)
            if gone := len(hits) - len(present):
                for opened in used:
                    opened.outdated = True
                hits = [hit for hit in hits if hit.concept_id in present]
                caveats.append(
                    f"The graph has lost {counted(gone, 'match', 'matches')} since it was indexed. "
                    "The next search reads it again."
                )
        mode: Mode = request.mode or ("semantic" if vector else "fulltext")
        return Ranking(hits, mode, warnings, " ".join(caveats) or None)

    def _query_vector(self, query: str, floor: float | None, deadline: Deadline) -> QueryVector:
        floor = self._settings.min_similarity if floor is None else floor
        return QueryVector(self._model.identity(deadline), self._model.embed_query(query, deadline), floor)

    @contextlib.contextmanager
    def _index(self, indexer: Indexer, *, recheck: bool) -> Iterator[_OpenIndex]:
        graph = indexer.graph
        key, max_age = (graph.name, indexer.corpus, indexer.covered), trusted_seconds(graph, self._settings)
        known = self._open.peek(key, graph.version) if recheck else None
        if known and (known.outdated or not known.index.is_fresh(max_age)):
            self._open.forget(key)

        def open_() -> _OpenIndex:
            outdated = bool(known and known.outdated)
            return _OpenIndex(indexer.open(max_age if recheck else math.inf, outdated=outdated))

        try:
            yield self._open.get(key, graph.version, open_, indexer.deadline)
        except DamagedIndexError:
            self._open.forget(key)
            raise

    def _with_vectors(self, opened: _OpenIndex, indexer: Indexer, caveats: list[str]) -> Index | None:
        """Our index, or None and a caveat if it is too large to embed and the database has indexes too."""
        try:
            self._require_vectors(opened, indexer)
        except LimitError as error:
            if not indexer.covered:
                raise
            labels = ", ".join(label for index in indexer.covered for label in index.labels)
            caveats.append(
                f"Only {labels} was searched by meaning, in the database. {error} "
                "Or leave the other labels out with `text_properties`."
            )
            return None
        return opened.index

    def _require_vectors(self, opened: _OpenIndex, indexer: Indexer) -> None:
        if opened.failure is None:
            self._ensure_vectors(opened, indexer)
        if failure := opened.failure:
            raise type(failure)(failure.message, failure.hint)

    def _ensure_vectors(self, opened: _OpenIndex, indexer: Indexer) -> None:
        if opened.has_vectors:
            return
        with holding(opened.lock, indexer.deadline):
            started = time.monotonic()
            try:
                if not opened.has_vectors and started >= opened.retry_at:
                    self._load_vectors(opened, indexer)
                    opened.failure, opened.has_vectors = None, True
            except DamagedIndexError:
                raise
            except (UnavailableError, LimitError) as error:
                opened.failure = error
                if isinstance(error, UnavailableError) and time.monotonic() - started > _SLOW_FAILURE_SECONDS:
                    opened.retry_at = time.monotonic() + RETRY_SECONDS

    def _load_vectors(self, opened: _OpenIndex, indexer: Indexer) -> None:
        graph, deadline = indexer.graph, indexer.deadline
        self._model.load(deadline, indexer.progress)
        index, identity, most = opened.index, self._model.identity(deadline), self._settings.auto_index_texts
        if not opened.copied_stored:
            indexer.copy_stored(index)
            opened.copied_stored = True
        if build := self._builds.pending(index):
            raise build.status(build.embedded or index.text_count - len(index.missing(identity)))
        missing = len(index.missing(identity))
        in_background = self._settings.background_index_texts if self._resources.is_serving and most else 0
        if most < missing <= in_background:
            raise self._builds.start(index, indexer).status(index.text_count - missing)
        if missing > most:
            setting = setting_name("background_index_texts" if in_background > most else "auto_index_texts")
            hints = [f"Run `graphprogram graphs index {shlex.quote(graph.name)}` once."]
            raise LimitError(
                f"The graph has {counted(missing, 'text')} to embed, and a search embeds at most "
                f"{max(most, in_background):,} by itself ({setting}).",
                " ".join(
                    hints + ([] if indexer.covered else unused_vectors(graph, self._settings, deadline))
                ),
            )
        if missing:
            indexer.embed_missing(index)
        index.complete(identity, deadline)
