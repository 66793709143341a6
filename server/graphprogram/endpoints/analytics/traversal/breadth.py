"""Breadth-first search: from many vertices together, or from each of them apart."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphprogram.endpoints.analytics.adjacency import Numbers, numbered
from graphprogram.endpoints.analytics.traversal.walk import Walk

_STEPS_AT_ONCE = 2_000_000


@dataclass(frozen=True, slots=True)
class Region:
    vertices: Numbers
    """The seeds in their order, and then the nearest first and by id."""
    arcs: Numbers
    """Each edge that was followed between them, as it was first followed."""
    complete: bool
    hops: Numbers


class Reach(NamedTuple):
    owners: Numbers
    """Places among the starts, in order."""
    targets: Numbers
    arcs: Numbers
    """The last step of a shortest way there."""


def expand(walk: Walk, seeds: Numbers, depth: int, budget: float) -> Region:
    complete = len(seeds) <= budget
    frontier = vertices = seeds if complete else seeds[: int(budget)]
    followed, sizes = [numbered()], [len(vertices)]
    while len(followed) <= depth and len(frontier):
        steps = walk.steps(frontier)
        frontier = np.setdiff1d(steps.targets, vertices)
        frontier = frontier[walk.adjacency.ranks(frontier).argsort()]
        if len(vertices) + len(frontier) > budget:
            frontier, complete = frontier[: int(budget) - len(vertices)], False
        vertices = np.concatenate([vertices, frontier])
        sizes.append(len(frontier))
        followed.append(steps.arcs if complete else steps.arcs[np.isin(steps.targets, vertices)])
    arcs = np.concatenate(followed)
    return Region(vertices, arcs[_firsts(arcs >> 1)], complete, np.arange(len(sizes)).repeat(sizes))


def reach_of_each(
    walk: Walk, starts: Numbers, depth: int, *, each_edge: bool = False, loops: bool = False
) -> Iterator[Reach]:
    """What is 1 to `depth` hops from each of some distinct vertices, a few of them at a time.

    A start does not reach itself, except with `loops` by one. With `each_edge` a target comes once for
    each edge that ends a shortest way to it.
    """
    size = max(len(starts), 1)
    if depth > 1 and size > 1:
        # This also fetches each frontier of a remote graph whole, for all the batches.
        edges = len(expand(walk, starts, depth, np.inf).arcs)
        size = max(1, _STEPS_AT_ONCE // (2 * edges + 1))
    for first in range(0, len(starts), size):
        frontier = starts[first : first + size]
        owners = first + np.arange(len(frontier))
        seen = owners << 32 | frontier
        levels: list[Reach] = []
        while len(levels) < depth and len(frontier):
            steps = walk.steps(frontier)
            pairs = owners[steps.places] << 32 | steps.targets
            unseen = ~np.isin(pairs, seen)
            taken = np.arange(len(pairs)) if loops and not levels else unseen.nonzero()[0]
            distinct = taken[_firsts(pairs[taken])]
            kept = taken if each_edge else distinct
            levels.append(Reach(pairs[kept] >> 32, steps.targets[kept], steps.arcs[kept]))
            new = distinct[unseen[distinct]]
            frontier, owners, seen = steps.targets[new], pairs[new] >> 32, np.concatenate([seen, pairs[new]])
        whole = Reach._make(map(np.concatenate, zip(*levels, strict=True)))
        order = whole.owners.argsort(kind="stable")
        yield Reach._make(column[order] for column in whole)


def _firsts(keys: Numbers) -> Numbers:
    """Where each key first stands, in order."""
    return np.sort(np.unique(keys, return_index=True)[1])
