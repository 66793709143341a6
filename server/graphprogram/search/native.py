"""Search through a database's own indexes, joined with our index of the nodes that they do not cover."""

from collections.abc import Collection, Sequence

from graphprogram.core.deadline import Deadline
from graphprogram.core.progress import no_progress
from graphprogram.core.values import Properties
from graphprogram.search.embedders.model import ConfiguredModel
from graphprogram.search.indexes.index import Index
from graphprogram.search.request import Corpus, Hit
from graphprogram.search.stored_vectors import stored_vectors
from graphprogram.search.texts import Texts
from graphprogram.search.vectors import Vectors, check_same_model, unit
from graphprogram.search.versions import VersionCache
from graphprogram.sources.database_search import NativeIndex
from graphprogram.sources.source import Snapshot
from graphprogram.storage.resources import Resources

Indexes = tuple[NativeIndex, ...]

_SAME_MODEL = 0.9
"""The cosine of a stored vector and ours for its text. Between two models it is near 0."""
_MOST_TEXTS_TRIED = 8
_CHARACTERS_TRIED = 4000


class NativeIndexes:
    """Chooses which of a database's indexes a search may use."""

    def __init__(self, resources: Resources) -> None:
        self._settings, self._model = resources.settings, resources.get(ConfiguredModel)
        self._verdicts: VersionCache[bool] = VersionCache()

    def close(self) -> None:
        self._verdicts.clear()

    def for_words(self, graph: Snapshot, corpus: Corpus, deadline: Deadline) -> Indexes:
        """The full-text indexes, each for the labels whose `text_properties` do not name other properties."""
        chosen = graph.settings.text_properties
        narrowed = (
            index._replace(
                labels=tuple(
                    label
                    for label in index.labels
                    if set(chosen.get(label, index.properties)) == set(index.properties)
                )
            )
            for index in _of_corpus(graph, corpus, deadline)
            if index.kind == "fulltext"
        )
        return tuple(index for index in narrowed if index.labels)

    def for_meaning(self, graph: Snapshot, corpus: Corpus, deadline: Deadline) -> Indexes:
        """The vector indexes whose model is the one that embeds our queries."""
        indexes = [index for index in _of_corpus(graph, corpus, deadline) if index.kind == "vector"]
        if indexes:
            stored_vectors(graph, self._settings, deadline)  # It refuses a graph that names another model.
        return tuple(index for index in indexes if self._has_our_model(graph, index, deadline))

    def _has_our_model(self, graph: Snapshot, index: NativeIndex, deadline: Deadline) -> bool:
        settings = graph.settings
        if settings.embedding_model and (
            index.name is None or settings.embedding_property in index.properties
        ):
            return True

        def check() -> bool:
            self._model.load(deadline, no_progress)
            examples = (
                graph.capabilities.search.examples(index, deadline) if graph.capabilities.search else []
            )
            return bool(examples) and all(self._reproduces(index, each, deadline) for each in examples)

        key = graph.name, index
        return self._verdicts.get(key, "", check, deadline, self._settings.recheck_seconds)

    def _reproduces(self, index: NativeIndex, node: Properties, deadline: Deadline) -> bool:
        """Whether our model gives a node's vector for one of its strings, or for LangChain's join of all."""
        strings = {key: value for key, value in node.items() if isinstance(value, str) and value.strip()}
        texts = sorted(strings.values(), key=len, reverse=True)[:_MOST_TEXTS_TRIED]
        if not texts:
            return False
        texts.append("".join(f"\n{key}:{value}" for key, value in strings.items()))
        ours = self._model.embed_texts([text[:_CHARACTERS_TRIED] for text in texts], deadline)
        try:
            return bool((ours @ unit(node[index.properties[0]])).max() >= _SAME_MODEL)
        except (ValueError, TypeError):
            return False


def _of_corpus(graph: Snapshot, corpus: Corpus, deadline: Deadline) -> list[NativeIndex]:
    """The indexes that the settings allow, each narrowed to the labels that the corpus searches."""
    if not (graph.capabilities.search and graph.capabilities.search.indexes):
        return []
    indexes, settings = graph.capabilities.search.indexes, graph.settings
    if settings.native_indexes is not None:
        indexes = [index for index in indexes if index.name in settings.native_indexes]
    wanted = Texts(graph, corpus, deadline).label
    narrowed = (
        index._replace(
            labels=tuple(
                label
                for label in index.labels
                if wanted in (None, label) and settings.text_properties.get(label) != []
            )
        )
        for index in indexes
    )
    return [index for index in narrowed if index.labels]


class JoinedIndex:
    """Some of a database's indexes and ours for the other nodes, searched as one. Either may be absent."""

    def __init__(self, graph: Snapshot, native: Indexes, own: Index | None) -> None:
        self._database, self._native = graph.capabilities.search, native
        self._own = own if own and own.ids else None

    @property
    def is_empty(self) -> bool:
        return not (self._native or self._own)

    @property
    def ontologies(self) -> Collection[str]:
        return self._own.ontologies if self._own else ()

    @property
    def native_note(self) -> str:
        """A sentence on what the database's indexes hold, for a search that found nothing."""
        held = (f"{'|'.join(index.labels)} by {', '.join(index.properties)}" for index in self._native)
        return f" The database's own indexes were searched for {'; '.join(held)}." * bool(self._native)

    def nearest(
        self, model: str, query: Vectors, ontology: str | None, count: int, deadline: Deadline
    ) -> list[Hit]:
        for index in self._native:
            check_same_model(index.dimensions or len(query), len(query))
        own = self._own.nearest(model, query, ontology, count, deadline) if self._own else []
        return self._joined(own, query.tolist(), count, deadline)

    def matching(
        self, words: Sequence[str], ontology: str | None, count: int, deadline: Deadline
    ) -> list[Hit]:
        own = self._own.matching(words, ontology, count, deadline) if self._own else []
        return self._joined(own, words, count, deadline)

    def _joined(
        self, own: list[Hit], query: Sequence[float] | Sequence[str], count: int, deadline: Deadline
    ) -> list[Hit]:
        if not (self._database and self._native):
            return own
        scores = dict(own)
        for index in self._native:
            for id_, score in self._database.best(index, query, count, deadline):
                scores[id_] = max(score, scores.get(id_, score))
        return sorted(map(Hit._make, scores.items()), key=lambda hit: (-hit.score, hit.concept_id))[:count]
