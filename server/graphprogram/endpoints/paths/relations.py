"""How well each relationship type fits the terms of an edge."""

import contextlib
import re
from collections.abc import Iterator, Sequence

import numpy as np

from graphprogram.core.errors import UnavailableError
from graphprogram.core.input_errors import shown
from graphprogram.core.spelling import suggestion
from graphprogram.endpoints.adjacency import Column
from graphprogram.endpoints.cache import cached
from graphprogram.endpoints.endpoint import Context
from graphprogram.endpoints.paths.query import Segment
from graphprogram.endpoints.paths.response import Notes
from graphprogram.endpoints.paths.sieves import Scores
from graphprogram.search.embedders.model import ConfiguredModel
from graphprogram.search.vectors import Vectors
from graphprogram.search.words import keywords, words

_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


def phrase(name: str) -> str:
    """A type's name as words. `WAS_BORN_IN` and `wasBornIn` are both `was born in`."""
    return " ".join(words(_HUMP.sub(" ", name))) or name


def prepare_relations(context: Context) -> None:
    """Embed the relationship types. A missing model is left for the query to report."""
    names = _relationship_types(context)
    with contextlib.suppress(UnavailableError):
        context.resources.get(ConfiguredModel).load(context.deadline, context.progress)
        if 0 < len(names) <= context.resources.settings.auto_index_texts:
            _vectors([phrase(name) for name in names], context)


class Relations:
    def __init__(self, segment: Segment, floor: float, context: Context, notes: Notes) -> None:
        self._terms = list(dict.fromkeys(map(phrase, segment.terms)))
        self._negated = list(dict.fromkeys(map(phrase, segment.negated)))
        self._floor, self._context, self._notes = floor, context, notes
        notes.warnings.extend(self._idle_negations(segment))

    def weights(self, types: Column) -> Scores:
        """The fit of each edge, from 0, which bars it, to 1."""
        present = np.flatnonzero(np.bincount(types.codes))
        phrases = [phrase(types.values[code]) for code in present.tolist()]
        fits = self._likeness(phrases) if self._terms and phrases else np.ones(len(phrases))
        barred = [any(_has_words(each, term) for term in self._negated) for each in phrases]
        weights = np.zeros(len(types.values))
        weights[present] = np.where(np.array(barred, dtype=bool) | (fits < self._floor), 0, fits)
        return weights[types.codes]

    def _likeness(self, phrases: list[str]) -> Scores:
        model, deadline = self._context.resources.get(ConfiguredModel), self._context.deadline
        try:
            cosines = _vectors(phrases, self._context) @ model.embed_texts(self._terms, deadline).T
            likeness = cosines.max(axis=1).astype(np.float64).clip(0, 1)
        except UnavailableError as error:
            self._notes.shortfalls.append(f"Relation terms fell back to matching words only. {error}")
            likeness = np.array([max(shared_words(term, each) for term in self._terms) for each in phrases])
        return np.where([each in self._terms for each in phrases], 1.0, likeness)

    def _idle_negations(self, segment: Segment) -> Iterator[str]:
        if not segment.negated or self._context.graph.schema(self._context.deadline).sampled:
            return
        names = _relationship_types(self._context)
        phrases = [phrase(name) for name in names]
        for term in segment.negated:
            self._context.deadline.check()
            if not any(_has_words(each, phrase(term)) for each in phrases):
                yield f"No relationship type has the words {shown(term)} to avoid. {suggestion(term, names)}"


def shared_words(query: str, text: str) -> float:
    """The share of the query's words that the text has."""
    wanted = keywords(query)
    return len(set(wanted).intersection(words(text))) / max(len(wanted), 1)


def _has_words(whole: str, part: str) -> bool:
    return f" {part} " in f" {whole} "


def _relationship_types(context: Context) -> list[str]:
    return [relationship.name for relationship in context.graph.schema(context.deadline).relationships]


def _vectors(phrases: Sequence[str], context: Context) -> Vectors:
    known: dict[str, Vectors] = cached(context, "relations", dict)
    if missing := [each for each in dict.fromkeys(phrases) if each not in known]:
        made = context.resources.get(ConfiguredModel).embed_texts(missing, context.deadline)
        known.update(zip(missing, made, strict=True))
    return np.stack([known[each] for each in phrases])
