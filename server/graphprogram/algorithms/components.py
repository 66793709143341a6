"""Connected components, weak and strong, and the minimum spanning forest."""

import numpy as np

from graphprogram.algorithms.graph import Graph
from graphprogram.algorithms.kernels import Ints, Job, ints
from graphprogram.algorithms.walk import Numbers


def weak_components(graph: Graph, job: Job) -> Ints:
    """Label each vertex, so that two have one label when edges join them in any direction."""
    return job.run(_join, graph.size, graph.origins, graph.targets)[0]


def strong_components(graph: Graph, job: Job) -> Ints:
    """Label each vertex, so that two have one label when each reaches the other."""
    return job.run(_tarjan, graph.offsets, graph.targets)


def by_size(labels: Ints) -> tuple[Numbers, Numbers]:
    """Number the groups, the largest first and then by lowest vertex. Return each vertex's, and the sizes."""
    sizes = np.bincount(labels)
    lowest = np.full(len(sizes), len(labels))
    np.minimum.at(lowest, labels, np.arange(len(labels)))
    used = np.flatnonzero(sizes)
    used = used[(lowest[used] - sizes[used] * len(labels)).argsort()]
    numbers = np.zeros(len(sizes), np.intp)
    numbers[used] = np.arange(len(used))
    return numbers[labels], sizes[used]


def members(groups: Numbers, taken: Numbers) -> Numbers:
    """List the vertices of some groups, by group."""
    is_taken = np.zeros(len(groups), dtype=bool)
    is_taken[taken] = True
    vertices = np.flatnonzero(is_taken[groups])
    return np.sort(groups[vertices] << 32 | vertices) & 0xFFFFFFFF


def best_connected(graph: Graph, vertices: Numbers, sizes: Numbers, count: int) -> list[list[int]]:
    """Split vertices into groups of some sizes, and list for each those that most edges leave."""
    vertices = vertices[: sizes.sum()]
    keys = (graph.offsets[vertices] - graph.offsets[vertices + 1]).astype(np.int64) << 32 | vertices
    parts = np.split(keys, sizes.cumsum())[:-1]
    bests = (np.partition(part, count)[:count] if len(part) > count else part for part in parts)
    return [[key & 0xFFFFFFFF for key in sorted(best.tolist())] for best in bests]


def spanning_forest(graph: Graph, job: Job) -> Numbers:
    """Find the entries of an undirected graph's minimum spanning forest by Kruskal's algorithm."""
    entries = np.flatnonzero(graph.origins < graph.targets)
    entries = entries[graph.costs[entries].argsort(kind="stable")]
    return entries.take(job.run(_join, graph.size, graph.origins[entries], graph.targets[entries])[1])


def _join(size: int, origins: Ints, targets: Ints) -> tuple[Ints, Ints]:
    """Run union-find, and return each vertex's root and the edges that joined two sets."""
    parents, joining, count = ints(size), ints(size), 0
    for vertex in range(size):
        parents[vertex] = vertex
    for edge in range(len(origins)):
        one, other = parents[origins[edge]], parents[targets[edge]]
        if one != other:
            one, other = _root(parents, one), _root(parents, other)
            parents[max(one, other)], joining[count] = min(one, other), edge
            parents[origins[edge]], parents[targets[edge]] = min(one, other), min(one, other)
            count += int(one != other)
    for vertex in range(size):
        parents[vertex] = parents[parents[vertex]]  # A parent is lower, so it has its root by now.
    return parents, joining[:count]


def _root(parents: Ints, vertex: int) -> int:
    while parents[vertex] != vertex:
        parents[vertex] = parents[parents[vertex]]
        vertex = parents[vertex]
    return vertex


def _tarjan(offsets: Ints, targets: Ints) -> Ints:
    """Run Tarjan's algorithm without recursion. `lows` is 0 before a visit, and above `size` when done."""
    size = len(offsets) - 1
    labels, lows, stack = ints(size), ints(size), ints(size)
    path, entries, heights = ints(size), ints(size), ints(size)
    for root in range(size):
        if lows[root]:
            continue
        depth, height = 0, 1
        path[0], entries[0], heights[0], stack[0], lows[root] = root, offsets[root], 1, root, 1
        while depth >= 0:
            vertex, entry = path[depth], entries[depth]
            low, end = lows[vertex], offsets[vertex + 1]
            while entry < end and lows[targets[entry]]:
                low = min(low, lows[targets[entry]])
                entry += 1
            lows[vertex], entries[depth] = low, entry
            if entry < end:
                target = targets[entry]
                stack[height] = target
                depth, height = depth + 1, height + 1
                path[depth], entries[depth] = target, offsets[target]
                heights[depth], lows[target] = height, height
                continue
            if low == heights[depth]:
                for member in stack[low - 1 : height]:
                    labels[member], lows[member] = vertex, size + 1
                height = low - 1
            depth -= 1
    return labels
