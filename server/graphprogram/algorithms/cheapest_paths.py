"""The cheapest paths of a whole graph: the cost to every vertex, and the k cheapest simple paths."""

import heapq
import math
from collections.abc import Callable, Collection, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from graphprogram.algorithms.bellman_ford import BellmanFord
from graphprogram.algorithms.dijkstra import cheapest
from graphprogram.algorithms.graph import Graph
from graphprogram.algorithms.kernels import Job
from graphprogram.algorithms.walk import Costs, Numbers, numbered

_END = -1
"""In place of a path's next vertex, the choice to end it. It sorts before every vertex."""
_CACHED_LIMITS = 8
_ROUNDING = 1 + 1e-12


class Distances(NamedTuple):
    """Each vertex's cheapest cost, which is infinite where it is not reached, and the fewest hops at it."""

    costs: Costs
    hops: Numbers


class Path(NamedTuple):
    cost: float
    vertices: tuple[int, ...]


def distances(
    graph: Graph, job: Job, starts: Numbers, max_hops: int | None = None, max_cost: float = math.inf
) -> Distances:
    """Measure from the nearest of the starts, over the paths within both limits."""
    return _search(graph, job, starts, numbered(), max_hops, max_cost)(max_hops or 0)


def simple_paths(
    graph: Graph, job: Job, starts: Numbers, goals: Numbers, max_hops: int | None = None
) -> Iterator[Path]:
    """Yield the simple paths from any start to any goal, by cost and then by vertices (Yen's algorithm).

    The paths that are left fall into sets, each with one beginning and some next vertices ruled out. A set
    waits under a lower bound of its cost, and is searched only when that bound comes first.
    """
    finder = _Finder(graph, job, starts, goals, max_hops)
    queue: list[tuple[float, tuple[int, ...], int, frozenset[int], float | None]] = []
    queue.append((0.0, (), 0, frozenset(), None))
    while queue:
        job.check()
        _, path, fixed, ruled_out, cost = heapq.heappop(queue)
        if cost is None:
            if found := finder.cheapest(path, ruled_out):
                cost = sum(graph.costs[graph.entries(found)].tolist(), 0.0)
                heapq.heappush(queue, (_rounded(cost), found, fixed, ruled_out, cost))
            continue
        yield Path(cost, path)
        for length, bound in finder.detours(path, fixed, ruled_out):
            taken = frozenset(path[length : length + 1] or [_END])
            others = ruled_out | taken if length == fixed else taken
            heapq.heappush(queue, (_rounded(bound), path[:length], length, others, None))


def _rounded(cost: float) -> float:
    """Round a cost, so that sums of the same weights in another order tie."""
    return float(f"{cost:.12g}")


def _search(
    graph: Graph, job: Job, starts: Numbers, barred: Numbers, max_hops: int | None, max_cost: float = math.inf
) -> Callable[[int], Distances]:
    """Search, and return the distances as a function of the hops allowed, if there is a limit to those."""
    if max_hops is None or not graph.weighted:
        highest = max_cost if max_hops is None else min(max_cost, max_hops)
        ends = starts.astype(np.int32), barred.astype(np.int32)
        costs, hops = job.run(cheapest, graph.offsets, graph.targets, graph.weights, *ends, highest)
        found = Distances(costs, hops.astype(np.intp))
        if max_hops is None:
            return lambda allowed: found
        return lambda allowed: found._replace(costs=np.where(costs <= allowed, costs, math.inf))
    search = BellmanFord(graph, np.setdiff1d(starts, barred))
    search.best[barred] = -math.inf
    while search.hops < max_hops and len(frontier := search.frontier()):
        job.check()
        search.advance(frontier, max_cost)
    search.best[barred] = math.inf
    within = lru_cache(_CACHED_LIMITS)(
        lambda hops: Distances(search.best_within(hops), search.hops_within(hops))
    )
    return lambda allowed: within(min(allowed, search.hops))


class _Finder:
    """The cheapest way to finish a path, found by following the distances to the goals downhill."""

    def __init__(self, graph: Graph, job: Job, starts: Numbers, goals: Numbers, max_hops: int | None) -> None:
        self._graph, self._job, self._max_hops = graph, job, max_hops
        self._starts, self._goals, self._is_goal = np.sort(starts), goals, set(goals.tolist()).__contains__
        self._unbarred = self._to_goals(())

    def cheapest(self, beginning: tuple[int, ...], ruled_out: frozenset[int]) -> tuple[int, ...] | None:
        if beginning and self._is_goal(beginning[-1]) and _END not in ruled_out:
            return beginning
        path = self._downhill(beginning, ruled_out, self._unbarred)
        if path and len(set(path)) < len(path):
            return self._downhill(beginning, ruled_out, self._to_goals(beginning))
        return path

    def detours(
        self, path: tuple[int, ...], fixed: int, ruled_out: frozenset[int]
    ) -> Iterator[tuple[int, float]]:
        """Yield each length from `fixed` on after which the path could go another way, and its least cost."""
        so_far = [0.0, 0.0, *self._graph.costs[self._graph.entries(path)].cumsum().tolist()]
        places = {vertex: place for place, vertex in enumerate(path)}
        for length in range(fixed, len(path) + 1):
            self._job.check()
            excluded: Collection[int] = ruled_out if length == fixed else ()
            choices, _, totals, _ = self._choices(
                path[length - 1] if length else None, length, self._unbarred
            )
            costs = [
                total
                for choice, total in zip(choices.tolist(), totals.tolist(), strict=True)
                if places.get(choice, math.inf) > length and choice not in excluded
            ]
            if 0 < length < len(path) and self._is_goal(path[length - 1]) and _END not in excluded:
                costs.append(0.0)
            if costs:
                yield length, so_far[length] + min(costs)

    def _to_goals(self, barred: tuple[int, ...]) -> Callable[[int], Distances]:
        return _search(self._graph.reversed(), self._job, self._goals, numbered(barred), self._max_hops)

    def _downhill(
        self, beginning: tuple[int, ...], ruled_out: frozenset[int], to_goals: Callable[[int], Distances]
    ) -> tuple[int, ...] | None:
        path = list(beginning)
        choices, rests, totals, hops = self._choices(path[-1] if path else None, len(path), to_goals)
        allowed = ~np.isin(choices, [*ruled_out, *beginning])
        if not allowed.any():
            return None
        while True:
            self._job.check()
            place = (allowed & (totals <= totals[allowed].min() * _ROUNDING)).argmax()
            path.append(int(choices[place]))
            if self._is_goal(path[-1]):
                return tuple(path)
            rest, hops_left = rests[place], hops[place]
            choices, rests, totals, hops = self._choices(path[-1], len(path), to_goals)
            # A step that costs nothing must save a hop, or the path could go round in circles.
            allowed = (rests < rest) | (hops < hops_left)

    def _choices(
        self, last: int | None, length: int, to_goals: Callable[[int], Distances]
    ) -> tuple[Numbers, Costs, Costs, Numbers]:
        """List the next vertices that lead to a goal: each one's cost, that with the step's, and its hops."""
        graph, allowed = self._graph, 0 if self._max_hops is None else self._max_hops - length
        if last is None:
            choices, steps = self._starts, np.zeros(len(self._starts))
        else:
            row = slice(graph.offsets[last], graph.offsets[last + 1])
            choices, steps = graph.targets[row].astype(np.intp), graph.costs[row]
        costs, hops = to_goals(max(allowed, 0))
        useful = (costs[choices] < math.inf) & (allowed >= 0)
        choices = choices[useful]
        return choices, costs[choices], costs[choices] + steps[useful], hops[choices]
