"""The indexer, which reads a graph's texts and gives each a vector."""

import time
from collections import Counter
from collections.abc import Callable
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from graphprogram.core.batches import batches
from graphprogram.core.deadline import Deadline
from graphprogram.core.progress import Progress, no_progress
from graphprogram.search.documents import Documents, vector_key
from graphprogram.search.embedders.model import ConfiguredModel
from graphprogram.search.indexes.index import Index, index_folder
from graphprogram.search.indexes.records import DamagedIndexError
from graphprogram.search.native import Indexes, NativeIndexes
from graphprogram.search.request import Corpus, IndexReport
from graphprogram.search.stored_vectors import StoredVectors, stored_vectors, unused_vectors
from graphprogram.search.texts import passage_corpus
from graphprogram.search.vectors import check_same_model
from graphprogram.sources.database_search import NativeIndex
from graphprogram.sources.source import Snapshot
from graphprogram.storage.resources import Resources

_T = TypeVar("_T")
_STORED_BATCH = 2000


class Indexer:
    """One caller's work on our index of one corpus, which leaves out the nodes in the `covered` indexes."""

    def __init__(
        self,
        graph: Snapshot,
        corpus: Corpus,
        covered: Indexes,
        resources: Resources,
        deadline: Deadline,
        progress: Progress,
    ) -> None:
        self.graph, self.corpus, self.covered, self._resources = graph, corpus, covered, resources
        self.deadline, self.progress = deadline, progress
        self._model = resources.get(ConfiguredModel)

    @cached_property
    def _stored(self) -> StoredVectors | None:
        return stored_vectors(self.graph, self._resources.settings, self.deadline)

    def open(self, max_age: float, *, outdated: bool = False) -> Index:
        """The index with its texts, which is all that full-text search needs."""
        documents = Documents(
            self.graph, self.corpus, self.covered, self._stored, self.deadline, self.progress
        )
        return index_folder(self.graph, self._resources).open(
            documents, max_age, self.deadline, outdated=outdated
        )

    def copy_stored(self, index: Index) -> int:
        """Copy the graph's own vectors for the texts that have none yet, and say how many."""
        if self._stored is None:
            return 0
        identity = self._model.identity(self.deadline)
        missing = set(index.missing(identity))
        return self._copy(self._stored, missing, index, identity) if missing else 0

    def embed_missing(self, index: Index) -> int:
        """Embed the texts that have no vector, saving each batch, and say how many."""
        deadline, message = self.deadline, f"Embedding the {self.corpus}"
        identity = self._model.identity(deadline)
        self.progress(index.text_count - len(index.missing(identity)), index.text_count, message)
        with index.locked(identity, deadline):
            missing = index.missing(identity)
            done = index.text_count - len(missing)
            for keys in batches(missing, self._resources.settings.embedding_batch_size):
                index.add(identity, keys, self._model.embed_texts(index.texts(keys), deadline))
                done += len(keys)
                self.progress(done, index.text_count, message)
        return len(missing)

    def _copy(self, stored: StoredVectors, missing: set[bytes], index: Index, identity: str) -> int:
        # Checked before anything is kept, so that a wrongly named model leaves nothing behind.
        dimensions = len(self._model.embed_query("dimensions", self.deadline))
        wanted = len(missing)
        for batch in batches(stored.of(index.ids_with(missing), self.deadline), _STORED_BATCH):
            self.progress(wanted - len(missing), wanted, f"Reading the vectors of the {self.corpus}")
            found = {key: vector for _, vector in batch if (key := vector_key(vector)) in missing}
            for vector in found.values():
                check_same_model(len(vector), dimensions)
            if found:
                index.add(identity, list(found), np.stack(list(found.values())))
                missing.difference_update(found)
        return wanted - len(missing)


def retry_if_damaged(work: Callable[[], _T]) -> _T:
    """Do the work up to three times. An index has two files, and a damaged one is deleted when found."""
    for _ in range(2):
        try:
            return work()
        except DamagedIndexError:
            continue
    return work()


def build_index(
    graph: Snapshot, resources: Resources, deadline: Deadline, progress: Progress = no_progress
) -> IndexReport:
    """Index a graph of any size. It goes on from where an earlier build stopped."""
    started = time.monotonic()
    model = resources.get(ConfiguredModel)
    model.load(deadline, progress)

    native: list[NativeIndex] = []

    def build(corpus: Corpus) -> Counter[str]:
        covered = resources.get(NativeIndexes).for_meaning(graph, corpus, deadline)
        native.extend(covered)
        indexer = Indexer(graph, corpus, covered, resources, deadline, progress)
        index = indexer.open(max_age=np.inf if graph.capabilities.immutable else 0)
        from_graph, embedded = indexer.copy_stored(index), indexer.embed_missing(index)
        index.complete(model.identity(deadline), deadline)
        return Counter(nodes=len(index.ids), texts=index.text_count, from_graph=from_graph, embedded=embedded)

    counts: Counter[str] = Counter()
    corpora: tuple[Corpus, ...] = "concepts", passage_corpus(graph, deadline)
    for corpus in dict.fromkeys(corpora):
        counts += retry_if_damaged(partial(build, corpus))
    return IndexReport(
        graph=graph.name,
        graph_version=graph.version,
        model=resources.settings.embedding_model,
        nodes=counts["nodes"],
        texts=counts["texts"],
        embedded=counts["embedded"],
        from_graph=counts["from_graph"],
        reused=counts["texts"] - counts["embedded"] - counts["from_graph"],
        seconds=round(time.monotonic() - started, 2),
        native_indexes=[index.name or index.properties[0] for index in native] or None,
        warnings=[] if native else unused_vectors(graph, resources.settings, deadline),
    )
