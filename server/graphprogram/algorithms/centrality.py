"""Centrality: degree, PageRank, betweenness, closeness and eccentricity, normalised as in NetworkX."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphprogram.algorithms.dijkstra import settle, unreached
from graphprogram.algorithms.graph import Graph
from graphprogram.algorithms.kernels import INFINITY, Floats, Ints, Job, floats, ints, longs, tick
from graphprogram.algorithms.walk import Numbers
from graphprogram.core.errors import LimitError

_DAMPING = 0.85
_TOLERANCE = 1e-9
"""PageRank ends when a round changes the scores by less than this, all together."""
_DIGITS = 12
_WORD = 64
_SEED = 0
_ONE_WAY = 2.0**-990
"""The unit in which paths are counted. A large grid has more than 2**1024 of them."""


def degree(graph: Graph) -> Floats:
    """Count the edges that leave each vertex, or sum their weights. An undirected loop counts twice."""
    degrees = _strengths(graph)
    if not graph.directed:
        degrees[graph.origins[graph.loops]] += graph.costs[graph.loops]
    return degrees


def pagerank(graph: Graph, job: Job, seeds: Numbers | None = None) -> Floats:
    """Compute PageRank. A walk restarts, also from a dead end, at one of the seeds or else anywhere."""
    restarts = np.zeros(graph.size)
    restarts[slice(None) if seeds is None else seeds] = 1
    strengths = _strengths(graph)
    if graph.weighted:
        # Each weight becomes a share first, because the inverse of a tiny strength would overflow.
        weights = graph.weights / np.where(strengths, strengths, 1)[graph.origins]
        return job.run(_pagerank, graph.origins, graph.targets, weights, np.sign(strengths), restarts)
    shares = _divided(np.ones(graph.size), strengths)
    return job.run(_pagerank, graph.origins, graph.targets, graph.weights, shares, restarts)


def sample(graph: Graph, count: int | None) -> Numbers:
    """Choose the vertices that an estimate searches from, the same each time, or else all of them."""
    if count is None or count >= graph.size:
        return np.arange(graph.size)
    return np.sort(np.random.RandomState(_SEED).permutation(graph.size)[:count])


def betweenness(graph: Graph, job: Job, sources: Numbers) -> Floats:
    """Compute the share of the cheapest paths from the sources that pass through each vertex."""
    calls = [(graph.offsets, graph.targets, graph.weights, part) for part in job.split(sources, graph.work)]
    totals = np.sum(job.run_each(_brandes, calls, len(sources)), axis=0)
    if not np.isfinite(totals).all():
        raise LimitError("There are too many equally cheap paths to count.", "Narrow it with `within`.")
    return _divided(totals, _other_sources(graph, sources) * (graph.size - 2))


def closeness(graph: Graph, job: Job, ends: Numbers) -> Floats:
    """Compute the inverse of the mean cost to the ends that a vertex reaches, times the share it reaches."""
    counts, totals, _ = _distances_to(graph, job, ends)
    return _divided(counts, totals) * _divided(counts, _other_sources(graph, ends))


def eccentricity(graph: Graph, job: Job, ends: Numbers) -> Floats:
    """Compute the cost to the farthest of the ends that a vertex reaches."""
    return _distances_to(graph, job, ends)[2]


def highest(scores: NDArray[Any], count: int | None) -> tuple[Numbers, NDArray[Any], int]:
    """List the first vertices by falling score, their scores, and how many others tie with the last.

    Scores are rounded to 12 digits, so that the order in which a sum was made cannot break a tie.
    """
    vertices = np.arange(len(scores))
    if count is not None and count < len(scores):
        vertices = np.flatnonzero(scores >= np.partition(scores, -count)[-count] * (1 - 1e-9))
    scores = scores[vertices]
    if scores.dtype.kind == "f" and (scores != scores.round()).any():
        scale = 10.0 ** (_DIGITS - np.ceil(np.log10(np.maximum(scores, 1e-280))))
        scores = (scores * scale).round() / scale
    order = (-scores).argsort(kind="stable")
    first = order[:count]
    return (
        vertices[first],
        scores[first],
        int(np.count_nonzero(scores[order[len(first) :]] == scores[first[-1:]])),
    )


def _strengths(graph: Graph) -> Floats:
    if graph.weighted:
        return np.bincount(graph.origins, graph.weights, graph.size).astype(float, copy=False)
    return np.diff(graph.offsets).astype(float)


def _other_sources(graph: Graph, sources: Numbers) -> Floats:
    return (len(sources) - np.bincount(sources, minlength=graph.size)).astype(float)


def _divided(above: Floats, below: Floats) -> Floats:
    quotients: Floats = np.divide(above, below, out=np.zeros(len(above)), where=below > 0)
    return quotients


def _distances_to(graph: Graph, job: Job, ends: Numbers) -> tuple[Floats, Floats, Floats]:
    """Count the other ends that each vertex reaches, and find the sum and the highest of the costs."""
    back = graph.reversed()
    arrays = (back.offsets, back.targets, back.weights) if graph.weighted else (back.offsets, back.targets)
    kernel, work = (_costs_from, graph.work) if graph.weighted else (_hops_from, graph.work // _WORD)
    parts = job.run_each(kernel, [(*arrays, part) for part in job.split(ends, work)], len(ends))
    counts, totals, highest = zip(*parts, strict=True)
    return np.sum(counts, axis=0), np.sum(totals, axis=0), np.max(highest, axis=0)


def _pagerank(origins: Ints, targets: Ints, weights: Floats, shares: Floats, restarts: Floats) -> Floats:
    """Iterate. A vertex sends its score times its share along each edge, and a dead end has no share."""
    size, seeds = len(shares), 0.0
    scores, sent, received = floats(size), floats(size), floats(size)
    for restart in restarts:
        seeds += restart
    change, passed_on = INFINITY, 0.0
    while change > _TOLERANCE:
        rest = (1 - _DAMPING * passed_on) / seeds
        change, passed_on = 0.0, 0.0
        for vertex in range(size):
            score = _DAMPING * received[vertex] + rest * restarts[vertex]
            change += abs(score - scores[vertex])
            if shares[vertex] > 0:
                passed_on += score
            scores[vertex], received[vertex], sent[vertex] = score, 0.0, score * shares[vertex]
        if len(weights):
            for entry in range(len(targets)):
                received[targets[entry]] += sent[origins[entry]] * weights[entry]
        else:
            for entry in range(len(targets)):
                received[targets[entry]] += sent[origins[entry]]
    return scores


def _brandes(offsets: Ints, targets: Ints, weights: Floats, sources: Ints) -> Floats:
    """Run Brandes's algorithm.

    From each source, `order` lists what is reached, nearest first. The steps that lie on cheapest paths are
    kept in `onward`, those of the vertex at `order[place]` from `firsts[place]` on.
    """
    size = len(offsets) - 1
    totals, ways, shares, costs = floats(size), floats(size), floats(size), unreached(size)
    order, firsts, onward, hops = ints(size + 1), ints(size + 1), ints(len(targets) + 1), ints(size)
    scratch, keys, places = ints(3 * size), floats(size), ints(size)
    for index in range(len(sources)):
        source = sources[index : index + 1]
        if len(weights):
            reached = settle(offsets, targets, weights, source, INFINITY, costs, hops, order, scratch, keys)
            _cheapest_steps(offsets, targets, weights, reached, costs, places, firsts, onward)
        else:
            reached = _shortest_steps(offsets, targets, source[0], order, hops, firsts, onward)
        ways[source[0]] = _ONE_WAY
        for place in range(len(reached)):
            count = ways[reached[place]]
            for target in onward[firsts[place] : firsts[place + 1]]:
                ways[target] += count
        for back in range(1, len(reached)):
            place, share = len(reached) - back, 0.0
            vertex = reached[place]
            for target in onward[firsts[place] : firsts[place + 1]]:
                share += shares[target]
            totals[vertex] += share * ways[vertex]
            shares[vertex] = share + 1 / ways[vertex]
        for vertex in reached:
            ways[vertex], hops[vertex], costs[vertex] = 0.0, 0, INFINITY
        tick(1)
    return totals


def _shortest_steps(
    offsets: Ints, targets: Ints, source: int, order: Ints, levels: Ints, firsts: Ints, onward: Ints
) -> Ints:
    order[0], levels[source] = source, 1
    place, count, kept = 0, 1, 0
    while place < count:
        vertex = order[place]
        level = levels[vertex] + 1
        for target in targets[offsets[vertex] : offsets[vertex + 1]]:
            # Without branches, which the processor could not predict.
            is_new = int(levels[target] == 0)
            levels[target] += is_new * level
            order[count], onward[kept] = target, target
            count += is_new
            kept += int(levels[target] == level)
        place += 1
        firsts[place] = kept
    return order[:count]


def _cheapest_steps(
    offsets: Ints,
    targets: Ints,
    weights: Floats,
    reached: Ints,
    costs: Floats,
    places: Ints,
    firsts: Ints,
    onward: Ints,
) -> None:
    for place in range(len(reached)):
        places[reached[place]] = place
    kept = 0
    for place in range(len(reached)):
        vertex = reached[place]
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            target = targets[entry]
            # Only to a later vertex, or a cycle that costs nothing would be counted for ever.
            if costs[vertex] + weights[entry] == costs[target] and places[target] > place:
                onward[kept] = target
                kept += 1
        firsts[place + 1] = kept


def _costs_from(
    offsets: Ints, targets: Ints, weights: Floats, sources: Ints
) -> tuple[Floats, Floats, Floats]:
    size = len(offsets) - 1
    counts, totals, highest = floats(size), floats(size), floats(size)
    costs, hops, order, scratch, keys = unreached(size), ints(size), ints(size), ints(3 * size), floats(size)
    for index in range(len(sources)):
        source = sources[index : index + 1]
        for vertex in settle(offsets, targets, weights, source, INFINITY, costs, hops, order, scratch, keys):
            counts[vertex] += float(vertex != source[0])
            totals[vertex] += costs[vertex]
            highest[vertex] = max(highest[vertex], costs[vertex])
            costs[vertex] = INFINITY
        tick(1)
    return counts, totals, highest


def _hops_from(offsets: Ints, targets: Ints, sources: Ints) -> tuple[Floats, Floats, Floats]:
    """Search from 64 sources at once, each as one bit of a vertex's word."""
    size = len(offsets) - 1
    counts, totals, highest = floats(size), floats(size), floats(size)
    seen, leaving, arriving = longs(size), longs(size), longs(size)
    frontier, touched = ints(size), ints(size + 1)
    for batch in range((len(sources) + _WORD - 1) // _WORD):
        width, hops = 0, 0.0
        for vertex in range(size):
            seen[vertex] = 0
        for vertex in sources[batch * _WORD : min((batch + 1) * _WORD, len(sources))]:
            seen[vertex], leaving[vertex], frontier[width] = 1 << width, 1 << width, vertex
            width += 1
        tick(width)
        while width:
            count = 0
            for vertex in frontier[:width]:
                bits = leaving[vertex]
                for target in targets[offsets[vertex] : offsets[vertex + 1]]:
                    touched[count] = target
                    count += int(arriving[target] == 0)
                    arriving[target] |= bits
            width, hops = 0, hops + 1
            for vertex in touched[:count]:
                bits, arriving[vertex] = arriving[vertex] & ~seen[vertex], 0
                if bits:
                    seen[vertex] |= bits
                    leaving[vertex], frontier[width] = bits, vertex
                    width += 1
                    counts[vertex] += bits.bit_count()
                    totals[vertex] += bits.bit_count() * hops
                    highest[vertex] = max(highest[vertex], hops)
    return counts, totals, highest
