"""The cheapest path between two sets of vertices within a hop limit, searched from both ends."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from graphprogram.endpoints.analytics.adjacency import Numbers, numbered
from graphprogram.endpoints.analytics.traversal.rounds import Rounds
from graphprogram.endpoints.analytics.traversal.walk import Walk


@dataclass(frozen=True, slots=True)
class Route:
    vertices: Numbers
    """Empty when none was found."""
    arcs: Numbers
    cost: float | None
    stopped_by: Literal["budget", "hops"] | None
    """The limit that may hide a path: any that is cheaper for the budget, and any at all for the hops."""


class _Meeting(NamedTuple):
    cost: float
    vertex: int = -1
    hops: tuple[int, int] = 0, 0
    """The most that the forward and the backward half have."""


def cheapest_path(walk: Walk, starts: Numbers, goals: Numbers, max_hops: int, budget: int) -> Route:
    if walk.known_faults:
        # A negative weight beyond where the two searches meet could make another path the cheapest.
        Rounds(walk, starts).run(max_hops, math.inf)
    sides = forward, backward = Rounds(walk, starts), Rounds(walk.reversed(), goals)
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
        return Route(numbered(), numbered(), None, stopped_by)
    there, there_arcs = forward.trace(best.vertex, best.hops[0])
    onward, onward_arcs = backward.trace(best.vertex, best.hops[1])
    arcs = [*reversed(there_arcs), *(arc ^ 1 for arc in onward_arcs)]
    return Route(numbered([*reversed(there), *onward[1:]]), numbered(arcs), best.cost, stopped_by)


def _shares(forward: Rounds, backward: Rounds) -> tuple[float, float]:
    """Any split is exact. The searches are alike in size when they meet, and this one keeps them so."""
    there, back = (float(side.rounds[-1].costs.mean()) for side in (forward, backward))
    if not (0 < there < math.inf and 0 < back < math.inf):
        return 0.5, 0.5
    return there / (there + back), back / (there + back)


def _meeting(side: Rounds, other: Rounds, max_hops: int, is_forward: bool) -> _Meeting:
    """The cheapest whole path through one side's last round."""
    last, left = side.rounds[-1], max_hops - side.hops
    if not len(last.vertices):
        return _Meeting(math.inf)
    totals = last.costs + other.best_within(left)[last.vertices]
    place = totals.argmin()
    own, others = side.hops, min(left, other.hops)
    hops = (own, others) if is_forward else (others, own)
    return _Meeting(float(totals[place]), int(last.vertices[place]), hops)
