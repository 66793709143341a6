"""The logical plan of a query: steps that bind variables, and filters that may stand anywhere after them."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from graphprogram.cypher import tree
from graphprogram.cypher.printer import NEW, variable


class Unrestrictable(Exception):
    """The reason why a query cannot be restricted to W, as a sentence about the user's query."""


@dataclass(frozen=True, slots=True)
class Node:
    """A node of a pattern. One that the user left unnamed has a name too."""

    name: str
    pattern: tree.NodePattern

    def syntax(self, needed: Collection[str]) -> tree.NodePattern:
        if self.pattern.variable or self.name not in needed:
            return self.pattern
        return replace(self.pattern, start=NEW, variable=variable(self.name))


@dataclass(frozen=True, slots=True)
class Hop:
    """A relationship of a pattern. Its name is empty if it has none."""

    name: str
    length: tuple[int, int | None] | None
    pattern: tree.RelationshipPattern

    def syntax(self, needed: Collection[str]) -> tree.RelationshipPattern:
        pattern, is_named = self.pattern, self.name in needed
        if not pattern.length and (is_named or not self.name):
            return pattern
        is_repeated = pattern.length and (self.length != (1, 1) or is_named)
        length = tree.Repeat(NEW, NEW, *self.length) if self.length and is_repeated else None
        return replace(pattern, start=NEW, variable=pattern.variable if is_named else None, length=length)


@dataclass(frozen=True, slots=True)
class Path:
    name: str
    nodes: tuple[Node, ...]
    hops: tuple[Hop, ...]

    def syntax(self, needed: Collection[str]) -> tree.Path:
        """The path, without the names that are not needed."""
        path = tree.Path(NEW, NEW, variable(self.name) if self.name in needed else None, None, [])
        path.elements.append(self.nodes[0].syntax(needed))
        for hop, node in zip(self.hops, self.nodes[1:], strict=True):
            path.elements += hop.syntax(needed), node.syntax(needed)
        return path


@dataclass(frozen=True, slots=True)
class Filter:
    """One term of a WHERE."""

    expression: tree.Expression
    reads: frozenset[str]


@dataclass(frozen=True, slots=True)
class MatchStep:
    paths: tuple[Path, ...]
    filters: tuple[Filter, ...]
    optional: bool
    binds: frozenset[str]
    consults: frozenset[str]
    """What the expressions inside its patterns read."""

    @property
    def nodes(self) -> set[str]:
        return {node.name for path in self.paths for node in path.nodes}

    @property
    def reads(self) -> frozenset[str]:
        """The earlier variables that it reads, apart from those of its filters."""
        named = self.nodes | {hop.name for path in self.paths for hop in path.hops if hop.name}
        return self.consults | (named - self.binds)


@dataclass(frozen=True, slots=True)
class ClauseStep:
    """An UNWIND, a CALL, or a WITH that adds one value."""

    clause: tree.Clause
    binds: frozenset[str]
    reads: frozenset[str]
    optional: bool
    """Whether every row goes on through it, so that it can be left out when nothing reads what it binds."""


Step = MatchStep | ClauseStep


@dataclass(frozen=True, slots=True)
class Target:
    """A node variable whose values the query returns, in the rows for which one MATCH has matched."""

    name: str
    step: int
    path: int = 0
    instead: Path | None = None
    """That path, with the target as a node along one of its variable-length relationships."""


@dataclass(frozen=True, slots=True)
class LogicalPlan:
    """One side of a UNION. No two of its variables have the same name."""

    steps: tuple[Step, ...]
    filters: tuple[Filter, ...]
    """The filters of its WITH clauses."""
    targets: tuple[Target, ...]
