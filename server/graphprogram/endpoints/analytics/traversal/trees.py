"""The union of every vertex's cheapest path from a set of roots, within a hop limit."""

from dataclasses import dataclass

import numpy as np

from graphprogram.endpoints.analytics.adjacency import Costs, Numbers, numbered
from graphprogram.endpoints.analytics.traversal.rounds import Rounds
from graphprogram.endpoints.analytics.traversal.walk import Walk


@dataclass(frozen=True, slots=True)
class Forest:
    vertices: Numbers
    """The cheapest first, then by hops and id."""
    costs: Costs
    arcs: Numbers
    several_parents: Numbers
    """Each is also reached by a dearer way of fewer hops, which a vertex beyond it needs."""
    complete: bool


def cheapest_forest(walk: Walk, roots: Numbers, max_hops: int, budget: int) -> Forest:
    search = Rounds(walk, roots)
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
