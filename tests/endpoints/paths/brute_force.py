"""The language's meaning, by listing every path. It shares no code with the endpoint."""

from collections import defaultdict
from dataclasses import dataclass, field


@dataclass
class Hop:
    """`fits` has each node that may be the target, with its score, and `weights` likewise each relation."""

    fits: dict
    direction: str = "outgoing"
    least: int = 1
    most: int = 1
    weights: dict = field(default_factory=lambda: defaultdict(lambda: 1))


def search(edges, starts, hops, k=5, k_explore=15):
    """Each result as its score and its path: id, (type, direction), id and so on."""
    reached = sorted(((score, [id_]) for id_, score in starts.items()), key=lambda r: (-r[0], r[1]))
    for number, hop in enumerate(hops, 1):
        around, best = _steps(edges, hop), {}
        for place, (source, before) in enumerate(reached):
            for path in _paths([before[-1]], around, hop.most):
                length, end = len(path) // 2, path[-1]
                if length >= hop.least and end in hop.fits:
                    score = (source + hop.fits[end]) / 2 * 0.9 ** (length - 1) * hop.weights[path[1][0]]
                    key = -round(score, 6), length, end, place
                    if end not in best or key < best[end][0]:
                        best[end] = key, before + path[1:]
        reached = [(-key[0], path) for key, path in sorted(best.values())]
        reached = reached[: k if number == len(hops) else k_explore]
    return reached


def _steps(edges, hop):
    around = defaultdict(list)
    for start, type_, end, _ in edges:
        if hop.weights[type_] and hop.direction != "incoming":
            around[start].append((end, type_, False))
        if hop.weights[type_] and hop.direction != "outgoing":
            around[end].append((start, type_, True))
    return {id_: sorted(set(steps)) for id_, steps in around.items()}


def _paths(path, around, left):
    for end, type_, against in around.get(path[-1], ()) if left else ():
        if end not in path:
            longer = [*path, (type_, "incoming" if against else "outgoing"), end]
            yield longer
            yield from _paths(longer, around, left - 1)
