"""The scores of a search in each of the three modes, and the page of hits that they give."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from graphprogram.core.deadline import Deadline
from graphprogram.core.input_errors import shown
from graphprogram.core.spelling import counted, suggestion
from graphprogram.search.indexes.index import Index
from graphprogram.search.native import JoinedIndex
from graphprogram.search.request import Hit, Request
from graphprogram.search.vectors import Vectors
from graphprogram.search.words import keywords

_FUSION_CONSTANT = 60
# Fixed, so that the fused order is the same for every page within it.
_FUSION_DEPTH = 1000
# A float32 product gives a text a similarity to itself of 0.9999999, which must pass a floor of 1.
_ROUNDING = 5e-7
# Up to here, finding the best score costs less than it saves a caller who can then stop early.
_SMALL_INDEX = 10_000


class QueryVector(NamedTuple):
    """A query's embedding, with its model and the lowest similarity that counts."""

    model: str
    vector: Vectors
    floor: float


def fused(*rankings: Sequence[Hit]) -> list[Hit]:
    """Reciprocal rank fusion. Ties go to the earlier ranking."""
    scores: defaultdict[str, float] = defaultdict(float)
    for ranking in rankings:
        for rank, hit in enumerate(ranking, 1):
            scores[hit.concept_id] += 1 / (_FUSION_CONSTANT + rank)
    return sorted(map(Hit._make, scores.items()), key=lambda hit: -hit.score)


class Scorer:
    """Scores the ids that it is given against one query."""

    def __init__(self, index: Index, query: QueryVector, deadline: Deadline) -> None:
        self._index, self._query = index, query
        self.ceiling = 1.0
        """No id scores more."""
        if 0 < index.text_count <= _SMALL_INDEX:
            self.ceiling = index.nearest(query.model, query.vector, None, 1, deadline)[0].score + _ROUNDING

    def of(self, ids: Iterable[str]) -> dict[str, float]:
        """The scores of those ids that reach the floor."""
        model, vector, floor = self._query
        scores = self._index.similarities(model, vector, ids)
        return {id_: score for id_, score in scores.items() if score >= floor - _ROUNDING}


def page(
    request: Request,
    query: QueryVector | None,
    by_meaning: JoinedIndex | None,
    by_words: JoinedIndex | None,
    deadline: Deadline,
) -> tuple[list[Hit], list[str]]:
    """The hits that were asked for, or else a warning of why there are none. Two indexes make a hybrid."""
    ontology, end, index = request.ontology, request.offset + request.limit, by_meaning or by_words
    if index is None or index.is_empty:
        return [], [f"The graph has no {request.corpus} with text to search."]
    if ontology is not None and ontology not in index.ontologies:
        return [], [
            f"No {request.corpus} are in the ontology {shown(ontology)}. "
            + suggestion(ontology, index.ontologies)
        ]

    hybrid = request.mode == "hybrid"
    depth = max(end, _FUSION_DEPTH) if hybrid else end
    hits: list[Hit] = []
    reasons = []
    if query and by_meaning:
        nearest = by_meaning.nearest(query.model, query.vector, ontology, depth, deadline)
        hits = [hit for hit in nearest if hit.score >= query.floor - _ROUNDING]
        reasons.append(
            f"Nothing reached `min_similarity` {query.floor:g}: the best score was "
            f"{nearest[0].score:.3f}. Lower it"
            + ("." if hybrid else ', or match words too with `"mode": "hybrid"`.')
            if nearest
            else "No node has a vector."
        )
    if by_words:
        words = keywords(request.query)
        matching = by_words.matching(words, ontology, depth, deadline) if words else []
        hits = fused(hits, matching) if hybrid else matching
        reasons.append(f"No text has any of the query's words.{by_words.native_note}")

    if not hits:
        return [], [" ".join(reasons)]
    if len(hits) <= request.offset:
        return [], [f"`offset` {request.offset} is past the end of {counted(len(hits), 'match', 'matches')}."]
    return hits[request.offset : end], []
