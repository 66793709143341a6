"""Simple cycles, the shortest first, and the topological order of a graph that has none."""

import numpy as np

from graphprogram.algorithms.cohesion import core_numbers
from graphprogram.algorithms.components import strong_components
from graphprogram.algorithms.graph import Graph
from graphprogram.algorithms.kernels import Floats, Ints, Job, floats, ints
from graphprogram.algorithms.walk import Numbers

_BARRED = -1
_MOST_ENTRIES = 2**28
_ENTRIES_PER_MB = 2**12
"""A vertex of a cycle takes some 100 bytes by the time that it is in an answer."""


def layers(graph: Graph, job: Job) -> tuple[Ints, Floats] | None:
    """Find the most hops and the highest cost of any path to each vertex, or None if there is a cycle."""
    hops, costs, count = job.run(_kahn, graph.offsets, graph.targets, graph.weights)
    return (hops, costs) if count == graph.size else None


def shortest_cycles(
    graph: Graph, job: Job, count: int, max_length: int | None = None, through: Numbers | None = None
) -> list[tuple[int, ...]]:
    """List the first cycles by length and then by vertices.

    Each begins at its lowest vertex, or its lowest of `through`. A loop is a cycle. In an undirected graph an
    edge there and back is not, and a cycle is listed in one direction.
    """
    roots = np.arange(graph.size) if through is None else np.sort(through)
    found: list[tuple[int, ...]]
    found = [(vertex,) for vertex in np.intersect1d(graph.origins[graph.loops], roots).tolist()[:count]]
    if not len(roots):
        return []
    # A longer cycle lies within one strong component, or within the 2-core.
    parts = (
        strong_components(graph, job) if graph.directed else (core_numbers(graph, job) > 1).astype(np.int32)
    )
    sizes = np.bincount(parts)[parts] if graph.directed else parts * parts.sum()
    roots = roots[sizes[roots] > 1]
    longest = min(int(sizes[roots].max(initial=0)), max_length or graph.size)
    back = graph.reversed()
    arrays = graph.offsets, graph.targets, back.offsets, back.targets, parts, roots.astype(np.int32)
    done, stride = 1, 1
    while done < longest and (wanted := count - len(found)):
        length = min(done + stride, longest)
        room = min((wanted + 1) * (length + 1), _MOST_ENTRIES, job.memory_mb * _ENTRIES_PER_MB)
        listed, is_all = job.run(_cycles, *arrays, graph.directed, done, length, wanted + 1, room)
        cycles = _unpacked(listed.tolist())
        if is_all or (length == done + 1 and len(cycles) >= wanted):
            found += sorted(cycles, key=len)[:wanted]
            done, stride = length, 2 * stride
        elif length == done + 1:
            raise job.out_of_memory()
        else:
            stride = (length - done) // 2  # Shorter ones may be among those that were not listed.
    return found


def _unpacked(listed: list[int]) -> list[tuple[int, ...]]:
    cycles, at = [], 0
    while at < len(listed):
        cycles.append(tuple(listed[at + 1 : at + 1 + listed[at]]))
        at += 1 + listed[at]
    return cycles


def _kahn(offsets: Ints, targets: Ints, weights: Floats) -> tuple[Ints, Floats, int]:
    size = len(offsets) - 1
    hops, costs, waiting, order = ints(size), floats(size), ints(size), ints(size + 1)
    for target in targets:
        waiting[target] += 1
    done, count = 0, 0
    for vertex in range(size):
        order[count] = vertex
        count += int(waiting[vertex] == 0)
    while done < count:
        vertex = order[done]
        done += 1
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            target = targets[entry]
            hops[target] = max(hops[target], hops[vertex] + 1)
            costs[target] = max(costs[target], costs[vertex] + (weights[entry] if len(weights) else 1.0))
            waiting[target] -= 1
            order[count] = target
            count += int(waiting[target] == 0)
    return hops, costs, count


def _cycles(
    offsets: Ints,
    targets: Ints,
    back_offsets: Ints,
    back_targets: Ints,
    parts: Ints,
    roots: Ints,
    directed: bool,
    above: int,
    longest: int,
    most: int,
    room: int,
) -> tuple[Ints, bool]:
    """List up to `most` cycles longer than `above`, each after its length, and say whether that is all.

    The search takes only a step from which the root can still be reached in time, so it meets no dead ends.
    `choices` is the stack of steps yet to take, and `depths` says where in the path each belongs.
    """
    size = len(parts)
    listed, used, count = ints(room), 0, 0
    path, marks, queue = ints(size), ints(size), ints(size)
    choices, depths = ints(len(targets) + 1), ints(len(targets) + 1)
    for root in roots:
        choices[0], depths[0], height, length = root, 0, 1, 0
        while height:
            height -= 1
            for vertex in path[depths[height] : length]:
                marks[vertex] = 0
            vertex, length = choices[height], depths[height] + 1
            path[length - 1], marks[vertex] = vertex, _BARRED
            around, free, closes = targets[offsets[vertex] : offsets[vertex + 1]], 0, False
            for target in around:
                closes = closes or target == root
                if not marks[target] and parts[target] == parts[root]:
                    choices[height + free] = target
                    free += 1
            if closes and length > above and (directed or path[1] < vertex):
                if count == most or used + length >= room:
                    return listed[:used], False
                used, count = _append(listed, used, path[:length]), count + 1
            if length == longest or (length == 1 and not directed and free < 2):
                continue
            # A way back is known to exist, so a single step is on it.
            if free > 1 or (free == 1 and (closes or length == 1)):
                near = _mark_near(back_offsets, back_targets, parts, root, longest - length, marks, queue)
                free = _keep_marked(choices[height : height + free], marks, near)
            for place in range(height, height + free):
                depths[place] = length
            height += free
        for vertex in path[1:length]:
            marks[vertex] = 0  # The root stays barred, since all of its cycles are listed.
    return listed[:used], True


def _append(listed: Ints, used: int, cycle: Ints) -> int:
    listed[used] = len(cycle)
    for place in range(len(cycle)):
        listed[used + 1 + place] = cycle[place]
    return used + 1 + len(cycle)


def _mark_near(
    offsets: Ints, targets: Ints, parts: Ints, root: int, hops: int, marks: Ints, queue: Ints
) -> Ints:
    """Mark the free vertices within some hops of the root with their distance, and list them."""
    queue[0], done, count = root, 0, 1
    while done < count and marks[queue[done]] < hops:
        vertex = queue[done]
        done += 1
        for target in targets[offsets[vertex] : offsets[vertex + 1]]:
            if not marks[target] and parts[target] == parts[root]:
                marks[target], queue[count] = max(marks[vertex], 0) + 1, target
                count += 1
    return queue[1:count]


def _keep_marked(choices: Ints, marks: Ints, marked: Ints) -> int:
    """Keep the marked choices, the lowest last so that it is taken first, and clear the marks."""
    kept = 0
    for choice in choices:
        choices[kept] = choice
        kept += int(marks[choice] > 0)
    for place in range(kept // 2):
        choices[place], choices[kept - 1 - place] = choices[kept - 1 - place], choices[place]
    for vertex in marked:
        marks[vertex] = 0
    return kept
