"""A path as the engine reads it: plain nodes and arrows, with all else as conditions."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

from graphprogram.cypher import tree
from graphprogram.cypher.parts import where
from graphprogram.sources.embedded.encoding import CONCEPT_ID

_MOST_LEVELS = 6
_OPPOSITE = {"right": "left", "left": "right", "either": "either"}


@dataclass(slots=True)
class Node:
    name: str = ""
    labels: str = ""
    written_labels: tuple[str, ...] = ()
    """The user's names for those in `labels`."""
    inline: dict[str, str] = field(default_factory=dict)
    """Equalities that stay in the pattern, where they let the engine stop early at a LIMIT."""
    conditions: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return f"({self.name}{self.labels}{_braced(self.inline)})"


@dataclass(slots=True)
class Hop:
    direction: str
    name: str = ""
    types: str = ""
    length: tuple[int, int | None] | None = None
    inline: dict[str, str] = field(default_factory=dict)
    """Equalities by which the engine prunes a long walk."""
    conditions: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        length = "*{}..{}".format(*("" if end is None else end for end in self.length)) if self.length else ""
        inside = f"-[{self.name}{self.types}{length}{_braced(self.inline)}]-"
        return "<" * (self.direction == "left") + inside + ">" * (self.direction == "right")


def zero_hop() -> Hop:
    """A hop of no length, which joins two nodes that are the same."""
    return Hop("right", length=(0, 0))


@dataclass(slots=True)
class Pattern:
    """A path of plain nodes and hops. When it is complete, it has one more node than hops."""

    name: str = ""
    nodes: list[Node] = field(default_factory=list)
    hops: list[Hop] = field(default_factory=list)
    lists: dict[tree.Variable, str] = field(default_factory=dict)
    """The node variables of quantified groups, each with the expression for its list."""

    @property
    def conditions(self) -> list[str]:
        parts: list[Node | Hop] = [*self.nodes, *self.hops]
        return [condition for part in parts for condition in part.conditions]

    @property
    def walk(self) -> str:
        steps = zip(self.hops, self.nodes[1:], strict=True)
        return str(self.nodes[0]) + "".join(f"{hop}{node}" for hop, node in steps)

    def __str__(self) -> str:
        return f"{self.name} = {self.walk}" if self.name else self.walk

    def end_at_a_node(self) -> None:
        if len(self.nodes) == len(self.hops):
            self.nodes.append(Node())

    def best_start(self, known: Collection[str]) -> int:
        """The place of the node that fewest nodes are likely to fit."""

        def narrowness(place: int) -> tuple[bool, ...]:
            node = self.nodes[place]
            narrowed = bool(node.inline or (place == 0 and node.conditions))
            return node.name in known, CONCEPT_ID in node.inline, narrowed

        return max(range(len(self.nodes)), key=narrowness)

    def starting_at(self, place: int) -> list["Pattern"]:
        """The same matches, as one or two patterns with no name that lead away from a node."""
        back = [replace(hop, direction=_OPPOSITE[hop.direction]) for hop in reversed(self.hops[:place])]
        halves = [
            Pattern("", self.nodes[place::-1], back),
            Pattern("", self.nodes[place:], self.hops[place:]),
        ]
        return [half for half in halves if half.hops]


def reoriented(patterns: list[Pattern], known: Collection[str]) -> list[Pattern]:
    """Each pattern turned to start where it is narrowest. The engine never starts in the middle of one."""
    known, turned = set(known), []
    for pattern in patterns:
        place = pattern.best_start(known)
        turned += pattern.starting_at(place) if place and not pattern.name else [pattern]
        known |= {node.name for node in pattern.nodes if node.name}
    return turned


def _braced(inline: dict[str, str]) -> str:
    return " {" + ", ".join(f"{key}: {value}" for key, value in inline.items()) + "}" if inline else ""


def braces(patterns: list[Pattern], conditions: list[str], known: set[str], new: set[str]) -> str:
    """The braces of a subquery. `known` are the nodes bound outside, and `new` the variables bound inside."""
    if not conditions and not _first_match_will_do(patterns, known, new):
        conditions = ["true"]
    return f"{{ MATCH {', '.join(map(str, patterns))}{where(conditions)} }}"


def exists(
    patterns: list[Pattern], conditions: list[str], known: set[str], new: set[str], fresh: Callable[[], str]
) -> str:
    """Nest an EXISTS for each relationship, since the engine lists all the matches of a longer pattern."""
    hops = [hop for pattern in patterns for hop in pattern.hops]
    names = [hop.name for hop in hops if hop.name]
    if (
        not 1 < len(hops) <= _MOST_LEVELS
        or any(hop.length for hop in hops)
        or not all(pattern.hops for pattern in patterns)
        or len(new.intersection(names)) < len(names)
    ):
        return f"EXISTS {braces(patterns, conditions, known, new)}"
    steps = _steps(patterns, fresh)
    unbound = (new | {node.name for step in steps for node in step.nodes}) - known
    waiting = list(conditions)
    for place, later in enumerate(steps):
        for earlier in steps[:place]:
            if _may_be_one(first := earlier.hops[0], second := later.hops[0]):
                first.name, second.name = first.name or fresh(), second.name or fresh()
                unbound |= {first.name, second.name}
                waiting.append(f"{first.name} <> {second.name}")

    def nested(steps: list[Pattern], known: set[str], unbound: set[str], waiting: list[str]) -> str:
        step, *rest = steps
        ends = {node.name for node in step.nodes}
        later = unbound - ends - {step.hops[0].name} if rest else set()
        ready = [each for each in waiting if later.isdisjoint(re.findall(r"\w+", each))]
        if rest:
            ready.append(nested(rest, known | ends, later, [each for each in waiting if each not in ready]))
        return f"EXISTS {braces([step], ready, known, unbound)}"

    return nested(steps, known, unbound, waiting)


def _steps(patterns: list[Pattern], fresh: Callable[[], str]) -> list[Pattern]:
    """One pattern for each relationship. Two patterns may share a node, so it is named where it is."""
    steps = []
    for pattern in patterns:
        for node in pattern.nodes:
            node.name = node.name or fresh()
        for place, hop in enumerate(pattern.hops):
            start = Node(pattern.nodes[place].name) if place else pattern.nodes[0]
            steps.append(Pattern("", [start, pattern.nodes[place + 1]], [replace(hop)]))
    return steps


def _may_be_one(first: Hop, second: Hop) -> bool:
    """Whether two hops could match one relationship, which separate patterns must be told not to."""
    ours, theirs = (set(re.findall(r"\w+", hop.types)) for hop in (first, second))
    return not (ours and theirs and ours.isdisjoint(theirs))


def _first_match_will_do(patterns: list[Pattern], known: set[str], new: set[str]) -> bool:
    """Whether it needs no WHERE, without which EXISTS checks bound variables on only a few matches."""
    match patterns:
        case [Pattern(hops=[hop], nodes=[first, last])] if not hop.name or hop.name in new:
            is_open = last.name not in known and not (last.name and last.name == first.name)
            return not hop.length or (is_open and hop.length[0] != hop.length[1])
    return False
