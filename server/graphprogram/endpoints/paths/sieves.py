"""The sieves that make the breadth-first search find the paths of one segment.

No path visits a vertex twice. Of all such paths, only those are kept that may be, or lead to, the best
one to some vertex, which is a few for each vertex however dense the graph is. Paths are always in the order
of their starts, and then of the ids along them, so the first path to a vertex is the best of its length.
"""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphprogram.algorithms.breadth_first import Level, Sieve, breadth_first
from graphprogram.algorithms.walk import Mask, Numbers, Steps
from graphprogram.endpoints.adjacency import Adjacency, Follow
from graphprogram.endpoints.paths.query import Segment

Scores: TypeAlias = NDArray[np.float64]

_PATHS_AT_ONCE = 20_000


def walk(
    adjacency: Adjacency, starts: Numbers, segment: Segment, weigh: Callable[[Steps], Steps]
) -> Iterator[Level]:
    """Search from starts that come best first. `weigh` drops barred steps, and scores the others."""
    follow = Follow(None, segment.direction)
    sieve: Sieve
    if segment.terms:
        sieve = _EveryStep(starts)
    elif segment.least == 1:
        sieve = _TwoBestStarts(starts, adjacency)
    else:
        sieve = _Detours(starts, segment.most, adjacency)
    sieve.paths_at_once = _PATHS_AT_ONCE
    return breadth_first(lambda ends: weigh(adjacency.steps(ends, follow)), starts, segment.most, sieve)


def firsts(vertices: Numbers, size: int) -> Mask:
    """Where each vertex first occurs. `np.unique` would sort, which takes many times as long."""
    places, lowest = np.arange(len(vertices)), np.empty(size, np.intp)
    lowest[vertices] = len(vertices)
    np.minimum.at(lowest, vertices, places)
    first: Mask = lowest[vertices] == places
    return first


class _EveryStep(Sieve):
    """The sieve for one hop with relation terms, where a worse start may have the better relation."""

    def __init__(self, starts: Numbers) -> None:
        self._starts = starts

    def choose(self, steps: Steps, starts: Numbers) -> Numbers:
        return np.flatnonzero(steps.targets != self._starts[steps.places])


class _TwoBestStarts(Sieve):
    """The sieve for a depth that begins at 1, where a shorter path always beats a longer.

    A vertex is entered again only from a better start than it has seen. It remembers two, because the best
    may be the very vertex that a path ends at.
    """

    def __init__(self, starts: Numbers, adjacency: Adjacency) -> None:
        self._adjacency, self._count = adjacency, len(starts)
        # A start's merit is higher the better it is, so that 0 can stand for none.
        self._best = np.zeros(adjacency.size, np.min_scalar_type(self._count))
        self._second = np.zeros_like(self._best)
        self._best[starts] = np.arange(self._count, 0, -1)

    def choose(self, steps: Steps, starts: Numbers) -> Numbers:
        size = self._adjacency.size
        if more := size - len(self._best):
            self._best, self._second = np.pad(self._best, (0, more)), np.pad(self._second, (0, more))
        best, second, ends = self._best, self._second, steps.targets
        if self._count == 1:
            rows = (best[ends] == 0).nonzero()[0]
            ends = ends[rows]
            best[ends] = 1
            return np.compress(firsts(ends, size), rows)

        merits = (self._count - starts).astype(best.dtype)[steps.places]
        rows, chosen = np.arange(len(ends)), []
        for _ in range(2):
            useful = ((merits > second[ends]) & (merits != best[ends])).nonzero()[0]
            rows, ends, merits = rows[useful], ends[useful], merits[useful]
            first = firsts(ends, size).nonzero()[0]
            entered, merit = ends[first], merits[first]
            second[entered] = np.minimum(best[entered], merit)
            best[entered] = np.maximum(best[entered], merit)
            chosen.append(rows[first])
        return np.sort(np.concatenate(chosen))


class _Detours(Sieve):
    """The sieve for a depth that begins above 1, where the shortest way to a vertex may be too short.

    The best path to a vertex cannot go on to a vertex that it has been through. So for each of those, the
    best path that avoids it is kept too, and so on for as many hops as are left: 7 paths at the most.
    """

    def __init__(self, starts: Numbers, most: int, adjacency: Adjacency) -> None:
        self._adjacency, self._most = adjacency, most
        self._trails = [starts]
        """For each place along the paths of the last level, the vertex that each has there."""

    def choose(self, steps: Steps, starts: Numbers) -> Numbers:
        places, ends = steps.places, steps.targets
        rows = self._avoiding(places, ends).nonzero()[0]
        chosen = np.zeros(len(ends), dtype=bool)
        self._choose(rows, places[rows], ends[rows], self._most - len(self._trails), chosen)
        return chosen.nonzero()[0]

    def join(self, parts: list[Steps], starts: Numbers) -> Steps:
        steps = super().join(parts, starts)
        if len(parts) > 1:
            steps = steps.at(self.choose(steps, starts))
        self._trails = [*(trail[steps.places] for trail in self._trails), steps.targets]
        return steps

    def _avoiding(self, places: Numbers, vertices: Numbers) -> Mask:
        clear: Mask = self._trails[0][places] != vertices
        for trail in self._trails[1:]:
            clear &= trail[places] != vertices
        return clear

    def _choose(self, rows: Numbers, places: Numbers, ends: Numbers, left: int, chosen: Mask) -> None:
        first = firsts(ends, self._adjacency.size).nonzero()[0]
        chosen[rows[first]] = True
        if not left or len(first) == len(rows):
            return
        avoided = np.empty(self._adjacency.size, np.intp)
        for trail in self._trails:
            avoided[ends[first]] = trail[places[first]]
            others = self._avoiding(places, avoided[ends]).nonzero()[0]
            self._choose(rows[others], places[others], ends[others], left - 1, chosen)
