"""The steps that one request may take."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from graphprogram.core.errors import InputError
from graphprogram.core.input_errors import shown
from graphprogram.endpoints.analytics.adjacency import Adjacency, Follow, Numbers, Steps
from graphprogram.endpoints.analytics.traversal.pricing import Pricing


@dataclass(frozen=True, slots=True)
class Walk:
    adjacency: Adjacency
    follow: Follow
    pricing: Pricing | None = None

    @property
    def weighted(self) -> bool:
        return bool(self.pricing and self.pricing.rules.weighting)

    @property
    def known_faults(self) -> bool:
        return bool(self.pricing and self.adjacency.known_faults(self.follow, self.pricing))

    def reversed(self) -> "Walk":
        pricing = self.pricing and dataclasses.replace(self.pricing, backward=not self.pricing.backward)
        return Walk(self.adjacency, self.follow.reversed(), pricing)

    def steps(self, frontier: Numbers) -> Steps:
        """Raises InputError when a filter or a weight cannot be worked out for one of them."""
        steps = self.adjacency.steps(frontier, self.follow, self.pricing)
        if self.pricing and len(faults := np.isnan(steps.costs).nonzero()[0]):
            first = steps.at(faults[:1])
            reason = self.pricing.reason(frontier[first.places], first.targets, first.arcs)
            [(start, type_, end, _)] = self.adjacency.refs(first.arcs >> 1)
            raise InputError(
                f"The `{type_}` edge from {shown(start)} to {shown(end)} cannot be followed: {reason}.",
                "A weight is a number from 0 up. Leave such edges out with `edges` or `edge_filter`, or "
                "give them a value with `if` or `coalesce`.",
            )
        return steps
