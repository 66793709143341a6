"""Clauses and whole queries."""

from collections.abc import Callable, Mapping, Sequence

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Column
from graphprogram.sources.age.translation.patterns import PatternTranslator
from graphprogram.sources.age.translation.terms import (
    NULL,
    Columns,
    Form,
    Rows,
    Scope,
    SortTerm,
    Term,
    is_number,
)
from graphprogram.sources.translation.analysis import Grouping, grouping, passed_on, repeated_items

_FENCE = "OFFSET 0"
"""The clause that keeps the planner from copying a subquery's expressions into each of their uses."""
_AGGREGATES = {
    "count": (Form.NUMBER, "count({values}){only}::agtype"),
    "sum": (Form.NUMBER, "coalesce(age_sum({values}){only}, '0'::agtype)"),
    "avg": (Form.NUMBER, "avg({values}::float8){only}::agtype"),
    "stdev": (Form.NUMBER, "coalesce(stddev_samp({values}::float8){only}, 0)::agtype"),
    "stdevp": (Form.NUMBER, "coalesce(stddev_pop({values}::float8){only}, 0)::agtype"),
    "min": (Form.VALUE, "age_min({values}){only}"),
    "max": (Form.VALUE, "age_max({values}){only}"),
    "collect": (Form.VALUE, "coalesce(array_agg({values} ORDER BY {rank}){only}, '{{}}')"),
    "percentilecont": (
        Form.NUMBER,
        "percentile_cont({share}) WITHIN GROUP (ORDER BY {values}::float8){only}::agtype",
    ),
    "percentiledisc": (Form.NUMBER, "percentile_disc({share}) WITHIN GROUP (ORDER BY {values}){only}"),
}


class QueryTranslator(PatternTranslator):
    def statement(self) -> tuple[str, list[bool]]:
        """The SQL, and for each column whether it is a node's id rather than an agtype."""
        rows = self.subquery(self.query.tree, {})
        terms = [rows.scope[column.name] for column in self.analysis.columns]
        columns = ", ".join(term.sql if term.form is Form.NODE else term.value for term in terms)
        # PostgreSQL needs a type for every placeholder, also for one in a part that was left unused.
        declared = f"WITH declared AS (SELECT ROW({', '.join(self.placeholders.values())})) " * bool(
            self.binders
        )
        return declared + rows.select(columns, ordered=True), [term.form is Form.NODE for term in terms]

    def subquery(self, query: tree.Query, outer: Scope, importable: Scope | None = None) -> Rows:
        """Rows whose scope is what the query returns."""
        branches = [self._branch(branch, outer, importable) for branch in query.branches]
        if len(branches) == 1:
            return branches[0]
        alias, names = self.alias(), list(branches[0].scope)
        is_node = {
            name: all(rows.scope.get(name, NULL).form is Form.NODE for rows in branches) for name in names
        }
        selects = []
        for rows in branches:
            terms = [(rows.scope.get(name, NULL), is_node[name]) for name in names]
            columns = (
                f"{term.sql if node else term.value} AS c{place}" for place, (term, node) in enumerate(terms)
            )
            selects.append(f"({rows.select(', '.join(columns), ordered=True)})")
        forms = {name: Form.NODE if is_node[name] else Form.VALUE for name in names}
        both = Rows({name: Term(f"{alias}.c{place}", forms[name]) for place, name in enumerate(names)})
        both.join(f"({' UNION ALL '.join(selects)})", alias)
        return both if query.union_all or not names else self._groups(both, both.scope, [], keeps_order=True)

    def _branch(self, branch: tree.Branch, outer: Scope, importable: Scope | None) -> Rows:
        rows = Rows({**outer, **(importable or {})})
        for clause in branch.clauses:
            if isinstance(clause, tree.Projection):
                rows = self._projection(clause, rows, outer)
                if clause.keyword == "RETURN":
                    rows.scope = {
                        each.name: rows.scope[each.name] for each in self.analysis.projections[clause]
                    }
                    return rows
            else:
                rows = self._clause(clause, rows)
        rows.scope = {}
        return rows

    def _clause(self, clause: tree.Clause, rows: Rows) -> Rows:
        match clause:
            case tree.Match(optional=False):
                self.match(rows, clause.paths, clause.where)
            case tree.Match():
                inner = Rows(dict(rows.scope))
                self.match(inner, clause.paths, clause.where)
                inner.scope = {name: term for name, term in inner.scope.items() if name not in rows.scope}
                self._attach(rows, inner, optional=True)
            case tree.Unwind():
                rows, is_ordered = self._numbered(rows)
                place = self.unwound(rows, self.term(clause.source, rows.scope).value, clause.variable)
                rows.order += [place] if is_ordered else []
            case tree.CallSubquery():
                rows, _ = self._numbered(rows)
                names = rows.scope if clause.imports_all else [each.name for each in clause.imports or ()]
                importable = rows.scope if clause.imports is None else None
                inner = self.subquery(clause.body, {name: rows.scope[name] for name in names}, importable)
                self._attach(rows, inner, optional=clause.optional)
            case _:
                self.refusals.add(clause, "a procedure", "Use MATCH, or an `api` statement.")
                rows.scope |= {part.name: NULL for part in clause.walk() if isinstance(part, tree.Variable)}
        return rows

    def _numbered(self, rows: Rows) -> tuple[Rows, bool]:
        """The rows with no ties in their order, so that rows made from one of them stay together."""
        if not rows.order:
            return rows, not rows.tables
        columns = Columns(self.alias())
        scope, rank = columns.passing(rows.scope), columns.add(rows.rank)
        return columns.rows(rows, scope, [SortTerm(rank)]), True

    def _attach(self, rows: Rows, inner: Rows, *, optional: bool) -> None:
        """Join each of the rows with the inner ones."""
        columns = Columns(self.alias())
        rows.scope |= columns.passing(inner.scope)
        order = columns.passing_order(inner)
        rows.order += order if rows.order or not rows.tables else []
        table = f"LATERAL {columns.of(inner, _ordering(order))}"
        (rows.join_optionally if optional else rows.join)(table, columns.alias)

    def _projection(self, projection: tree.Projection, rows: Rows, outer: Scope) -> Rows:
        columns = self.analysis.projections[projection]
        is_grouped = projection in self.analysis.aggregating
        if is_grouped:
            rows, terms = self._aggregated(columns, grouping(self.query, projection), rows, outer)
        else:
            terms = {column.name: self._column(column, rows.scope) for column in columns}
        if projection.distinct:
            rows = self._groups(rows, terms, [], keeps_order=False)
        else:
            rows.scope = terms if is_grouped else rows.scope | terms
            if not all(map(passed_on, columns)):
                rows = self._wrapped(rows, lambda _: _FENCE)
        self.substitutes |= {part: rows.scope[name] for part, name in repeated_items(self.query, projection)}
        if projection.order:
            visible = {**outer, **rows.scope}
            rows.order = [
                SortTerm(self.term(key.expression, visible).sql, "DESC" * key.descending)
                for key in projection.order
            ]
        if projection.skip or projection.limit:
            window = " ".join(
                f"{word} {self._amount(amount)}"
                for word, amount in (("OFFSET", projection.skip), ("LIMIT", projection.limit))
                if amount
            )
            rows = self._wrapped(rows, lambda order: f"{_ordering(order)} {window}")
            self.substitutes |= {
                part: rows.scope[name] for part, name in repeated_items(self.query, projection)
            }
        rows.conditions += self.conditions(projection.where, {**outer, **rows.scope})
        rows.scope = {**outer, **{name: rows.scope[name] for name in terms}}
        return rows

    def _amount(self, amount: tree.Expression) -> str:
        """Translate a SKIP or LIMIT. A fraction or a null becomes -1, which PostgreSQL refuses."""
        value = self.term(amount, {}).value
        if isinstance(amount, tree.Constant) and type(amount.value) is int:
            return f"{value}::bigint"
        whole = f"CASE WHEN {is_number('{0}')} AND {{0}} = age_floor({{0}}) THEN {{0}}::bigint ELSE -1 END"
        return self.let(whole.format, value)

    def _column(self, column: Column, scope: Scope) -> Term:
        return self.term(column.item.expression, scope) if column.item else scope[column.name]

    def _wrapped(self, rows: Rows, ending: Callable[[list[SortTerm]], str]) -> Rows:
        columns = Columns(self.alias())
        scope, order = columns.passing(rows.scope), columns.passing_order(rows)
        return columns.rows(rows, scope, order, ending(order))

    def _aggregated(
        self, columns: Sequence[Column], parts: Grouping, rows: Rows, outer: Scope
    ) -> tuple[Rows, dict[str, Term]]:
        keys = {key.name: self._column(key, rows.scope) for key in parts.keys}
        groups = self._groups(rows, keys, parts.aggregates, keeps_order=False)
        self.substitutes |= {part: groups.scope[name] for part, name in parts.repeats.items()}
        scope = {**outer, **{variable: groups.scope[name] for variable, name in parts.variables.items()}}
        return groups, {
            each.name: groups.scope.get(each.name) or self._column(each, scope) for each in columns
        }

    def _groups(
        self, rows: Rows, keys: Mapping[str, Term], aggregates: Sequence[tree.Call], *, keeps_order: bool
    ) -> Rows:
        """Group rows. Keys and arguments become columns first, or SQL would aggregate in the outer query."""
        inputs, outputs = Columns(self.alias()), Columns(self.alias())
        keys = inputs.passing({name: term.without_properties() for name, term in keys.items()})
        arguments = {
            call: self.term(call.arguments[0], rows.scope).without_properties().mapped(inputs.add)
            for call in aggregates
            if call.arguments
        }
        keeps_order = bool(keys) and (keeps_order or bool(rows.order))
        collects = any(call.name == "collect" for call in aggregates)
        rank = inputs.add(rows.rank) if keeps_order or collects else ""
        source = inputs.rows(rows, {}, [])
        grouped = list(dict.fromkeys(sql for term in keys.values() for sql in (term.sql, *term.ends)))
        firsts = {}
        for call, argument in arguments.items():
            if call.distinct and call.name != "count":
                partition = ", ".join([*grouped, argument.sql])
                firsts[call] = f"row_number() OVER (PARTITION BY {partition} {rank and f'ORDER BY {rank}'})"
        if firsts:
            marked = ", ".join(f"{first} AS first{call.start}" for call, first in firsts.items())
            source = Rows({}, [f"({source.select(f'*, {marked}')}) AS {inputs.alias}"])
        for call in aggregates:
            only = [f"{inputs.alias}.first{call.start} = 1"] if call in firsts else []
            self.substitutes[call] = self._aggregate(call, arguments.get(call), rank, only).mapped(
                outputs.add
            )
        order = [SortTerm(outputs.add(f"min({rank})"))] if keeps_order else []
        ending = f"GROUP BY {', '.join(grouped)}" if grouped else "" if aggregates else "LIMIT 1"
        return outputs.rows(source, outputs.passing(keys), order, ending)

    def _aggregate(self, call: tree.Call, argument: Term | None, rank: str, only: list[str]) -> Term:
        form, formula = _AGGREGATES[call.name]
        if len(call.arguments) != 1 + ("{share}" in formula) and (call.arguments or call.name != "count"):
            self.refusals.function(call)
        values = "*"
        if argument:
            values = (
                f"{'DISTINCT ' * call.distinct}{argument.sql}" if call.name == "count" else argument.value
            )
            only = [*only, f"{argument.sql} IS NOT NULL"]
        share = f"{self.term(call.arguments[1], {}).value}::float8" if len(call.arguments) > 1 else ""
        filtered = f" FILTER (WHERE {' AND '.join(only)})" if only else ""
        sql = f"({formula.format(values=values, only=filtered, rank=rank, share=share)})"
        return Term(self.layout.as_list(sql) if call.name == "collect" else sql, form)


def _ordering(order: Sequence[SortTerm]) -> str:
    """An ORDER BY within the subquery whose columns these are."""
    return Rows({}, order=[SortTerm(sql.rpartition(".")[2], way) for sql, way in order]).order_by
