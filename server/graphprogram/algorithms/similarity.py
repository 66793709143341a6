"""Similarity of vertices by the neighbours that they share with a set of anchors."""

from dataclasses import dataclass

import numpy as np

from graphprogram.algorithms.breadth_first import reach_of_each
from graphprogram.algorithms.walk import Costs, Numbers, Walk, numbered


@dataclass(frozen=True, slots=True)
class Overlap:
    """The vertices that have neighbours in common with the anchors."""

    candidates: Numbers
    """Those with the most in common first, and then by id."""
    common: Numbers
    depth: int
    around_anchors: int
    """The size of the union of the anchors' neighbourhoods."""


def overlap(walk: Walk, anchors: Numbers, depth: int, enough: int | None) -> Overlap:
    """Find the overlap at `depth`, or at the first depth that gives enough candidates."""
    found = _at(walk, anchors, depth if enough is None else 1)
    while enough and len(found.candidates) < enough and found.depth < depth:
        found = _at(walk, anchors, found.depth + 1)
    return found


def jaccard(walk: Walk, found: Overlap, count: int) -> Costs:
    """Compute the Jaccard index of the first `count` candidates."""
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
    candidates = candidates[np.lexsort((walk.ranks(candidates), -common[candidates]))]
    return Overlap(candidates, common[candidates], depth, len(members))


def _times_reached(walk: Walk, starts: Numbers, depth: int) -> Numbers:
    """Count for each vertex the starts that have it in their neighbourhood."""
    counts = numbered()
    for reach in reach_of_each(walk, starts, depth):
        more = np.bincount(reach.targets, minlength=walk.size)
        more[: len(counts)] += counts
        counts = more
    return np.pad(counts, (0, walk.size - len(counts)))
