"""Spreading activation: for each vertex, the highest product of weights and decay over the ways to it."""

from dataclasses import dataclass

import numpy as np

from graphprogram.core.errors import InputError
from graphprogram.endpoints.analytics.adjacency import Costs, Numbers
from graphprogram.endpoints.analytics.traversal.rounds import Rounds
from graphprogram.endpoints.analytics.traversal.walk import Walk


@dataclass(frozen=True, slots=True)
class Activated:
    vertices: Numbers
    """The most active first and then by id, without the seeds."""
    activations: Costs
    arcs: Numbers
    """Every step that raised an activation."""
    complete: bool


def spread(
    walk: Walk, seeds: Numbers, decay: float, threshold: float, max_hops: int, budget: int
) -> Activated:
    # An activation is kept as a negative cost, so that the highest is the cheapest.
    search = Rounds(walk, seeds, -1.0, lambda before, weights: before * (weights * decay))
    try:
        with np.errstate(over="raise"):
            complete = search.run(max_hops, budget, -threshold)
    except FloatingPointError:
        raise InputError(
            "An activation grew past what a number can hold.",
            "Scale the weights so that a weight times `decay` is at most 1, or lower `max_depth`.",
        ) from None
    vertices = np.setdiff1d((search.best < np.inf).nonzero()[0], seeds, assume_unique=True)
    vertices = vertices[np.lexsort((walk.adjacency.ranks(vertices), search.best[vertices]))]
    arcs = np.concatenate([each.arcs for each in search.rounds])[len(seeds) :]
    return Activated(vertices, np.abs(search.best[vertices]), arcs, complete)
