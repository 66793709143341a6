"""The rows of a query as a SELECT, and the columns by which one SELECT passes terms to the next."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

QUOTED = r"""'(?:[^']|'')*+'|"(?:[^"]|"")*+\""""
"""The pattern of a string or a name in SQL, inside which nothing else is to be looked for."""
_REFERENCE = re.compile(rf"""{QUOTED}|\bt(?P<alias>\d+)\.(?:\w+|"(?:[^"]|"")*+")""")


class Term(Protocol):
    """A Cypher value, as any number of SQL expressions."""

    def mapped(self, column: Callable[[str], str]) -> Self:
        """The same value, with each of its expressions replaced."""


T = TypeVar("T", bound=Term)


class SortTerm(NamedTuple):
    sql: str
    direction: str = ""


@dataclass(slots=True)
class Rows(Generic[T]):
    """The rows that a query has so far, as a SELECT that later clauses add to or wrap."""

    scope: dict[str, T]
    tables: list[str] = field(default_factory=list)
    """The FROM clause, in pieces."""
    conditions: list[str] = field(default_factory=list)
    order: list[SortTerm] = field(default_factory=list)
    """The sort order, which is carried along until it matters, since SQL forgets a subquery's order."""

    def join(self, table: str, alias: str) -> None:
        self.tables.append(f"{'CROSS JOIN ' * bool(self.tables)}{table} AS {alias}")

    def join_optionally(self, table: str, alias: str, conditions: Sequence[str] = ()) -> None:
        if not self.tables:
            self.join("(SELECT 1 AS one)", f"{alias}_start")
        self.tables.append(f"LEFT JOIN {table} AS {alias} ON {' AND '.join(conditions) or 'true'}")

    def select(self, columns: str, *, ordered: bool = False) -> str:
        clauses = [f"SELECT {columns or 1}"]
        if self.tables:
            clauses += ["FROM", *self.tables]
        if self.conditions:
            clauses += ["WHERE", " AND ".join(self.conditions)]
        if ordered and self.order:
            clauses.append(order_by(self.order))
        return " ".join(clauses)

    @property
    def rank(self) -> str:
        """Each row's place in the order, or else in the order of arrival."""
        return f"row_number() OVER ({order_by(self.order)})"


class Columns:
    """The select list of a subquery, which gives the name that each column has outside it."""

    def __init__(self, alias: str) -> None:
        self.alias = alias
        self._names: dict[object, str] = {}
        self._written: list[str] = []

    def add(self, sql: str) -> str:
        # Two calls of rand() are two values.
        key = object() if is_volatile(sql) else sql
        if key not in self._names:
            self._names[key] = f"c{len(self._names)}"
            self._written.append(f"{sql} AS {self._names[key]}")
        return f"{self.alias}.{self._names[key]}"

    def passing(self, scope: Mapping[str, T]) -> dict[str, T]:
        return {name: term.mapped(self.add) for name, term in scope.items()}

    def passing_order(self, rows: Rows[T]) -> list[SortTerm]:
        return [SortTerm(self.add(sql), way) for sql, way in rows.order]

    def of(self, rows: Rows[T], ending: str = "") -> str:
        return f"({rows.select(', '.join(self._written))} {ending})"

    def rows(
        self, inner: Rows[T], scope: Mapping[str, T], order: list[SortTerm], ending: str = ""
    ) -> Rows[T]:
        """The subquery as rows of its own."""
        outer = Rows(dict(scope), order=order)
        outer.join(self.of(inner, ending), self.alias)
        return outer


def order_by(order: Sequence[SortTerm]) -> str:
    return "ORDER BY " + ", ".join(f"{sql} {way}".rstrip() for sql, way in order) if order else ""


def columns_of(*terms: Term) -> list[str]:
    """The expressions of some terms, in the order in which `mapped` meets them."""
    found: list[str] = []

    def note(sql: str) -> str:
        found.append(sql)
        return sql

    for term in terms:
        term.mapped(note)
    return found


def with_columns(term: T, columns: Sequence[str]) -> T:
    """The term with these expressions in place of its own."""
    waiting = iter(columns)
    return term.mapped(lambda _: next(waiting))


def is_volatile(sql: str) -> bool:
    return "random(" in sql or "random_uuid(" in sql


def oldest_alias(*sqls: str) -> float:
    """The number of the first alias that some SQL reads. Aliases are numbered as they are made."""
    numbers = (found["alias"] for sql in sqls for found in _REFERENCE.finditer(sql))
    return min((int(number) for number in numbers if number), default=float("inf"))


def with_references(sql: str, since: int, until: int, column: Callable[[str], str]) -> str:
    """Some SQL with each reference to a column replaced, if its alias has a number in this range."""
    return _REFERENCE.sub(
        lambda found: column(found[0]) if since <= int(found["alias"] or -1) < until else found[0], sql
    )
