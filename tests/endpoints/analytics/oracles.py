"""The answers, worked out slowly and plainly."""

import math
from collections import defaultdict

from tests.endpoints.analytics.graphs import ONWARD


def steps(edges, direction, types=None):
    """Each as (origin, target, type, properties)."""
    return [
        (*((end, start) if against else (start, end)), type_, properties)
        for start, type_, end, properties in edges
        for against in ONWARD[direction]
        if not types or type_ in types
    ]


def cheapest(costed, starts, max_hops):
    """From (origin, target, cost), the lowest cost of any walk of at most so many hops."""
    costs = dict.fromkeys(starts, 0)
    for _ in range(max_hops):
        before = dict(costs)
        for origin, target, cost in costed:
            if origin in before and before[origin] + cost < costs.get(target, math.inf):
                costs[target] = before[origin] + cost
    return costs


def activations(weighted, seeds, decay, threshold, max_hops):
    """By following every walk."""
    onward, highest = defaultdict(list), {}
    for origin, target, weight in weighted:
        onward[origin].append((target, weight))

    def follow(vertex, activation, hops):
        highest[vertex] = max(activation, highest.get(vertex, 0))
        for target, weight in onward[vertex] if hops else ():
            if (passed := activation * (weight * decay)) >= threshold:
                follow(target, passed, hops - 1)

    for seed in seeds:
        follow(seed, 1.0, max_hops)
    return {vertex: activation for vertex, activation in highest.items() if vertex not in seeds}
