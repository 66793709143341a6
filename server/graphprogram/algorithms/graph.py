"""A whole graph in compressed rows, as the whole-graph algorithms take it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphprogram.algorithms.kernels import Floats, Ints
from graphprogram.algorithms.walk import Mask, Numbers, Steps, rows_of

_NO_WEIGHTS: Floats = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Graph:
    """A graph without parallel edges, and a `Walk`.

    Vertices are numbered from 0 in the order of their ids, so the lower number wins a tie. The steps from
    `v` are the entries from `offsets[v]` to `offsets[v + 1]`, sorted by target. An undirected edge has an
    entry at each end, and a loop has one.
    """

    offsets: Ints
    origins: Ints
    targets: Ints
    weights: Floats
    """Empty when every edge weighs 1, which spares a kernel the copy."""
    arcs: Numbers
    """The caller's name for each entry. Of parallel edges it is the cheapest, and then the first."""
    directed: bool

    @classmethod
    def of(cls, size: int, steps: Steps, *, weighted: bool, summed: bool, directed: bool) -> "Graph":
        """Build a graph from steps whose places are their origins.

        Parallel steps become one, with the lowest of their weights or with the sum.
        """
        order, is_first = _sorted(steps.places * size + steps.targets, steps.costs if weighted else None)
        chosen, weights = order[is_first], _NO_WEIGHTS
        if weighted and len(chosen):
            weights = (
                np.add.reduceat(steps.costs[order], is_first.nonzero()[0]) if summed else steps.costs[chosen]
            )
        origins, targets = steps.places[chosen].astype(np.int32), steps.targets[chosen].astype(np.int32)
        offsets = np.zeros(size + 1, np.int32)
        np.cumsum(np.bincount(origins, minlength=size), out=offsets[1:])
        return cls(offsets, origins, targets, weights, steps.arcs[chosen], directed)

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    @property
    def work(self) -> int:
        """The cost of one pass over the graph."""
        return self.size + len(self.targets)

    @property
    def weighted(self) -> bool:
        return bool(len(self.weights))

    @property
    def costs(self) -> Floats:
        """The weight of every entry."""
        return self.weights if self.weighted else np.broadcast_to(1.0, len(self.targets))

    @cached_property
    def loops(self) -> Numbers:
        """The entries that lead from a vertex to itself."""
        return np.flatnonzero(self.origins == self.targets)

    def ranks(self, vertices: Numbers) -> Numbers:
        return vertices

    def steps(self, frontier: Numbers) -> Steps:
        places, rows = rows_of(self.offsets, frontier)
        return Steps(places, self.targets[rows].astype(np.intp), self.arcs[rows], self.costs[rows])

    def entries(self, path: tuple[int, ...]) -> list[int]:
        """Find the entry for each step along some vertices."""
        starts, ends = self.offsets[list(path[:-1])].tolist(), self.offsets[1:][list(path[:-1])].tolist()
        return [
            start + int(self.targets[start:end].searchsorted(target))
            for start, end, target in zip(starts, ends, path[1:], strict=True)
        ]

    def reversed(self) -> "Graph":
        return self._reversed

    @cached_property
    def _reversed(self) -> "Graph":
        # Also of an undirected graph, in which a step's cost may depend on the vertex that it leaves.
        if not self.directed and not self.weighted:
            return self
        steps = Steps(self.targets.astype(np.intp), self.origins.astype(np.intp), self.arcs ^ 1, self.costs)
        return Graph.of(self.size, steps, weighted=self.weighted, summed=False, directed=self.directed)


def _sorted(keys: Numbers, costs: Floats | None) -> tuple[Numbers, Mask]:
    """Order steps by key, and equal keys by cost. Mark the first of each key."""
    order = keys.argsort(kind="stable")
    keys, is_first = keys[order], np.ones(len(keys), dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    if costs is not None:
        parallel = np.flatnonzero(~(is_first & np.roll(is_first, -1)))
        order[parallel] = order[parallel[np.lexsort((costs[order[parallel]], keys[parallel]))]]
    return order, is_first


def both_ways(steps: Steps) -> Steps:
    """Add the opposite of each step that is not a loop. The places must be the origins."""
    other = steps.at(steps.places != steps.targets)
    return Steps.joined([steps, Steps(other.targets, other.places, other.arcs ^ 1, other.costs)])
