"""The Compiler, which turns clauses and whole queries into SELECTs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Generic

from graphprogram.core.deadline import check_ambient
from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Column
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.sql.patterns import Match
from graphprogram.sources.sql.rows import (
    Columns,
    Rows,
    SortTerm,
    T,
    columns_of,
    is_volatile,
    oldest_alias,
    order_by,
    with_columns,
    with_references,
)
from graphprogram.sources.sql.target import Storage, Syntax, Values
from graphprogram.sources.translation.analysis import grouping, passed_on, repeated_items
from graphprogram.sources.translation.refusals import Refusals, bounded

_SHORT = 300
"""The length up to which an expression is repeated in its uses, and not made a column first."""


class Compiler(Generic[T]):
    """The compilation of one query. A target sets `values` and `storage`, which call back for subqueries."""

    values: Values[T]
    storage: Storage[T]

    def __init__(self, query: ParsedQuery, syntax: Syntax) -> None:
        self.query, self.analysis, self.syntax = query, query.analysis, syntax
        self.refusals = Refusals(syntax.name)
        self.substitutes: dict[tree.Syntax, T] = {}
        """Expressions whose value is already a column."""
        self.aliases = 0
        """How many aliases have been made. SQL that reads an older one than its own is correlated."""

    def alias(self) -> str:
        self.aliases += 1
        return f"t{self.aliases - 1}"

    def subquery(
        self, query: tree.Query, outer: Mapping[str, T], importable: Mapping[str, T] | None = None
    ) -> Rows[T]:
        """Rows whose scope is what the query returns."""
        branches = [self._branch(branch, outer, importable) for branch in query.branches]
        if len(branches) == 1:
            return branches[0]
        table, alias, scope = self.union(branches)
        both = Rows(scope)
        both.join(table, alias)
        if query.union_all or not scope:
            return both
        return self._groups(both, scope, [], query.end, keeps_order=True)

    def inner(
        self, part: tree.PatternExpression | tree.PatternComprehension | tree.Subquery, scope: Mapping[str, T]
    ) -> Rows[T]:
        """The rows of a pattern or a subquery that stands in an expression."""
        rows = Rows(dict(scope))
        if not isinstance(part, tree.Subquery):
            Match(self, [part.path], getattr(part, "where", None)).add_to(rows)
        elif isinstance(part.body, tree.Match):
            Match(self, part.body.paths, part.body.where).add_to(rows)
        else:
            rows = self.subquery(part.body, scope)
        return rows

    def union(self, branches: Sequence[Rows[T]]) -> tuple[str, str, dict[str, T]]:
        """The UNION ALL of some rows, with its alias and the first one's variables as its columns."""
        alias = self.alias()
        selected: list[list[str]] = [[] for _ in branches]
        scope = {}
        for name in branches[0].scope:
            terms = self.values.aligned([rows.scope.get(name, self.values.null) for rows in branches])
            first = len(selected[0])
            for own, term in zip(selected, terms, strict=True):
                own += columns_of(term)
            scope[name] = with_columns(terms[0], [f"{alias}.c{at}" for at in range(first, len(selected[0]))])
        selects = [
            rows.select(", ".join(f"{sql} AS c{at}" for at, sql in enumerate(own)), ordered=True)
            for rows, own in zip(branches, selected, strict=True)
        ]
        return bounded(f"({' UNION ALL '.join(f'({select})' for select in selects)})"), alias, scope

    def _branch(
        self, branch: tree.Branch, outer: Mapping[str, T], importable: Mapping[str, T] | None
    ) -> Rows[T]:
        rows = Rows({**outer, **(importable or {})})
        for clause in branch.clauses:
            rows = self.clause(clause, rows, outer)
        if not (isinstance(last := branch.clauses[-1], tree.Projection) and last.keyword == "RETURN"):
            rows.scope = {}
        return rows

    def clause(self, clause: tree.Clause, rows: Rows[T], outer: Mapping[str, T]) -> Rows[T]:
        """The rows after one more clause. The variables of `outer` stay in scope until a RETURN."""
        check_ambient()
        first = self.aliases
        match clause:
            case tree.Projection():
                return self._projection(clause, rows, outer)
            case tree.Match(optional=False):
                Match(self, clause.paths, clause.where).add_to(rows)
            case tree.Match():
                inner = Rows(dict(rows.scope))
                Match(self, clause.paths, clause.where).add_to(inner)
                inner.scope = {name: term for name, term in inner.scope.items() if name not in rows.scope}
                self._attach(rows, inner, first, optional=True)
            case tree.Unwind():
                rows, is_ordered = self._numbered(rows)
                place = self.values.unwind(rows, clause)
                rows.order += [place] if is_ordered else []
            case tree.CallSubquery():
                rows, first = self._numbered(rows)[0], self.aliases
                names = rows.scope if clause.imports_all else [each.name for each in clause.imports or ()]
                importable = rows.scope if clause.imports is None else None
                inner = self.subquery(clause.body, {name: rows.scope[name] for name in names}, importable)
                self._attach(rows, inner, first, optional=clause.optional)
            case _:
                self.refusals.add(clause, "a procedure", "Use MATCH, or an `api` statement.")
                names = [part.name for part in clause.walk() if isinstance(part, tree.Variable)]
                rows.scope |= dict.fromkeys(names, self.values.null)
        return rows

    def _numbered(self, rows: Rows[T]) -> tuple[Rows[T], bool]:
        """The rows with no ties in their order, so that rows made from one of them stay together."""
        if not rows.order:
            return rows, not rows.tables
        columns = Columns(self.alias())
        scope, rank = columns.passing(rows.scope), columns.add(rows.rank)
        return columns.rows(rows, scope, [SortTerm(rank)]), True

    def _attach(self, rows: Rows[T], inner: Rows[T], first: int, *, optional: bool) -> None:
        """Join each of the rows with the inner ones, whose aliases start at `first`."""
        last, columns = self.aliases, Columns(self.alias())
        outward = [each for each in inner.conditions if oldest_alias(each) < first]
        terms = [*columns_of(*inner.scope.values()), *(each.sql for each in inner.order)]
        is_plain = (
            self.syntax.joins_subqueries
            and oldest_alias(*inner.tables) >= first
            and not any("SELECT" in each and oldest_alias(each) < first for each in (*outward, *terms))
        )

        def column(sql: str) -> str:
            if not is_plain or oldest_alias(sql) >= first:
                return columns.add(sql)
            outside = with_references(sql, first, last, columns.add)
            return f"(CASE WHEN {columns.add('true')} THEN {outside} END)" if optional else outside

        for name, term in inner.scope.items():
            passed = term.mapped(column)
            rows.scope[name] = (
                self.values.optional(passed, lambda: columns.add("true")) if optional else passed
            )
        order = [SortTerm(column(sql), way) for sql, way in inner.order]
        rows.order += order if rows.order or not rows.tables else []
        if is_plain:
            on = [with_references(each, first, last, columns.add) for each in outward]
            table = columns.of(replace(inner, conditions=[c for c in inner.conditions if c not in outward]))
        else:
            on, table = [], f"LATERAL {columns.of(inner, _ordering(order))}"
        if optional:
            rows.join_optionally(table, columns.alias, on)
        else:
            rows.join(table, columns.alias)
            rows.conditions += on

    def _items(
        self, projection: tree.Projection, rows: Rows[T], outer: Mapping[str, T]
    ) -> tuple[Rows[T], dict[str, T]]:
        """The columns of a projection, and their rows, which are groups if it aggregates."""
        columns = self.analysis.projections[projection]
        if projection not in self.analysis.aggregating:
            return rows, {column.name: self._column(column, rows.scope) for column in columns}
        parts = grouping(self.query, projection)
        keys = {key.name: self._column(key, rows.scope) for key in parts.keys}
        groups = self._groups(rows, keys, parts.aggregates, projection.start, keeps_order=False)
        self.substitutes |= {part: groups.scope[name] for part, name in parts.repeats.items()}
        scope = {**outer, **{variable: groups.scope[name] for variable, name in parts.variables.items()}}
        terms = {each.name: groups.scope.get(each.name) or self._column(each, scope) for each in columns}
        return replace(groups, scope={}), terms

    def _projection(self, projection: tree.Projection, rows: Rows[T], outer: Mapping[str, T]) -> Rows[T]:
        rows, terms = self._items(projection, rows, outer)
        if projection.distinct:
            rows = self._groups(rows, terms, [], projection.start, keeps_order=False)
        else:
            rows.scope |= terms
            if self._needs_columns(projection, terms):
                rows = self._wrapped(rows, lambda _: self.syntax.fence)
        self.substitutes |= {part: rows.scope[name] for part, name in repeated_items(self.query, projection)}
        if projection.order:
            visible = {**outer, **rows.scope}
            rows.order = [
                SortTerm(sql, "DESC NULLS FIRST" * key.descending)
                for key in projection.order
                for sql in self.values.sort_keys(key.expression, visible)
            ]
        if projection.skip or projection.limit:
            amounts = (("OFFSET", projection.skip), ("LIMIT", projection.limit))
            window = " ".join(f"{word} {self.values.amount(amount)}" for word, amount in amounts if amount)
            if not projection.where:
                rows.scope = {name: rows.scope[name] for name in terms}
            rows = self._wrapped(rows, lambda order: f"{_ordering(order)} {window}")
            self.substitutes |= {
                part: rows.scope[name] for part, name in repeated_items(self.query, projection)
            }
        self.values.filter(rows, projection.where, {**outer, **rows.scope})
        kept = {name: rows.scope[name] for name in terms}
        rows.scope = kept if projection.keyword == "RETURN" else {**outer, **kept}
        return rows

    def _needs_columns(self, projection: tree.Projection, terms: Mapping[str, T]) -> bool:
        if all(map(passed_on, self.analysis.projections[projection])):
            return False
        written = columns_of(*terms.values())
        return bool(self.syntax.fence) or any(len(each) > _SHORT or is_volatile(each) for each in written)

    def _column(self, column: Column, scope: Mapping[str, T]) -> T:
        return self.values.term(column.item.expression, scope) if column.item else scope[column.name]

    def _wrapped(self, rows: Rows[T], ending: Callable[[list[SortTerm]], str]) -> Rows[T]:
        columns = Columns(self.alias())
        scope, order = columns.passing(rows.scope), columns.passing_order(rows)
        return columns.rows(rows, scope, order, ending(order))

    def _groups(
        self,
        rows: Rows[T],
        keys: Mapping[str, T],
        aggregates: Sequence[tree.Call],
        after: int,
        *,
        keeps_order: bool,
    ) -> Rows[T]:
        """Group rows. Keys and arguments become columns first, or SQL would aggregate in the outer query."""
        values, inputs, outputs = self.values, Columns(self.alias()), Columns(self.alias())
        keys = inputs.passing({name: values.group_key(term, after) for name, term in keys.items()})
        arguments = {
            call: values.argument(call, rows.scope).mapped(inputs.add)
            for call in aggregates
            if call.arguments
        }
        keeps_order = bool(keys) and (keeps_order or bool(rows.order))
        collects = bool(rows.order) and any(call.name == "collect" for call in aggregates)
        rank = inputs.add(rows.rank) if keeps_order or collects else ""
        groupings = {name: values.grouping(term) for name, term in keys.items()}
        grouped = list(dict.fromkeys(sql for by, _ in groupings.values() for sql in by))
        grouped += [inputs.add("true")] if keys and not grouped else []
        source, ordering = inputs.rows(rows, {}, []), rank and f"ORDER BY {rank}"
        firsts = {}
        for call, argument in arguments.items():
            if call.distinct and call.name != "count":
                partition = ", ".join([*grouped, *values.grouping(argument)[0]])
                firsts[call] = f"row_number() OVER ({partition and f'PARTITION BY {partition}'} {ordering})"
        if firsts:
            marked = ", ".join(f"{first} AS first{call.start}" for call, first in firsts.items())
            source = Rows({}, [f"({source.select(f'*, {marked}')}) AS {inputs.alias}"])
        for call in aggregates:
            only = [f"{inputs.alias}.first{call.start} = 1"] if call in firsts else []
            total = values.aggregate(call, arguments.get(call), ordering, only)
            self.substitutes[call] = total.mapped(outputs.add)
        order = [SortTerm(outputs.add(f"min({rank})"))] if keeps_order else []
        if aggregates and not (grouped or columns_of(*map(self.substitutes.__getitem__, aggregates))):
            outputs.add("count(*)")  # There is one row, also where each aggregate is known to be null.
        ending = f"GROUP BY {', '.join(grouped)}" if grouped else "" if aggregates else "LIMIT 1"
        return outputs.rows(
            source, outputs.passing({name: each[1] for name, each in groupings.items()}), order, ending
        )


def _ordering(order: Sequence[SortTerm]) -> str:
    """An ORDER BY within the subquery whose columns these are."""
    return order_by([SortTerm(sql.rpartition(".")[2], way) for sql, way in order])
