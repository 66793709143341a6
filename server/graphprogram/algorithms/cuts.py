"""What holds a graph together: articulation points, bridges and minimum cuts."""

import numpy as np

from graphprogram.algorithms.graph import Graph
from graphprogram.algorithms.kernels import INFINITY, Floats, Ints, Job, ints
from graphprogram.algorithms.walk import Mask, Numbers, Steps


def articulation_points(graph: Graph, job: Job) -> Numbers:
    """Find the vertices of an undirected graph whose removal splits their component."""
    return np.flatnonzero(job.run(_low_points, graph.offsets, graph.targets)[0])


def bridges(graph: Graph, job: Job) -> Numbers:
    """Find an entry for each edge of an undirected graph whose removal splits its component."""
    return job.run(_low_points, graph.offsets, graph.targets)[1].astype(np.intp)


def minimum_edge_cut(
    size: int, steps: Steps, job: Job, sources: Numbers, sinks: Numbers
) -> tuple[Steps, Numbers]:
    """Find the steps of least total weight that part the sinks from the sources, nearest to the sinks.

    The steps' places are their origins. Return the cut with parallel steps summed, and every arc in it.
    """
    graph = Graph.of(size, steps, weighted=True, summed=True, directed=True)
    beyond = _sink_side(size, graph.origins, graph.targets, graph.costs, sources, sinks, job)
    if not len(sources):
        beyond[:] = True
    summed = graph.steps(np.arange(size))
    cut, every = (each.at(~beyond[each.places] & beyond[each.targets]) for each in (summed, steps))
    return cut, every.arcs


def minimum_vertex_cut(graph: Graph, job: Job, sources: Numbers, sinks: Numbers) -> Numbers:
    """Find the fewest other vertices that part the sinks from the sources. No edge may join those."""
    # Each vertex becomes an entrance and an exit, with room for one path between them.
    size, every = graph.size, np.arange(graph.size, dtype=np.int32)
    origins, targets = (
        np.concatenate([every, graph.origins + size]),
        np.concatenate([every + size, graph.targets]),
    )
    capacities = np.concatenate([np.ones(size), np.full(len(graph.targets), float(size))])
    capacities[sources] = capacities[sinks] = size
    beyond = _sink_side(2 * size, origins, targets, capacities, sources, sinks, job)
    return np.flatnonzero(~beyond[:size] & beyond[size:])


def _sink_side(
    size: int, origins: Ints, targets: Ints, capacities: Floats, sources: Numbers, sinks: Numbers, job: Job
) -> Mask:
    """Mark the vertices that still reach a sink when as much flows as can."""
    # Edge e becomes the arcs 2e and 2e + 1, so that `arc ^ 1` is an arc's opposite.
    heads = np.column_stack([targets, origins]).ravel()
    room = np.column_stack([capacities, np.zeros(len(capacities))]).ravel()
    return job.run(_dinic, size, heads, room, sources.astype(np.int32), sinks.astype(np.int32)) > 0


def _dinic(size: int, heads: Ints, room: Floats, sources: Ints, sinks: Ints) -> Ints:
    """Run Dinic's algorithm, and return the last levels."""
    offsets, arcs, cursors = ints(size + 1), ints(len(heads)), ints(size)
    for head in heads:
        offsets[head + 1] += 1
    for vertex in range(size):
        offsets[vertex + 1] += offsets[vertex]
        cursors[vertex] = offsets[vertex]
    for arc in range(len(heads)):
        arcs[cursors[heads[arc ^ 1]]] = arc
        cursors[heads[arc ^ 1]] += 1
    levels, scratch, flowing = ints(size), ints(size), True
    while flowing:
        for vertex in range(size):
            levels[vertex], cursors[vertex] = 0, offsets[vertex]
        _set_levels(offsets, arcs, heads, room, sinks, levels, scratch)
        flowing = False
        for source in sources:
            if levels[source]:
                flowing = True
                _saturate(offsets, arcs, heads, room, source, levels, cursors, scratch)
    return levels


def _set_levels(
    offsets: Ints, arcs: Ints, heads: Ints, room: Floats, sinks: Ints, levels: Ints, queue: Ints
) -> None:
    """Give the sinks level 1, and every vertex with room to a level the next."""
    done, count = 0, 0
    for sink in sinks:
        levels[sink], queue[count] = 1, sink
        count += 1
    while done < count:
        vertex = queue[done]
        done += 1
        for arc in arcs[offsets[vertex] : offsets[vertex + 1]]:
            if not levels[heads[arc]] and room[arc ^ 1] > 0:
                levels[heads[arc]], queue[count] = levels[vertex] + 1, heads[arc]
                count += 1


def _saturate(
    offsets: Ints, arcs: Ints, heads: Ints, room: Floats, source: int, levels: Ints, cursors: Ints, path: Ints
) -> None:
    """Send flow from a source down the levels until every such path is full."""
    vertex, depth = source, 0
    while depth or cursors[source] < offsets[source + 1]:
        if levels[vertex] == 1:
            flow = INFINITY
            for arc in path[:depth]:
                flow = min(flow, room[arc])
            for arc in path[:depth]:
                room[arc] -= flow
                room[arc ^ 1] += flow
            vertex, depth = source, 0
        elif cursors[vertex] == offsets[vertex + 1]:
            depth -= 1
            vertex = heads[path[depth] ^ 1]
            cursors[vertex] += 1
        else:
            arc = arcs[cursors[vertex]]
            if room[arc] > 0 and levels[heads[arc]] == levels[vertex] - 1:
                path[depth] = arc
                vertex, depth = heads[arc], depth + 1
            else:
                cursors[vertex] += 1


def _low_points(offsets: Ints, targets: Ints) -> tuple[Ints, Ints]:
    """Search depth first, and return a mark for each articulation point and the bridges' entries."""
    size = len(offsets) - 1
    marks, found, count = ints(size), ints(size), 0
    depths, lows, path, entries = ints(size), ints(size), ints(size + 1), ints(size + 1)
    for root in range(size):
        if depths[root]:
            continue
        depth, children = 1, 0
        path[0], path[1], entries[1], depths[root], lows[root] = root, root, offsets[root], 1, 1
        while depth:
            vertex, parent, entry = path[depth], path[depth - 1], entries[depth]
            if entry < offsets[vertex + 1]:
                target, entries[depth] = targets[entry], entry + 1
                if not depths[target]:
                    depth += 1
                    path[depth], entries[depth] = target, offsets[target]
                    depths[target], lows[target] = depth, depth
                elif target != parent:
                    lows[vertex] = min(lows[vertex], depths[target])
                continue
            depth -= 1
            children += int(depth == 1)
            lows[parent] = min(lows[parent], lows[vertex])
            if depth and lows[vertex] >= depth:
                marks[parent] = int(depth > 1 or children > 1)
            if depth and lows[vertex] > depth:
                found[count] = entries[depth] - 1
                count += 1
    return marks, found[:count]
