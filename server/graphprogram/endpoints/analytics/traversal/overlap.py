"""Which vertices share their neighbourhood with a set of anchors."""

from dataclasses import dataclass

import numpy as np

from graphprogram.endpoints.analytics.adjacency import Costs, Numbers, numbered
from graphprogram.endpoints.analytics.traversal.breadth import reach_of_each
from graphprogram.endpoints.analytics.traversal.walk import Walk


@dataclass(frozen=True, slots=True)
class Overlap:
    candidates: Numbers
    """Those with the most in common first, and then by id."""
    common: Numbers
    depth: int
    around_anchors: int
    """The size of the union of the anchors' neighbourhoods."""


def overlap(walk: Walk, anchors: Numbers, depth: int, enough: int | None) -> Overlap:
    """At `depth`, or at the first depth that gives enough candidates."""
    found = _at(walk, anchors, depth if enough is None else 1)
    while enough and len(found.candidates) < enough and found.depth < depth:
        found = _at(walk, anchors, found.depth + 1)
    return found


def jaccard(walk: Walk, found: Overlap, count: int) -> Costs:
    """For the first `count` candidates."""
    candidates, common = found.candidates[:count], found.common[:count]
    sizes = np.zeros(len(candidates), np.intp)
    for reach in reach_of_each(walk, candidates, found.depth):
        sizes += np.bincount(reach.owners, minlength=len(sizes))
    scores: Costs = common / (found.around_anchors + sizes - common)
    return scores


def _at(walk: Walk, anchors: Numbers, depth: int) -> Overlap:
    members = _times_reached(walk, anchors, depth).nonzero()[0]
    common = _times_reached(walk.reversed(), members, depth)
    common[anchors] = 0
    candidates = common.nonzero()[0]
    candidates = candidates[np.lexsort((walk.adjacency.ranks(candidates), -common[candidates]))]
    return Overlap(candidates, common[candidates], depth, len(members))


def _times_reached(walk: Walk, starts: Numbers, depth: int) -> Numbers:
    """For each vertex, how many of the starts have it in their neighbourhood."""
    counts = numbered()
    for reach in reach_of_each(walk, starts, depth):
        more = np.bincount(reach.targets, minlength=walk.adjacency.size)
        more[: len(counts)] += counts
        counts = more
    return np.pad(counts, (0, walk.adjacency.size - len(counts)))
