"""The nodes that match a text, read from the search as far down as a query needs them."""

from collections.abc import Iterable

from graphprogram.core.schema import LabelSchema
from graphprogram.endpoints.endpoint import Context
from graphprogram.endpoints.paths.entities import TYPE_PROPERTY, UNKNOWN_TYPE
from graphprogram.endpoints.paths.label_search import label_scores, prepare_label
from graphprogram.endpoints.paths.query import Selector
from graphprogram.endpoints.paths.response import Notes
from graphprogram.endpoints.search import searcher
from graphprogram.search.knowledge_model import CONCEPT, SOURCE, concept_label
from graphprogram.search.request import Corpus, Request
from graphprogram.search.scores import Scorer
from graphprogram.search.texts import passage_corpus

NO_FLOOR = -1.0
DEEP = 2000
"""How far to read at first, when there is no telling how many matches are needed."""

_ABOUT_CONCEPTS = (SOURCE, "Instance", "Ontology", "VocabType")
"""Searched only by their type, so that quotations do not crowd out the concepts that they are about."""

_GROWTH = 16


def prepare_matches(selector: Selector, context: Context) -> None:
    corpora, labels = _places(selector, context)
    for corpus in corpora:
        searcher(context).prepare(context.graph, corpus, None, context.deadline, context.progress)
    for label in labels:
        prepare_label(label, context)


class Matches:
    """The matches for one text. `among` says which types are of interest, though others may be here.

    With no `depth`, only the nodes that `consider` is given are scored, unless search falls back to words.
    """

    def __init__(
        self, text: str, among: Selector, floor: float, depth: int | None, context: Context, notes: Notes
    ) -> None:
        self._text, self._floor, self._context, self._notes = text, floor, context, notes
        self._depth = depth or DEEP
        corpora, labels = _places(among, context)
        self._corpora: list[Corpus] = []
        self._scorers: list[Scorer] = []
        for corpus in corpora:
            scorer = (
                None
                if depth
                else searcher(context).scorer(context.graph, corpus, text, floor, context.deadline)
            )
            if scorer:
                self._scorers.append(scorer)
            else:
                self._corpora.append(corpus)
        self.scores: dict[str, float] = {}
        """Cosines, or after a fallback, shares of the best score for the words."""
        self.unread: float | None = None
        """No match that is not in `scores` has more than this. None when all are there."""
        self.misses: list[str] = []
        """Why a search found nothing."""
        for label in labels:
            self.scores |= label_scores(label, text, floor, context, notes)
        self._read()

    @property
    def ceiling(self) -> float:
        """The highest score that any node can have."""
        return max([0.0, *self.scores.values(), *(scorer.ceiling for scorer in self._scorers)])

    def consider(self, ids: Iterable[str]) -> None:
        unscored = {id_: None for id_ in ids if id_ not in self.scores} if self._scorers else {}
        for scorer in self._scorers:
            self.scores |= scorer.of(unscored)

    def read_more(self) -> None:
        self._depth *= _GROWTH
        self._read()

    def _read(self) -> None:
        lowest: dict[Corpus, float] = {}
        for corpus in self._corpora:
            request = Request(
                corpus=corpus,
                query=self._text,
                mode=None,
                min_similarity=self._floor,
                ontology=None,
                offset=0,
                limit=self._depth,
            )
            ranking = searcher(self._context).search(self._context.graph, request, self._context.deadline)
            self._notes.shortfalls.extend(filter(None, [ranking.incomplete]))
            self.misses += ranking.warnings
            hits = ranking.hits
            if hits and ranking.mode == "fulltext":
                hits = [hit._replace(score=hit.score / hits[0].score) for hit in hits]
            self.scores.update(hits)
            if len(hits) == self._depth:
                lowest[corpus] = hits[-1].score
        self._corpora, self.unread = list(lowest), max(lowest.values(), default=None)


def _places(selector: Selector, context: Context) -> tuple[list[Corpus], list[str]]:
    """The indexes to search, and the labels that are in none of them."""
    schema = context.graph.schema(context.deadline)
    if concept_label(schema) is None:
        return ["concepts"], []
    labels = [label.name for label in schema.labels if label.name != CONCEPT and _may_pass(label, selector)]
    if SOURCE in labels and passage_corpus(context.graph, context.deadline) == "passages":
        return ["concepts", "passages"], [label for label in labels if label != SOURCE]
    return ["concepts"], labels


def _may_pass(label: LabelSchema, selector: Selector) -> bool:
    if not selector.types:
        return label.name not in _ABOUT_CONCEPTS
    is_named = (label.name or UNKNOWN_TYPE).casefold() in map(str.casefold, selector.types)
    return is_named or any(found.name == TYPE_PROPERTY for found in label.properties)
