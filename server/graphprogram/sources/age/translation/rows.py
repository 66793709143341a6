"""The rows that a query has so far, as a SELECT that later clauses add to or wrap."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from graphprogram.sources.age.translation.terms import Term

Scope = Mapping[str, Term]


class SortTerm(NamedTuple):
    sql: str
    direction: str = ""


@dataclass(slots=True)
class Rows:
    scope: dict[str, Term]
    tables: list[str] = field(default_factory=list)
    """The FROM clause, in pieces."""
    conditions: list[str] = field(default_factory=list)
    order: list[SortTerm] = field(default_factory=list)
    """The sort order, which is carried along until it matters, since SQL forgets a subquery's order."""

    def join(self, table: str, alias: str) -> None:
        self.tables.append(f"{'CROSS JOIN ' * bool(self.tables)}{table} AS {alias}")

    def join_optionally(self, table: str, alias: str) -> None:
        if not self.tables:
            self.join("(SELECT)", f"{alias}_start")
        self.tables.append(f"LEFT JOIN {table} AS {alias} ON true")

    def select(self, columns: str, *, ordered: bool = False) -> str:
        clauses = [f"SELECT {columns}"]
        if self.tables:
            clauses += ["FROM", *self.tables]
        if self.conditions:
            clauses += ["WHERE", " AND ".join(self.conditions)]
        if ordered and self.order:
            clauses.append(self.order_by)
        return " ".join(clauses)

    @property
    def order_by(self) -> str:
        return "ORDER BY " + ", ".join(f"{sql} {way}" for sql, way in self.order) if self.order else ""

    @property
    def rank(self) -> str:
        """Each row's place in the order, or else in the order of arrival."""
        return f"row_number() OVER ({self.order_by})"


class Columns:
    """The select list of a subquery, which gives the name that each column has outside it."""

    def __init__(self, alias: str) -> None:
        self.alias = alias
        self._names: dict[object, str] = {}
        self._written: list[str] = []

    def add(self, sql: str) -> str:
        # Two calls of rand() are two values.
        key = object() if "rand" in sql else sql
        if key not in self._names:
            self._names[key] = f"c{len(self._names)}"
            self._written.append(f"{sql} AS {self._names[key]}")
        return f"{self.alias}.{self._names[key]}"

    def passing(self, scope: Scope) -> dict[str, Term]:
        return {name: term.mapped(self.add) for name, term in scope.items()}

    def passing_order(self, rows: Rows) -> list[SortTerm]:
        return [SortTerm(self.add(sql), way) for sql, way in rows.order]

    def of(self, rows: Rows, ending: str = "") -> str:
        return f"({rows.select(', '.join(self._written))} {ending})"

    def rows(self, inner: Rows, scope: Scope, order: list[SortTerm], ending: str = "") -> Rows:
        """The subquery as rows of its own."""
        outer = Rows(dict(scope), order=order)
        outer.join(self.of(inner, ending), self.alias)
        return outer
