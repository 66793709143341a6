"""Bellman-Ford by frontiers, and the paths, trees and spreading activation that it finds.

Unlike Dijkstra's algorithm this is exact under a hop limit, and asks the graph once for each hop. Of
equal costs the fewest hops win, then the parent with the lowest id, then the first of its steps.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from graphprogram.algorithms.breadth_first import firsts_by_key
from graphprogram.algorithms.walk import Costs, Numbers, Walk, numbered
from graphprogram.core.errors import InputError


class Round(NamedTuple):
    """The vertices that some number of hops reaches more cheaply than fewer do."""

    vertices: Numbers
    """By id."""
    costs: Costs
    parents: Numbers
    """Places in the round before."""
    arcs: Numbers


class BellmanFord:
    """A search, one round at a time. `extend` adds a step's weight to a path's cost."""

    def __init__(
        self, walk: Walk, starts: Numbers, cost: float = 0.0, extend: Callable[[Costs, Costs], Costs] = np.add
    ) -> None:
        self._walk, self._extend = walk, extend
        starts = starts[walk.ranks(starts).argsort()]
        none = np.full(len(starts), -1)
        self.rounds = [Round(starts, np.full(len(starts), cost), none, none)]
        self._best = np.full(walk.size, np.inf)
        self._best[starts] = cost
        self._new = np.ones(len(starts), dtype=bool)
        self.visited = len(starts)

    @property
    def hops(self) -> int:
        return len(self.rounds) - 1

    @property
    def best(self) -> Costs:
        """The lowest cost so far of each vertex."""
        if (grown := self._walk.size - len(self._best)) > 0:
            self._best = np.concatenate([self._best, np.full(grown, np.inf)])
        return self._best

    def best_within(self, hops: int) -> Costs:
        if hops >= self.hops:
            return self.best
        best = np.full(len(self.best), np.inf)
        for each in self.rounds[: hops + 1]:
            best[each.vertices] = each.costs
        return best

    def hops_within(self, hops: int) -> Numbers:
        """Give the hops of each path whose cost `best_within` gives."""
        counts = np.zeros(len(self.best), np.intp)
        for count, each in enumerate(self.rounds[: hops + 1]):
            counts[each.vertices] = count
        return counts

    def frontier(self, below: float = np.inf) -> Numbers:
        """List the places in the last round that cost less than this."""
        return (self.rounds[-1].costs < below).nonzero()[0]

    def advance(self, frontier: Numbers, highest: float = np.inf) -> Round:
        """Go one more hop from these places, to whatever it reaches at no more than the highest cost."""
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
        chosen = winners[firsts_by_key(self._walk.ranks(steps.targets[winners]))]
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

    def trace(self, vertex: int, hops: int) -> tuple[list[int], list[int], list[float]]:
        """List the vertices, arcs and costs of the cheapest way within some hops, back to its start."""
        while not len(places := (self.rounds[hops].vertices == vertex).nonzero()[0]):
            hops -= 1
        place, vertices, arcs, costs = places[0], [], [], []
        for each in self.rounds[hops::-1]:
            vertices.append(int(each.vertices[place]))
            arcs.append(int(each.arcs[place]))
            costs.append(float(each.costs[place]))
            place = each.parents[place]
        return vertices, arcs[:-1], costs


@dataclass(frozen=True, slots=True)
class Route:
    """A path, or why none was found."""

    vertices: Numbers
    """Empty when none was found."""
    arcs: Numbers
    costs: Costs
    """From the start to each vertex."""
    cost: float | None
    stopped_by: Literal["budget", "hops"] | None
    """The limit that may hide a path: any that is cheaper for the budget, and any at all for the hops."""


class _Meeting(NamedTuple):
    cost: float
    vertex: int = -1
    hops: tuple[int, int] = 0, 0
    """The most that the forward and the backward half have."""


def cheapest_path(walk: Walk, starts: Numbers, goals: Numbers, max_hops: int, budget: int) -> Route:
    """Find the cheapest path between two sets of vertices within a hop limit, searching from both ends."""
    sides = forward, backward = BellmanFord(walk, starts), BellmanFord(walk.reversed(), goals)
    best = _meeting(forward, backward, max_hops, True)
    stopped_by: Literal["budget", "hops"] | None = None
    shares = 0.5, 0.5
    while best.cost == math.inf or walk.weighted:
        # A cheaper path has a vertex that each end reaches by steps that begin within its share of this cost.
        frontiers = [
            (side, side.frontier(best.cost * share)) for side, share in zip(sides, shares, strict=True)
        ]
        open_ = [(side, places) for side, places in frontiers if len(places) and side.hops < max_hops]
        if best.cost == math.inf and not all(len(places) for _, places in frontiers):
            break
        if best.cost == math.inf and forward.hops + backward.hops >= max_hops:
            stopped_by = "hops"
            break
        if not open_:
            break
        if forward.visited + backward.visited > budget:
            stopped_by = "budget"
            break
        side, places = min(open_, key=lambda each: len(each[1]))
        side.advance(places, best.cost)
        met = _meeting(side, backward if side is forward else forward, max_hops, side is forward)
        if best.cost == math.inf and met.cost < math.inf:
            shares = _shares(forward, backward)
        best = met if met.cost < best.cost else best
    if best.cost == math.inf:
        return Route(numbered(), numbered(), np.zeros(0), None, stopped_by)
    there, there_arcs, so_far = forward.trace(best.vertex, best.hops[0])
    onward, onward_arcs, left = backward.trace(best.vertex, best.hops[1])
    arcs = [*reversed(there_arcs), *(arc ^ 1 for arc in onward_arcs)]
    costs = np.array([*reversed(so_far), *(best.cost - each for each in left[1:])])
    return Route(numbered([*reversed(there), *onward[1:]]), numbered(arcs), costs, best.cost, stopped_by)


def _shares(forward: BellmanFord, backward: BellmanFord) -> tuple[float, float]:
    """Split a cost between the searches so that they stay alike in size. Any split is exact."""
    there, back = (float(side.rounds[-1].costs.mean()) for side in (forward, backward))
    if not (0 < there < math.inf and 0 < back < math.inf):
        return 0.5, 0.5
    return there / (there + back), back / (there + back)


def _meeting(side: BellmanFord, other: BellmanFord, max_hops: int, is_forward: bool) -> _Meeting:
    """Find the cheapest whole path through one side's last round."""
    last, left = side.rounds[-1], max_hops - side.hops
    if not len(last.vertices):
        return _Meeting(math.inf)
    totals = last.costs + other.best_within(left)[last.vertices]
    place = totals.argmin()
    own, others = side.hops, min(left, other.hops)
    hops = (own, others) if is_forward else (others, own)
    return _Meeting(float(totals[place]), int(last.vertices[place]), hops)


@dataclass(frozen=True, slots=True)
class Forest:
    """The cheapest paths from some roots."""

    vertices: Numbers
    """The cheapest first, then by hops and id."""
    costs: Costs
    hops: Numbers
    arcs: Numbers
    several_parents: Numbers
    """Each is also reached by a dearer way of fewer hops, which a vertex beyond it needs."""
    complete: bool


def cheapest_forest(walk: Walk, roots: Numbers, max_hops: int, budget: int) -> Forest:
    """Find the union of every vertex's cheapest path from the roots, within a hop limit."""
    search = BellmanFord(walk, roots)
    complete = search.run(max_hops, budget)
    sizes = [len(each.vertices) for each in search.rounds]
    offsets = np.cumsum([0, *sizes])
    vertices, costs, parents, arcs = (np.concatenate(parts) for parts in zip(*search.rounds, strict=True))
    parents[sizes[0] :] += offsets[:-2].repeat(sizes[1:])

    is_final = costs == search.best[vertices]
    final = is_final.nonzero()[0]
    final = final[costs[final].argsort(kind="stable")]
    reached = final[parents[final] >= 0]
    needed = is_final.copy()
    for hops in range(search.hops, 1, -1):
        span = slice(offsets[hops], offsets[hops + 1])
        needed[parents[span][needed[span]]] = True

    detours = (needed & ~is_final).nonzero()[0]
    # Rounding can leave a detour that saves no hop that matters, so see whether the plain tree will do.
    if len(detours) and not _is_within(
        vertices[reached], vertices[parents[reached]], len(search.best), max_hops
    ):
        detours = detours[~np.isin(arcs[detours], arcs[reached])]
    else:
        detours = numbered()
    return Forest(
        vertices[final],
        costs[final],
        np.arange(len(sizes)).repeat(sizes)[final],
        np.concatenate([arcs[reached], numbered(dict.fromkeys(arcs[detours].tolist()))]),
        numbered(dict.fromkeys(vertices[detours].tolist())),
        complete,
    )


def _is_within(children: Numbers, parents: Numbers, size: int, max_hops: int) -> bool:
    parent_of = np.full(size, -1)
    parent_of[children] = parents
    for _ in range(max_hops):
        parents = parent_of[parents]
        parents = parents[parents >= 0]
        if not len(parents):
            return True
    return False


@dataclass(frozen=True, slots=True)
class Activated:
    """The vertices that activation has spread to."""

    vertices: Numbers
    """The most active first and then by id, without the seeds."""
    activations: Costs
    arcs: Numbers
    """Every step that raised an activation."""
    complete: bool


def spread(
    walk: Walk, seeds: Numbers, decay: float, threshold: float, max_hops: int, budget: int
) -> Activated:
    """Find for each vertex the highest product of weights and decay over the ways to it."""
    # An activation is kept as a negative cost, so that the highest is the cheapest.
    search = BellmanFord(walk, seeds, -1.0, lambda before, weights: before * (weights * decay))
    try:
        with np.errstate(over="raise"):
            complete = search.run(max_hops, budget, -threshold)
    except FloatingPointError:
        raise InputError(
            "An activation grew past what a number can hold.",
            "Scale the weights so that a weight times `decay` is at most 1, or lower `max_depth`.",
        ) from None
    vertices = np.setdiff1d((search.best < np.inf).nonzero()[0], seeds, assume_unique=True)
    vertices = vertices[np.lexsort((walk.ranks(vertices), search.best[vertices]))]
    arcs = np.concatenate([each.arcs for each in search.rounds])[len(seeds) :]
    return Activated(vertices, np.abs(search.best[vertices]), arcs, complete)
