"""The ways in which a pattern can lie in the tables: a label for each node, and a route for each hop."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from graphprogram.cypher import tree
from graphprogram.cypher.parts import hops_of, nodes_of, repeat_of
from graphprogram.sources.sql.target import accepts
from graphprogram.sources.tables.layout import Layout, LinkEnd, LinkTable, NodeTable

_MOST_TRIES = 100_000


class TooManyError(Exception):
    """The signal that a pattern has more variants than a statement may have branches."""


class Way(NamedTuple):
    """A table of links, followed along its direction or against it."""

    link: LinkTable
    is_along: bool

    @property
    def ends(self) -> tuple[LinkEnd, LinkEnd]:
        """The one that it leaves, and the one that it reaches."""
        return (self.link.start, self.link.end) if self.is_along else (self.link.end, self.link.start)


Leg = tuple[Way, ...]
"""All the ways from one label to another."""
Route = tuple[Leg, ...]
"""The legs of one hop, from left to right."""


class Variant(NamedTuple):
    tables: Mapping[object, NodeTable]
    """By `identity`."""
    routes: Mapping[tree.RelationshipPattern, Route]


def identity(node: tree.NodePattern) -> object:
    return node.variable.name if node.variable else node


def reverse(route: Route) -> Route:
    return tuple(tuple(Way(way.link, not way.is_along) for way in leg) for leg in reversed(route))


def variants_of(
    layout: Layout,
    paths: Sequence[tree.Path],
    may_be: Callable[[tree.NodePattern, NodeTable], bool],
    most: int,
) -> list[Variant]:
    """Every variant of some paths, each of whose hops has an upper bound."""
    candidates: dict[object, list[NodeTable]] = {}
    for node in nodes_of(*paths):
        known = candidates.get(identity(node), layout.nodes.values())
        candidates[identity(node)] = [table for table in known if may_be(node, table)]
    search = _Search(layout, candidates)
    hops = [
        (identity(left), hop, identity(right))
        for path in paths
        for left, hop, right in zip(nodes_of(path), hops_of(path), nodes_of(path)[1:], strict=False)
    ]
    for left, hop, right in (*hops, *reversed(hops)):
        search.narrow(left, hop, right)
    found = list(islice(search.variants(hops, Variant({}, {})), most + 1)) if all(candidates.values()) else []
    if len(found) > most:
        raise TooManyError
    return found


class _Search:
    def __init__(self, layout: Layout, candidates: dict[object, list[NodeTable]]) -> None:
        self._layout, self._candidates, self._tries = layout, candidates, 0
        self._legs: dict[tree.RelationshipPattern, dict[NodeTable, dict[NodeTable, Leg]]] = {}

    def _legs_of(self, hop: tree.RelationshipPattern) -> Mapping[NodeTable, Mapping[NodeTable, Leg]]:
        if hop not in self._legs:
            legs = self._legs[hop] = defaultdict[NodeTable, dict[NodeTable, Leg]](dict)
            sides = {"right": [True], "left": [False], "either": [True, False]}[hop.direction]
            links = [link for link in self._layout.links if accepts(hop.types, link.type)]
            for way in (Way(link, side) for link in links for side in sides):
                near, far = (end.node for end in way.ends)
                legs[near][far] = (*legs[near].get(far, ()), way)
        return self._legs[hop]

    def _reached(
        self, hop: tree.RelationshipPattern, start: NodeTable, low: int, high: int
    ) -> set[NodeTable]:
        found, level = set(), {start}
        for length in range(high + 1):
            found |= level if length >= low else set()
            level = {far for near in level for far in self._legs_of(hop)[near]}
        return found

    def narrow(self, left: object, hop: tree.RelationshipPattern, right: object) -> None:
        """Drop the labels from which, or to which, the hop has no route."""
        candidates = self._candidates
        reached = {table: self._reached(hop, table, *_lengths(hop)) for table in candidates[left]}
        candidates[left] = [t for t in candidates[left] if not reached[t].isdisjoint(candidates[right])]
        candidates[right] = [
            t for t in candidates[right] if any(t in reached[each] for each in candidates[left])
        ]

    def variants(
        self, hops: Sequence[tuple[object, tree.RelationshipPattern, object]], begun: Variant
    ) -> Iterator[Variant]:
        tables, routes = begun
        node = hops[0][0] if hops else next((each for each in self._candidates if each not in tables), None)
        if node is None:
            yield begun
        elif node not in tables:
            for table in self._candidates[node]:
                yield from self.variants(hops, Variant({**tables, node: table}, routes))
        else:
            _, hop, right = hops[0]
            ends = {tables[right]} if right in tables else set(self._candidates[right])
            for route, end in self._routes(hop, (), tables[node], ends):
                yield from self.variants(hops[1:], Variant({**tables, right: end}, {**routes, hop: route}))

    def _routes(
        self, hop: tree.RelationshipPattern, begun: Route, tip: NodeTable, ends: set[NodeTable]
    ) -> Iterator[tuple[Route, NodeTable]]:
        self._tries += 1
        if self._tries > _MOST_TRIES:
            raise TooManyError
        low, high = (length - len(begun) for length in _lengths(hop))
        if low <= 0 and tip in ends:
            yield begun, tip
        for far, leg in self._legs_of(hop)[tip].items() if high > 0 else ():
            if not ends.isdisjoint(self._reached(hop, far, low - 1, high - 1)):
                yield from self._routes(hop, (*begun, leg), far, ends)


def _lengths(hop: tree.RelationshipPattern) -> tuple[int, int]:
    repeat = repeat_of(hop)
    return (repeat.low, repeat.high or 0) if repeat else (1, 1)
