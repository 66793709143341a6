"""Full-text, semantic and hybrid search on a named field."""

import dataclasses
from collections.abc import Collection
from typing import cast

from graphprogram.core.errors import LimitError, UnavailableError
from graphprogram.core.settings import setting_name
from graphprogram.endpoints.analytics.requests.seeds import Search
from graphprogram.endpoints.analytics.selection.field_view import FieldView
from graphprogram.endpoints.endpoint import Context
from graphprogram.search.request import Hit, Mode, Ranking, Request, fell_back
from graphprogram.search.scores import fused
from graphprogram.search.searcher import Searcher
from graphprogram.search.stored_vectors import unused_vectors
from graphprogram.sources.source import Snapshot

_FUSED_RANKS = 1000
_WIDENING = 10


class FieldSearch:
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
