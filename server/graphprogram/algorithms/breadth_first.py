"""Breadth-first search, a whole frontier at a time, so that a remote graph is asked once for each hop.

There is one search. A `Sieve` decides which steps it takes, and so what it is a search for.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphprogram.algorithms.walk import Costs, Mask, Numbers, Steps, Walk, numbered

_STEPS_AT_ONCE = 2_000_000


class Level(NamedTuple):
    """Paths of one length."""

    parents: Numbers
    """The place of each, without its last hop, in the level before or among the starts."""
    ends: Numbers
    arcs: Numbers
    weights: Costs
    starts: Numbers
    """The place of each one's start."""


class Sieve:
    """The choice of the steps that a search takes."""

    paths_at_once = 2**31
    """A lower number bounds the memory of a hop, and the time between two looks at the deadline."""

    def choose(self, steps: Steps, starts: Numbers) -> Numbers:
        """List the places of the steps to take. `starts` has the start of each path so far."""
        raise NotImplementedError

    def join(self, parts: list[Steps], starts: Numbers) -> Steps:
        """End a level."""
        return Steps.joined(parts)


def breadth_first(
    steps_from: Callable[[Numbers], Steps], starts: Numbers, depth: float, sieve: Sieve
) -> Iterator[Level]:
    """Yield the paths of one hop from the starts, then those of two, and so on while there are any."""
    ends, origins, hops = starts, np.arange(len(starts)), 0
    while hops < depth and len(ends):
        parts = []
        for first in range(0, len(ends), sieve.paths_at_once):
            steps = steps_from(ends[first : first + sieve.paths_at_once])
            if first:
                steps = steps._replace(places=steps.places + first)
            parts.append(steps.at(sieve.choose(steps, origins)))
        places, ends, arcs, weights = sieve.join(parts, origins)
        origins, hops = origins[places], hops + 1
        if len(ends):
            yield Level(places, ends, arcs, weights, origins)


@dataclass(frozen=True, slots=True)
class Region:
    """What lies around some seeds."""

    vertices: Numbers
    """The seeds in their order, and then the nearest first and by id."""
    hops: Numbers
    arcs: Numbers
    """Each edge that was followed between them, as it was first followed."""
    complete: bool


def expand(
    walk: Walk,
    seeds: Numbers,
    depth: float = math.inf,
    budget: float = math.inf,
    admits: Callable[[Numbers], Mask] | None = None,
) -> Region:
    """Find up to `budget` vertices within some hops of the seeds, through those that `admits` passes."""
    sieve = _Unvisited(walk, seeds, budget, admits)
    levels = [sieve.seeds, *(level.ends for level in breadth_first(walk.steps, sieve.seeds, depth, sieve))]
    arcs = np.concatenate(sieve.followed)
    hops = np.arange(len(levels)).repeat(list(map(len, levels)))
    return Region(np.concatenate(levels), hops, arcs[firsts(arcs >> 1)], sieve.complete)


class _Unvisited(Sieve):
    """One step to each vertex that no earlier step has reached."""

    def __init__(
        self, walk: Walk, seeds: Numbers, budget: float, admits: Callable[[Numbers], Mask] | None
    ) -> None:
        self._walk, self._admits = walk, admits
        self.complete = len(seeds) <= budget
        self.seeds = seeds if self.complete else seeds[: int(budget)]
        self.followed = [numbered()]
        self._room = budget - len(self.seeds)
        self._visited = np.zeros(walk.size, dtype=bool)
        self._visited[self.seeds] = True

    def choose(self, steps: Steps, starts: Numbers) -> Numbers:
        if grown := self._walk.size - len(self._visited):
            self._visited = np.pad(self._visited, (0, grown))
        new = np.flatnonzero(~self._visited[steps.targets])
        new = new[firsts_by_key(self._walk.ranks(steps.targets[new]))]
        if self._admits and len(new):
            new = new[self._admits(steps.targets[new])]
        if len(new) > self._room:
            new, self.complete = new[: int(self._room)], False
        self._room -= len(new)
        self._visited[steps.targets[new]] = True
        self.followed.append(steps.arcs[self._visited[steps.targets]])
        return new


class Reach(NamedTuple):
    """Pairs of a start and a vertex that it reaches."""

    owners: Numbers
    """Places among the starts, in order."""
    targets: Numbers
    arcs: Numbers
    """The last step of a shortest way there."""


def reach_of_each(
    walk: Walk, starts: Numbers, depth: int, *, each_edge: bool = False, loops: bool = False
) -> Iterator[Reach]:
    """Find what is 1 to `depth` hops from each of some distinct vertices, a few of them at a time.

    A start does not reach itself, except with `loops` by one. With `each_edge` a target comes once for
    each edge that ends a shortest way to it.
    """
    size = max(len(starts), 1)
    if depth > 1 and size > 1:
        # This also fetches each frontier of a remote graph whole, for all the batches.
        size = max(1, _STEPS_AT_ONCE // (2 * len(expand(walk, starts, depth).arcs) + 1))
    for first in range(0, len(starts), size):
        batch = starts[first : first + size]
        sieve = _UnvisitedByStart(batch, each_edge, loops)
        for _ in breadth_first(walk.steps, batch, depth, sieve):
            pass
        owners, targets, arcs = map(np.concatenate, zip(*sieve.found, strict=True))
        order = owners.argsort(kind="stable")
        yield Reach(first + owners[order], targets[order], arcs[order])


class _UnvisitedByStart(Sieve):
    """One step to each vertex for each start that has not yet reached it."""

    def __init__(self, starts: Numbers, each_edge: bool, loops: bool) -> None:
        self._each_edge, self._loops = each_edge, loops
        self._seen = np.arange(len(starts)) << 32 | starts
        self.found: list[Reach] = []

    def choose(self, steps: Steps, starts: Numbers) -> Numbers:
        pairs = starts[steps.places] << 32 | steps.targets
        unseen = ~np.isin(pairs, self._seen)
        taken = np.arange(len(pairs)) if self._loops and not self.found else unseen.nonzero()[0]
        distinct = taken[firsts(pairs[taken])]
        listed = taken if self._each_edge else distinct
        self.found.append(Reach(pairs[listed] >> 32, steps.targets[listed], steps.arcs[listed]))
        new: Numbers = distinct[unseen[distinct]]
        self._seen = np.concatenate([self._seen, pairs[new]])
        return new


def firsts(keys: Numbers) -> Numbers:
    """Find where each key first stands, in order."""
    return np.sort(np.unique(keys, return_index=True)[1])


def firsts_by_key(keys: Numbers) -> Numbers:
    """Find where each key below 2**31 first stands, by key. `np.unique` takes several times as long."""
    packed = (keys << 32) | np.arange(len(keys))
    packed.sort()
    keys = packed >> 32
    first = np.empty(len(keys), dtype=bool)
    first[:1] = True
    np.not_equal(keys[1:], keys[:-1], out=first[1:])
    return packed[first] & 0xFFFFFFFF
