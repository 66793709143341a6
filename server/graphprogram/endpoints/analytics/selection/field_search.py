"""Full-text, semantic and hybrid search on a named field."""

import dataclasses
import hashlib
import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, cast

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import LimitError, UnavailableError
from graphprogram.core.graph import Node
from graphprogram.core.schema import GraphSchema, LabelSchema, PropertySchema
from graphprogram.core.settings import setting_name
from graphprogram.endpoints.analytics.requests.seeds import Search
from graphprogram.endpoints.endpoint import Context
from graphprogram.search.request import Corpus, Hit, Mode, Ranking, Request, fell_back
from graphprogram.search.scores import fused
from graphprogram.search.searcher import Searcher
from graphprogram.search.stored_vectors import unused_vectors
from graphprogram.search.texts import Texts
from graphprogram.sources.database_search import DatabaseSearch, NativeIndex
from graphprogram.sources.source import Snapshot

_FUSED_RANKS = 1000
_WIDENING = 10
_LABEL = "vertex"
_TEXT = "\0text"


class FieldSearch:
    """One search on one field."""

    def __init__(self, label: str | None, search: Search, context: Context) -> None:
        self._search, self._context = search, context
        self._view = FieldView(context.graph, label, search.field, context.deadline)
        self._graph = cast(Snapshot, self._view)
        self._searcher = context.resources.get(Searcher)
        self._mode: Mode = search.mode or ("semantic" if self._view.is_meaning else "hybrid")

    def prepare(self) -> None:
        corpus, context = self._view.corpus, self._context

        def progress(done: float, total: float | None, message: str) -> None:
            context.progress(done, total, message.replace(corpus, f"field `{self._search.field}`"))

        if self._view.exists:
            self._searcher.prepare(self._graph, corpus, self._mode, context.deadline, progress)

    def best(self, allowed: Collection[str] | None) -> Ranking:
        """The `top_k` best of the allowed vertices, or of all."""
        if not self._view.exists:
            return Ranking([], self._mode, [], None)
        if self._mode == "fulltext":
            return self._ranked("fulltext", self._search.top_k, allowed)
        count = max(self._search.top_k, _FUSED_RANKS if self._mode == "hybrid" else 0)
        try:
            by_meaning = self._by_meaning(count, allowed)
        except (LimitError, UnavailableError) as error:
            if self._search.mode:
                raise
            by_words = self._ranked("fulltext", self._search.top_k, allowed)
            reason = fell_back(error)
            return dataclasses.replace(by_words, incomplete=reason)
        if self._mode == "semantic":
            return by_meaning
        by_words = self._ranked("fulltext", count, allowed)
        hits = fused(by_meaning.hits, by_words.hits)[: self._search.top_k]
        return Ranking(hits, "hybrid", by_meaning.warnings, by_meaning.incomplete or by_words.incomplete)

    def _by_meaning(self, count: int, allowed: Collection[str] | None) -> Ranking:
        unused = unused_vectors(self._graph, self._context.resources.settings, self._context.deadline)
        try:
            ranking = self._ranked("semantic", count, allowed)
        except LimitError as error:
            hint = f'Raise {setting_name("auto_index_texts")}, or search with `"mode": "fulltext"`.'
            raise LimitError(error.message, " ".join([hint, *unused])) from None
        warnings = [f"{reason} The vertices' texts were embedded instead." for reason in unused]
        return dataclasses.replace(ranking, warnings=warnings)

    def _ranked(self, mode: Mode, count: int, allowed: Collection[str] | None) -> Ranking:
        request = Request(
            corpus=self._view.corpus,
            query=self._search.text,
            mode=mode,
            min_similarity=self._search.min_similarity,
            ontology=None,
            offset=0,
            limit=count,
        )
        while True:
            ranking = self._searcher.search(self._graph, request, self._context.deadline)
            hits: list[Hit] = [hit for hit in ranking.hits if allowed is None or hit.concept_id in allowed]
            wanted = count if allowed is None else min(count, len(allowed))
            if len(hits) >= wanted or len(ranking.hits) < request.limit:
                return Ranking(hits[:count], mode, [], ranking.incomplete)
            request = dataclasses.replace(request, limit=request.limit * _WIDENING)


class FieldView:
    """One field of one label, shown to the search package as a Snapshot whose only text it is.

    A Snapshot. Its index lies with the graph's others, and is kept up to date and removed as they are.
    """

    def __init__(self, graph: Snapshot, label: str | None, field: str, deadline: Deadline) -> None:
        self._graph, self._label, self._field = graph, label, field
        schema, settings = graph.schema(deadline), graph.settings
        labels = [each for each in schema.labels if label in (None, each.name)]
        stored = [found for each in labels for found in each.properties if found.name == field]
        vectors = [found for found in stored if "vector" in found.types]
        self.is_meaning = bool(vectors) or (not stored and field == settings.embedding_property)
        """The field is the vertex's embedding, so its text is what stands for the whole vertex."""
        has_label = label is None or bool(labels)
        self.exists = has_label and (self.is_meaning or bool(stored) or schema.sampled)

        count = schema.nodes if label is None else sum(each.count for each in labels)
        text = PropertySchema(name=_TEXT, types=["string"], count=count, examples=[])
        only = LabelSchema(name=_LABEL, count=count, properties=[text, *vectors])
        self._schema = schema.model_copy(update={"labels": [only]})
        self.settings = settings.model_copy(
            update={
                "text_properties": {_LABEL: [_TEXT]},
                "embedding_property": field if vectors else "",
                "embedding_model": settings.embedding_model if vectors else None,
            }
        )
        self.version, search = graph.version, graph.capabilities.search
        self.capabilities = replace(
            graph.capabilities, search=search and cast(DatabaseSearch, _FieldIndexes(search, label, field))
        )
        parts = [
            label,
            field,
            *([settings.text_properties] if self.is_meaning and settings.text_properties else []),
        ]
        digest = hashlib.sha256(json.dumps(parts).encode()).hexdigest()
        self.corpus = cast(Corpus, f"field_{digest[:16]}")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._graph, name)

    def schema(self, deadline: Deadline) -> GraphSchema:
        return self._schema

    def scan(self, label: str | None, deadline: Deadline) -> Iterator[Node]:
        return self._shown(self._graph.scan(self._label, deadline), deadline)

    def nodes(self, ids: Collection[str], deadline: Deadline) -> dict[str, Node]:
        nodes = self._shown(self._graph.nodes(ids, deadline).values(), deadline)
        return {node.concept_id: node for node in nodes}

    def _shown(self, nodes: Iterable[Node], deadline: Deadline) -> Iterator[Node]:
        whole = Texts(self._graph, "concepts", deadline) if self.is_meaning else None
        for node in nodes:
            text = (whole.of(node) or node.label) if whole else node.properties.get(self._field)
            yield Node(concept_id=node.concept_id, label="", labels=(_LABEL,), properties={_TEXT: text})


class _FieldIndexes:
    """A DatabaseSearch that knows only one label, and only the indexes of one field."""

    def __init__(self, search: DatabaseSearch, label: str | None, field: str) -> None:
        self._search, self._label = search, label
        self.best, self.examples = search.best, search.examples
        self.indexes = [
            index._replace(labels=(label,) if label else index.labels)
            for index in search.indexes
            if index.properties == (field,) and label in (None, *index.labels)
        ]

    def checksums(
        self, label: str | None, covered: Sequence[NativeIndex], deadline: Deadline
    ) -> dict[str, str] | None:
        return self._search.checksums(self._label, covered, deadline)
