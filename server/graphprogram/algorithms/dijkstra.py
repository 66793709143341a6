"""Dijkstra's algorithm: the cheapest cost from some starts to every vertex."""

from graphprogram.algorithms.kernels import INFINITY, Floats, Ints, floats, ints


def cheapest(
    offsets: Ints, targets: Ints, weights: Floats, starts: Ints, barred: Ints, highest: float
) -> tuple[Floats, Ints]:
    """Find each vertex's cost, up to `highest` and else infinite, and the fewest hops at that cost."""
    size = len(offsets) - 1
    costs, hops = unreached(size), ints(size)
    for vertex in barred:
        costs[vertex] = -INFINITY
    settle(offsets, targets, weights, starts, highest, costs, hops, ints(size), ints(3 * size), floats(size))
    for vertex in barred:
        costs[vertex] = INFINITY
    return costs, hops


def unreached(size: int) -> Floats:
    """Make the costs of a search that has not begun."""
    costs = floats(size)
    for vertex in range(size):
        costs[vertex] = INFINITY
    return costs


def settle(
    offsets: Ints,
    targets: Ints,
    weights: Floats,
    starts: Ints,
    highest: float,
    costs: Floats,
    hops: Ints,
    order: Ints,
    scratch: Ints,
    keys: Floats,
) -> Ints:
    """Lower `costs` and set `hops`, and return what was reached, nearest first, as a part of `order`.

    `scratch` holds three zeros for each vertex, and can be used again for the next search.
    """
    size = len(costs)
    heap, places, settled = scratch[:size], scratch[size : 2 * size], scratch[2 * size : 3 * size]
    waiting, count = 0, 0
    for vertex in starts:
        if costs[vertex] > 0:
            costs[vertex], hops[vertex] = 0.0, 0
            waiting += 1
            _sift_up(heap, keys, places, waiting - 1, vertex, 0.0)
    while waiting:
        vertex = heap[0]
        places[vertex] = 0
        waiting -= 1
        if waiting:
            _sift_down(heap, keys, places, waiting)
        if not settled[vertex]:
            settled[vertex], order[count] = 1, vertex
            count += 1
        so_far, further = costs[vertex], hops[vertex] + 1
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            target, cost = targets[entry], so_far + (weights[entry] if len(weights) else 1.0)
            if cost <= costs[target] and cost <= highest and (cost < costs[target] or further < hops[target]):
                costs[target], hops[target] = cost, further
                if not places[target]:
                    waiting += 1
                    places[target] = waiting
                _sift_up(heap, keys, places, places[target] - 1, target, cost)
    for vertex in order[:count]:
        settled[vertex] = 0
    return order[:count]


def _sift_up(heap: Ints, keys: Floats, places: Ints, place: int, vertex: int, key: float) -> None:
    """Move a vertex toward the top of a binary heap. `places` counts from 1, so that 0 means absent."""
    while place and key < keys[(place - 1) >> 1]:
        parent = (place - 1) >> 1
        heap[place], keys[place] = heap[parent], keys[parent]
        places[heap[place]] = place + 1
        place = parent
    heap[place], keys[place], places[vertex] = vertex, key, place + 1


def _sift_down(heap: Ints, keys: Floats, places: Ints, size: int) -> None:
    """Fill the top of a heap with the vertex that lies just past its end."""
    vertex, key = heap[size], keys[size]
    place, child = 0, 1
    while child < size:
        child += int(keys[child + 1] < keys[child])
        if key <= keys[child]:
            break
        heap[place], keys[place] = heap[child], keys[child]
        places[heap[place]] = place + 1
        place, child = child, 2 * child + 1
    heap[place], keys[place], places[vertex] = vertex, key, place + 1
