"""A query without its scopes: steps that bind variables, and tests that may stand anywhere after them."""

from collections.abc import Collection
from dataclasses import dataclass

from graphprogram.cypher import tree


@dataclass(frozen=True, slots=True)
class Stop:
    """A node of a pattern. One that the user left unnamed has a name too."""

    name: str
    rest: str
    """What follows the name, up to the closing bracket."""
    pattern: tree.NodePattern

    def text(self, needed: Collection[str]) -> str:
        return f"({self.name if self.pattern.variable or self.name in needed else ''}{self.rest})"


@dataclass(frozen=True, slots=True)
class Hop:
    """A relationship of a pattern, as the text before and after its name, and after its `*`."""

    opening: str
    name: str
    types: str
    closing: str
    length: tuple[int, int | None] | None
    pattern: tree.RelationshipPattern

    def text(self, needed: Collection[str]) -> str:
        length = ""
        if self.length and not self.pattern.quantifier and (self.length != (1, 1) or self.name in needed):
            low, high = self.length
            length = f"*{low}..{'' if high is None else high}"
        return f"{self.opening}{self.name if self.name in needed else ''}{self.types}{length}{self.closing}"


@dataclass(frozen=True, slots=True)
class Walk:
    name: str
    stops: tuple[Stop, ...]
    hops: tuple[Hop, ...]

    def text(self, needed: Collection[str]) -> str:
        onward = (
            hop.text(needed) + stop.text(needed) for hop, stop in zip(self.hops, self.stops[1:], strict=True)
        )
        return f"{self.name} = " * (self.name in needed) + self.stops[0].text(needed) + "".join(onward)


@dataclass(frozen=True, slots=True)
class Test:
    """One term of a WHERE."""

    text: str
    reads: frozenset[str]
    expression: tree.Expression


@dataclass(frozen=True, slots=True)
class Matching:
    walks: tuple[Walk, ...]
    tests: tuple[Test, ...]
    optional: bool
    binds: frozenset[str]
    consults: frozenset[str]
    """What the expressions inside its patterns read."""

    @property
    def nodes(self) -> set[str]:
        return {stop.name for walk in self.walks for stop in walk.stops}

    @property
    def reads(self) -> frozenset[str]:
        """Without its tests, and without the place that names each new variable."""
        named = self.nodes | {hop.name for walk in self.walks for hop in walk.hops if hop.name}
        return self.consults | (named - self.binds)


@dataclass(frozen=True, slots=True)
class Clause:
    """An UNWIND, a CALL, or a WITH that adds one value."""

    text: str
    binds: frozenset[str]
    reads: frozenset[str]
    optional: bool
    """Whether every row goes on through it, so that it can be left out when nothing reads what it binds."""


Step = Matching | Clause


@dataclass(frozen=True, slots=True)
class Target:
    """A node variable whose values the query returns, in the rows for which one MATCH has matched."""

    name: str
    step: int
    walk: int = 0
    instead: Walk | None = None
    """That walk, with the target as a stop along one of its variable-length relationships."""


@dataclass(frozen=True, slots=True)
class Flat:
    """One side of a UNION. No two of its variables have the same name."""

    steps: tuple[Step, ...]
    tests: tuple[Test, ...]
    """Those of its WITH clauses."""
    targets: tuple[Target, ...]
