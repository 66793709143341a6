"""The entities that one part of a query has reached, each with its score and its best path."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import NamedTuple

import numpy as np

from graphprogram.algorithms.breadth_first import Level
from graphprogram.algorithms.walk import Numbers
from graphprogram.endpoints.adjacency import Adjacency
from graphprogram.endpoints.paths.matches import Matches
from graphprogram.endpoints.paths.sieves import Scores, firsts
from graphprogram.endpoints.search import SCORE_DIGITS

DECAY = 0.9


class Arrivals(NamedTuple):
    """Paths that end at a vertex which passes the target's exact parts."""

    vertices: Numbers
    sources: Scores
    factors: Scores
    """The decay for its length, times its relation's score."""
    hops: Numbers
    rows: Numbers
    """Its place in the level of that length."""

    def at(self, chosen: Numbers | slice) -> "Arrivals":
        return Arrivals._make([array[chosen] for array in self])


class Visit(NamedTuple):
    """A vertex on a path, and the hop to it. A score is None where the query asks nothing."""

    vertex: int
    score: float | None
    arc: int | None = None
    relation_score: float | None = None


@dataclass(frozen=True, slots=True)
class Ranked:
    """The vertices reached, each once: the highest score first, then the fewest hops, then by id."""

    arrivals: Arrivals
    scores: Scores
    fits: Scores
    """How well each matches the target."""

    @property
    def vertices(self) -> Numbers:
        return self.arrivals.vertices

    def first(self, count: int) -> "Ranked":
        return Ranked(self.arrivals.at(slice(count)), self.scores[:count], self.fits[:count])


@dataclass(frozen=True, slots=True)
class Stage:
    ranked: Ranked
    before: "Stage | None" = None
    levels: Sequence[Level] = ()
    has_terms: bool = False

    def path(self, place: int) -> list[Visit]:
        ranked = self.ranked
        if self.before is None:
            return [Visit(ranked.vertices.item(place), ranked.scores.item(place))]
        row, fit, visits = ranked.arrivals.rows.item(place), ranked.fits.item(place), list[Visit]()
        for level in reversed(self.levels[: ranked.arrivals.hops.item(place)]):
            weight = level.weights.item(row) if self.has_terms else None
            visits.append(Visit(level.ends.item(row), None if visits else fit, level.arcs.item(row), weight))
            row = level.parents.item(row)
        return self.before.path(row) + visits[::-1]


def score(source: Scores | float, target: Scores | float, factor: Scores | float) -> Scores:
    """A path's score. It is rounded, so that scores which are shown as equal are ordered as equal."""
    scores: Scores = np.multiply((source + target) / 2, factor).round(SCORE_DIGITS)
    return scores


def ranking(arrivals: Arrivals, fits: Scores, adjacency: Adjacency) -> Ranked:
    """Rank arrivals by their scores. A fit of NaN leaves its path out."""
    scores = score(arrivals.sources, fits, arrivals.factors)
    order = (~np.isnan(scores)).nonzero()[0]
    order = order[
        np.lexsort((adjacency.ranks(arrivals.vertices[order]), arrivals.hops[order], -scores[order]))
    ]
    order = order[firsts(arrivals.vertices[order], adjacency.size)]
    return Ranked(arrivals.at(order), scores[order], fits[order])


def ranking_by_text(arrivals: Arrivals, matches: Matches, needed: int | None, adjacency: Adjacency) -> Ranked:
    """Rank arrivals by a text, rightly in the first `needed` places, reading no more of the search."""
    ids = adjacency.ids(arrivals.vertices)
    matches.consider(ids)
    while True:
        fits = np.fromiter(map(matches.scores.get, ids, repeat(np.nan)), np.float64).clip(0, 1)
        ranked, unknown = ranking(arrivals, fits, adjacency), np.isnan(fits)
        if matches.unread is None or needed == 0 or not unknown.any():
            return ranked
        hope = score(arrivals.sources[unknown], max(matches.unread, 0), arrivals.factors[unknown]).max()
        if needed and len(ranked.scores) >= needed and ranked.scores[needed - 1] > hope:
            return ranked
        matches.read_more()
