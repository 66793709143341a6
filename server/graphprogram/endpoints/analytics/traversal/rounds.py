"""Bellman-Ford by frontiers. Round n holds each vertex that n hops reach more cheaply than fewer do.

Unlike Dijkstra's algorithm this is exact under a hop limit, and asks the graph once for each hop. Of
equal costs the fewest hops win, then the parent with the lowest id, then the first of its steps.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphprogram.endpoints.analytics.adjacency import Costs, Numbers
from graphprogram.endpoints.analytics.traversal.walk import Walk


class Round(NamedTuple):
    vertices: Numbers
    """By id."""
    costs: Costs
    parents: Numbers
    """Places in the round before."""
    arcs: Numbers


class Rounds:
    def __init__(
        self, walk: Walk, starts: Numbers, cost: float = 0.0, extend: Callable[[Costs, Costs], Costs] = np.add
    ) -> None:
        """`extend` gives a path's cost from that of its beginning and of its last step."""
        self._walk, self._extend = walk, extend
        starts = starts[walk.adjacency.ranks(starts).argsort()]
        none = np.full(len(starts), -1)
        self.rounds = [Round(starts, np.full(len(starts), cost), none, none)]
        self._best = np.full(walk.adjacency.size, np.inf)
        self._best[starts] = cost
        self._new = np.ones(len(starts), dtype=bool)
        self.visited = len(starts)

    @property
    def hops(self) -> int:
        return len(self.rounds) - 1

    @property
    def best(self) -> Costs:
        """For each vertex, the lowest cost so far."""
        if (grown := self._walk.adjacency.size - len(self._best)) > 0:
            self._best = np.concatenate([self._best, np.full(grown, np.inf)])
        return self._best

    def best_within(self, hops: int) -> Costs:
        if hops >= self.hops:
            return self.best
        best = np.full(len(self.best), np.inf)
        for each in self.rounds[: hops + 1]:
            best[each.vertices] = each.costs
        return best

    def frontier(self, below: float = np.inf) -> Numbers:
        """The places in the last round that cost less than this."""
        return (self.rounds[-1].costs < below).nonzero()[0]

    def advance(self, frontier: Numbers, highest: float = np.inf) -> Round:
        """One more hop from these places, to whatever it reaches at no more than the highest cost."""
        last = self.rounds[-1]
        steps = self._walk.steps(last.vertices[frontier])
        totals = self._extend(last.costs[frontier][steps.places], steps.costs)
        best = self.best
        before = best[steps.targets]
        cheaper = totals < before
        better = (cheaper if highest == np.inf else cheaper & (totals <= highest)).nonzero()[0]
        targets, costs = steps.targets[better], totals[better]
        np.minimum.at(best, targets, costs)
        winners = better[costs == best[targets]]
        chosen = winners[_first_of_each(self._walk.adjacency.ranks(steps.targets[winners]))]
        self._new = before[chosen] == np.inf
        self.visited += int(np.count_nonzero(self._new))
        made = Round(
            steps.targets[chosen], totals[chosen], frontier[steps.places[chosen]], steps.arcs[chosen]
        )
        self.rounds.append(made)
        return made

    def run(self, max_hops: int, budget: float, highest: float = np.inf) -> bool:
        """Go as far as the limits allow, and say whether the budget of vertices was enough."""
        while self.hops < max_hops and len(frontier := self.frontier()):
            last = self.advance(frontier, highest)
            if self.visited > budget and self._new.any():
                new = self._new.nonzero()[0]
                dearest = new[last.costs[new].argsort(kind="stable")][int(budget) - self.visited :]
                self._best[last.vertices[dearest]] = np.inf
                self.rounds[-1] = Round._make(np.delete(column, dearest) for column in last)
                return False
        return True

    def trace(self, vertex: int, hops: int) -> tuple[list[int], list[int]]:
        """The vertices and arcs of the cheapest way within some hops, from the vertex back to its start."""
        while not len(places := (self.rounds[hops].vertices == vertex).nonzero()[0]):
            hops -= 1
        place, vertices, arcs = places[0], [], []
        for each in self.rounds[hops::-1]:
            vertices.append(int(each.vertices[place]))
            arcs.append(int(each.arcs[place]))
            place = each.parents[place]
        return vertices, arcs[:-1]


def _first_of_each(keys: Numbers) -> Numbers:
    """What `np.unique` gives as indexes, several times sooner, since no stable sort is needed."""
    packed = (keys << 32) | np.arange(len(keys))
    packed.sort()
    keys = packed >> 32
    first = np.empty(len(keys), dtype=bool)
    first[:1] = True
    np.not_equal(keys[1:], keys[:-1], out=first[1:])
    return packed[first] & 0xFFFFFFFF
