"""W: the ids of the nodes and links that a program has gathered, and the nodes' scores."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter

from graphprogram.core.errors import LimitError
from graphprogram.core.graph import LinkKey, LinkRef
from graphprogram.core.settings import Limits, setting_name


@dataclass(frozen=True, slots=True)
class Change:
    """What one operator did to W."""

    added: Sequence[str] = ()
    removed: Sequence[str] = ()
    links: int = 0
    """How many links came or went with them."""
    added_links: Collection[LinkKey] = ()
    merged: Collection[LinkKey] = ()
    """The links that came to stand for one more edge."""


class WorkingGraph:
    """A set of nodes and links in the order of insertion. It never holds a link without both its ends."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._nodes: dict[str, int] = {}
        """Each with a number that grows with the order of insertion."""
        self._numbers = itertools.count()
        self._links: dict[LinkKey, LinkRef] = {}
        self._types: Counter[str] = Counter()
        # May still list links that have gone with their other end.
        self._touching: defaultdict[str, list[LinkKey]] = defaultdict(list)
        self._unfiled: list[LinkKey] = []
        """The links that are not yet in `_touching`, which only a removal needs."""
        self.parallel: dict[LinkKey, dict[LinkRef, None]] = {}
        """For each link that stands for several edges, all of them."""
        self.scores: dict[str, dict[str, float]] = {}
        """By the score's name, its value for those of the nodes that have it."""

    @property
    def nodes(self) -> Collection[str]:
        return self._nodes.keys()

    @property
    def links(self) -> Collection[LinkRef]:
        return self._links.values()

    def has_link(self, relationship_type: str) -> bool:
        return self._types[relationship_type] > 0

    def add(self, nodes: Iterable[str], links: Iterable[LinkRef]) -> Change:
        """Add all of these, or nothing when a limit would be passed."""
        held = self._nodes
        new_nodes = dict.fromkeys(itertools.filterfalse(held.__contains__, nodes) if held else nodes)
        new_links: dict[LinkKey, LinkRef] = {}
        repeated: list[LinkRef] = []
        for link in links:
            start, _, end = key = link[:3]
            if key in self._links or key in new_links:
                repeated.append(link)
            elif (start in held or start in new_nodes) and (end in held or end in new_nodes):
                new_links[key] = link
        self._check("nodes", len(held) + len(new_nodes), self._limits.max_nodes)
        self._check("links", len(self._links) + len(new_links), self._limits.max_links)
        held.update(zip(new_nodes, self._numbers, strict=False))
        self._links.update(new_links)
        self._types.update(map(itemgetter(1), new_links))
        self._unfiled += new_links
        merged = dict.fromkeys(link.key for link in repeated if self._merge(link))
        return Change(list(new_nodes), (), len(new_links), new_links.keys(), merged.keys())

    def _merge(self, edge: LinkRef) -> bool:
        """Count an edge towards the link with its ends and type, and say whether it is a new one."""
        first = self._links[edge.key]
        if None in (edge.handle, first.handle) or edge == first or edge in self.parallel.get(edge.key, ()):
            return False
        self.parallel.setdefault(edge.key, {first: None})[edge] = None
        return True

    def remove(self, nodes: Iterable[str]) -> Change:
        """Remove nodes. The change lists them in W's order, whatever order a plan found them in."""
        removed = sorted(set(filter(self._nodes.__contains__, nodes)), key=self._nodes.__getitem__)
        links_before = len(self._links)
        while removed and self._unfiled:
            key = self._unfiled.pop()
            self._touching[key[0]].append(key)
            self._touching[key[2]].append(key)
        for node in removed:
            del self._nodes[node]
            for key in self._touching.pop(node, ()):
                if self._links.pop(key, None):
                    self._types[key[1]] -= 1
                    self.parallel.pop(key, None)
        for name, values in list(self.scores.items()):
            for node in removed:
                values.pop(node, None)
            if not values:
                del self.scores[name]
        return Change(removed=removed, links=links_before - len(self._links))

    def keep(self, nodes: Iterable[str]) -> Change:
        kept = set(nodes)
        return self.remove([node for node in self._nodes if node not in kept])

    def replace(self, nodes: Iterable[str], links: Iterable[LinkRef]) -> Change:
        """Become exactly these, in their order, or stay as it is when a limit would be passed."""
        other = WorkingGraph(self._limits)
        merged = other.add(nodes, links).merged
        other.score(self.scores)
        change = Change(
            added=[node for node in other._nodes if node not in self._nodes],
            removed=[node for node in self._nodes if node not in other._nodes],
            links=len(other._links.keys() ^ self._links.keys()),
            added_links=[key for key in other._links if key not in self._links],
            merged=merged,
        )
        vars(self).update(vars(other))
        return change

    def score(self, scores: Mapping[str, Mapping[str, float]]) -> None:
        """Give scores to those of the nodes that are in W, in place of any of the same name."""
        for name, values in scores.items():
            held = values
            if not all(map(self._nodes.__contains__, values)):
                held = {node: value for node, value in values.items() if node in self._nodes}
            if held:
                self.scores.setdefault(name, {}).update(held)

    def scores_of(self, node: str) -> dict[str, float]:
        return {name: values[node] for name, values in self.scores.items() if node in values}

    @staticmethod
    def _check(what: str, size: int, most: int) -> None:
        if size > most:
            raise LimitError(
                f"W would hold {size:,} {what}, and the most is {most:,} ({setting_name(f'max_{what}')}).",
                "Narrow the step, or give a query a LIMIT or a call a `limit`.",
            )
