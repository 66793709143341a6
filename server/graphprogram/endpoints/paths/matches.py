"""The nodes that match a text, read from the search as far down as a query needs them."""

from graphprogram.core.schema import LabelSchema
from graphprogram.endpoints.endpoint import Context
from graphprogram.endpoints.knowledge.searching import searcher
from graphprogram.endpoints.paths.entities import TYPE_PROPERTY, UNKNOWN_TYPE
from graphprogram.endpoints.paths.notes import Notes
from graphprogram.endpoints.paths.query import Selector
from graphprogram.endpoints.paths.unindexed import label_scores, prepare_label
from graphprogram.search.knowledge_model import CONCEPT, SOURCE, concept_label
from graphprogram.search.request import Corpus, Request
from graphprogram.search.texts import passage_corpus

NO_FLOOR = -1.0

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
    """`among` says which types are of interest. Nodes of other types may be here too."""

    def __init__(
        self, text: str, among: Selector, floor: float, depth: int, context: Context, notes: Notes
    ) -> None:
        self._text, self._floor, self._depth, self._context, self._notes = text, floor, depth, context, notes
        self._corpora, labels = _places(among, context)
        self.scores: dict[str, float] = {}
        """Cosines, or after a fallback, shares of the best score for the words."""
        self.unread: float | None = None
        """No match that is not in `scores` has more than this. None when all are there."""
        self.misses: list[str] = []
        """Why a search found nothing."""
        for label in labels:
            self.scores |= label_scores(label, text, floor, context, notes)
        self._read()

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
            self._notes.doubts.extend(filter(None, [ranking.incomplete]))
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
