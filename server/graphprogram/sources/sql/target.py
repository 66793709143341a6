"""What differs between the compiler's targets: the dialect, how values are typed, and where a graph lies."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol

from graphprogram.cypher import tree
from graphprogram.sources.sql.rows import Rows, SortTerm, T


@dataclass(frozen=True, slots=True, kw_only=True)
class Syntax:
    """How a database takes subqueries."""

    name: str
    """What a message calls it."""
    fence: str = ""
    """The clause that keeps its planner from copying a subquery's expressions into each of their uses."""
    has_lateral: bool = True
    """Whether any subquery in FROM may read the tables before it."""
    joins_subqueries: bool = True
    """Whether a subquery that reads them only in its conditions becomes a plain join."""


class Values(Protocol[T]):
    """The SQL for expressions. What it cannot compute goes to the compiler's refusals."""

    @property
    def null(self) -> T: ...

    def term(self, expression: tree.Expression, scope: Mapping[str, T]) -> T: ...

    def filter(self, rows: Rows[T], condition: tree.Expression | None, scope: Mapping[str, T]) -> None:
        """Keep the rows for which the condition is true."""

    def filter_entry(self, rows: Rows[T], entry: tree.MapEntry, element: T) -> None:
        """Keep the rows in which a node or link has a pattern's `{key: value}`."""

    def same(self, first: T, second: T) -> str:
        """The condition that two variables of a pattern hold the same."""

    def unwind(self, rows: Rows[T], clause: tree.Unwind) -> SortTerm:
        """Give each item a row, and return the term that keeps them in order."""

    def sort_keys(self, key: tree.Expression, scope: Mapping[str, T]) -> Sequence[str]: ...

    def amount(self, amount: tree.Expression) -> str:
        """The value of a SKIP or LIMIT."""

    def aligned(self, terms: Sequence[T]) -> Sequence[T]:
        """The same values in one form, so that their expressions can stand in the same columns."""

    def optional(self, term: T, is_matched: Callable[[], str]) -> T:
        """A term from the outer side of a join, made null also where it has no column that could be."""

    def group_key(self, term: T, after: int) -> T:
        """The value with only expressions that it determines, and that the text past `after` may need."""

    def grouping(self, key: T) -> tuple[Sequence[str], T]:
        """What to group by for a key, and the key's value in each group."""

    def argument(self, call: tree.Call, scope: Mapping[str, T]) -> T:
        """An aggregate's argument, with only the expressions that the aggregate reads."""

    def aggregate(self, call: tree.Call, argument: T | None, ordering: str, only: Sequence[str]) -> T:
        """The aggregate of the rows that meet the conditions in `only`. A list is made in the `ordering`."""


@dataclass(frozen=True, slots=True)
class Step(Generic[T]):
    """One relationship of a pattern, or one with a length, once it is joined."""

    value: T
    """What its variable holds: a link, or a list of them."""
    far: T
    """The node that it reaches, of which only the id is known."""


class Joins(Protocol[T]):
    """One way in which a pattern can lie in the tables. Each method adds its joins to the rows."""

    def node(
        self, rows: Rows[T], pattern: tree.NodePattern, known: T | None, reached: T | None
    ) -> tuple[T, T]:
        """The node, and the term to go on from. `known` is what its variable holds, if that is bound."""

    def step(
        self,
        rows: Rows[T],
        hop: tree.RelationshipPattern,
        near: T,
        forward: bool,
        filter_link: Callable[[Rows[T], T], None],
    ) -> Step[T]:
        """Go on from a node. With a length, each link must pass through `filter_link`."""

    def distinct(self, first: tree.RelationshipPattern, second: tree.RelationshipPattern) -> Sequence[str]:
        """The conditions that two steps share no link, as one MATCH requires."""

    def path(self, first: T, hops: Sequence[tree.RelationshipPattern]) -> T: ...


class Storage(Protocol[T]):
    """The tables of a graph."""

    def variants(
        self, paths: Sequence[tree.Path], where: tree.Expression | None, scope: Mapping[str, T]
    ) -> Sequence[Joins[T]]:
        """The ways in which the paths can lie in the tables. No two of them give the same match."""


def accepts(labels: tree.LabelExpression | None, name: str) -> bool:
    """Whether an element with this one label, which is empty for none, passes a label expression."""
    if isinstance(labels, tree.LabelOperation):
        results = [accepts(operand, name) for operand in labels.operands]
        return any(results) if labels.operator == "|" else all(results) != (labels.operator == "!")
    return labels is None or (bool(name) and (isinstance(labels, tree.AnyLabel) or labels.name == name))
