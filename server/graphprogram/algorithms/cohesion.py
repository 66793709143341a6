"""How tightly each vertex of an undirected graph is knit in: cores, triangles and clustering.

Loops are ignored.
"""

import numpy as np

from graphprogram.algorithms.graph import Graph
from graphprogram.algorithms.kernels import Floats, Ints, Job, Longs, ints, longs


def core_numbers(graph: Graph, job: Job) -> Ints:
    """Find for each vertex the highest k such that it is in a subgraph whose degrees are all at least k."""
    return job.run(_peel, graph.offsets, graph.targets, _neighbours(graph))


def triangles(graph: Graph, job: Job) -> Longs:
    """Count the triangles at each vertex."""
    parts = job.split(np.arange(graph.size), (graph.work // max(graph.size, 1)) ** 2 // 8)
    counts: Longs = np.sum(
        job.run_each(_triangles, [(graph.offsets, graph.targets, part) for part in parts]), axis=0
    )
    return counts


def clustering(graph: Graph, job: Job) -> Floats:
    """Compute the share of the pairs of a vertex's neighbours that are joined."""
    neighbours = _neighbours(graph).astype(float)
    shares: Floats = 2 * triangles(graph, job) / np.maximum(neighbours * (neighbours - 1), 1)
    return shares


def _neighbours(graph: Graph) -> Ints:
    counts = np.diff(graph.offsets)
    counts[graph.origins[graph.loops]] -= 1
    return counts


def _peel(offsets: Ints, targets: Ints, degrees: Ints) -> Ints:
    """Remove the vertices of degree 0, then those left with degree 1, and so on."""
    left, removed = ints(len(degrees)), ints(len(degrees))
    for vertex in range(len(degrees)):
        left[vertex] = vertex
    core = 0
    while len(left):
        kept, count, done = 0, 0, 0
        for vertex in left:
            if degrees[vertex] > core:
                left[kept] = vertex
                kept += 1
            elif degrees[vertex] == core:
                removed[count] = vertex
                count += 1
        while done < count:
            vertex = removed[done]
            done += 1
            for target in targets[offsets[vertex] : offsets[vertex + 1]]:
                degree = degrees[target]
                degrees[target] = degree - int(degree > core)
                if degree == core + 1:
                    removed[count] = target
                    count += 1
        left, core = left[:kept], core + 1
    return degrees


def _triangles(offsets: Ints, targets: Ints, lowest: Ints) -> Longs:
    """Count the triangles whose least busy vertex is one of `lowest`.

    Each edge is turned toward its busier end, so that no vertex has many.
    """
    size = len(offsets) - 1
    ranks, firsts, upward, kept = longs(size), ints(size + 1), ints(len(targets) // 2 + 1), 0
    for vertex in range(size):
        ranks[vertex] = (offsets[vertex + 1] - offsets[vertex]) * size + vertex
    for vertex in range(size):
        for target in targets[offsets[vertex] : offsets[vertex + 1]]:
            upward[kept] = target
            kept += int(ranks[target] > ranks[vertex])
        firsts[vertex + 1] = kept
    counts, marks = longs(size), ints(size)
    for vertex in lowest:
        around = upward[firsts[vertex] : firsts[vertex + 1]]
        for second in around:
            marks[second] = vertex + 1
        for second in around:
            found = 0
            for third in upward[firsts[second] : firsts[second + 1]]:
                if marks[third] == vertex + 1:
                    counts[third] += 1
                    found += 1
            counts[second] += found
            counts[vertex] += found
    return counts
