"""Communities of an undirected graph by the Louvain method, with each level refined on the way back."""

from graphprogram.algorithms.centrality import degree
from graphprogram.algorithms.graph import Graph
from graphprogram.algorithms.kernels import Floats, Ints, Job, floats, ints

# The outcome varies most on a small graph, where more tries cost little.
_MOST_TRIES = 16
_WORK_FOR_TRIES = 40_000
_LEAST_GAIN = 1e-12
"""As a share of the vertex's strength. Below it a gain may be rounding, and moves might never end."""


def louvain(graph: Graph, job: Job) -> Ints:
    """Label each vertex with its community."""
    tries = min(max(_WORK_FOR_TRIES // (graph.work + 1), 1), _MOST_TRIES)
    return job.run(_best_of, graph.offsets, graph.targets, graph.weights, degree(graph), tries)


def _best_of(offsets: Ints, targets: Ints, weights: Floats, strengths: Floats, tries: int) -> Ints:
    total = 0.0
    for strength in strengths:
        total += strength
    best = _partition(offsets, targets, weights, strengths, total, 0)
    for seed in range(1, tries if total > 0 else 1):
        other = _partition(offsets, targets, weights, strengths, total, seed)
        gain = _quality(offsets, targets, weights, strengths, total, other)
        if gain > _quality(offsets, targets, weights, strengths, total, best) + _LEAST_GAIN * total:
            best = other
    return best


def _quality(
    offsets: Ints, targets: Ints, weights: Floats, strengths: Floats, total: float, communities: Ints
) -> float:
    """Compute the modularity times `total`, but for a constant."""
    volumes, quality = floats(len(strengths)), 0.0
    for vertex in range(len(strengths)):
        volumes[communities[vertex]] += strengths[vertex]
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            if communities[targets[entry]] == communities[vertex]:
                quality += weights[entry] if len(weights) else 1.0
    for volume in volumes:
        quality -= volume * (volume / total)
    return quality


def _partition(
    offsets: Ints, targets: Ints, weights: Floats, strengths: Floats, total: float, seed: int
) -> Ints:
    size = len(strengths)
    communities = ints(size)
    for vertex in range(size):
        communities[vertex] = vertex
    if total == 0:
        return communities
    _move(offsets, targets, weights, strengths, total, seed, communities)
    count = _renumber(communities)
    if count < size:
        volumes = floats(count)
        for vertex in range(size):
            volumes[communities[vertex]] += strengths[vertex]
        firsts, others, sums = _merge(offsets, targets, weights, communities, count)
        merged = _partition(firsts, others, sums, volumes, total, seed)
        for vertex in range(size):
            communities[vertex] = merged[communities[vertex]]
        _move(offsets, targets, weights, strengths, total, seed, communities)
    return communities


def _move(
    offsets: Ints,
    targets: Ints,
    weights: Floats,
    strengths: Floats,
    total: float,
    seed: int,
    communities: Ints,
) -> None:
    """Move each vertex to the community that gains most, and look again at the neighbours that it left."""
    size = len(strengths)
    volumes, pulls, near = floats(size), floats(size), ints(size + 1)
    queue, queued, marks = _shuffled(size, seed), ints(size), ints(size)
    for vertex in range(size):
        volumes[communities[vertex]] += strengths[vertex]
        queued[vertex] = 1
    head, tail, waiting = 0, 0, size
    while waiting:
        vertex = queue[head]
        head, waiting, queued[vertex], count = (head + 1) * int(head + 1 < size), waiting - 1, 0, 0
        for entry in range(offsets[vertex], offsets[vertex + 1]):
            if targets[entry] != vertex:
                community = communities[targets[entry]]
                near[count] = community
                count += 1 - marks[community]
                marks[community] = 1
                pulls[community] += weights[entry] if len(weights) else 1.0
        home, strength = communities[vertex], strengths[vertex]
        share = strength / total
        best, best_gain = home, pulls[home] - share * (volumes[home] - strength) + _LEAST_GAIN * strength
        for community in near[:count]:
            gain = pulls[community] - share * volumes[community]
            if gain > best_gain:
                best, best_gain = community, gain
            pulls[community], marks[community] = 0.0, 0
        if best != home:
            communities[vertex] = best
            volumes[home] -= strength
            volumes[best] += strength
            for target in targets[offsets[vertex] : offsets[vertex + 1]]:
                if not queued[target] and communities[target] != best:
                    queued[target], queue[tail] = 1, target
                    tail, waiting = (tail + 1) * int(tail + 1 < size), waiting + 1


def _shuffled(size: int, seed: int) -> Ints:
    order, state = ints(size), seed + 1
    for vertex in range(size):
        state = state * 48271 % 2147483647  # Park and Miller's generator.
        place = state % (vertex + 1)
        order[vertex] = order[place]
        order[place] = vertex
    return order


def _renumber(communities: Ints) -> int:
    """Number the communities from 0, and count them."""
    numbers, count = ints(len(communities)), 0
    for vertex in range(len(communities)):
        if not numbers[communities[vertex]]:
            count += 1
            numbers[communities[vertex]] = count
        communities[vertex] = numbers[communities[vertex]] - 1
    return count


def _merge(
    offsets: Ints, targets: Ints, weights: Floats, communities: Ints, count: int
) -> tuple[Ints, Ints, Floats]:
    """Build the graph whose vertices are the communities. It needs no loops, as the strengths hold them."""
    last_member, member_before = ints(count), ints(len(communities))
    for vertex in range(len(communities)):
        member_before[vertex] = last_member[communities[vertex]]
        last_member[communities[vertex]] = vertex + 1
    firsts, others, sums = ints(count + 1), ints(len(targets)), floats(len(targets))
    ends, used = ints(count), 0
    for community in range(count):
        member = last_member[community]
        while member:
            for entry in range(offsets[member - 1], offsets[member]):
                other = communities[targets[entry]]
                if other != community:
                    if ends[other] <= firsts[community]:
                        others[used], ends[other] = other, used + 1
                        used += 1
                    sums[ends[other] - 1] += weights[entry] if len(weights) else 1.0
            member = member_before[member - 1]
        firsts[community + 1] = used
    return firsts, others[:used], sums[:used]
