"""The analyzer of clauses, which follows a query's variables from one scope to the next."""

from collections.abc import Iterator

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Binding, Column
from graphprogram.cypher.inference import ExpressionAnalyzer, Scope, aggregates_in
from graphprogram.cypher.parts import bare, free_in
from graphprogram.cypher.problems import Fault, ParseError
from graphprogram.cypher.shapes import ANY, Shape, either

_STARRED_IN_ANY_QUERY = 500
"""The columns that `*` may stand for in all, besides one for each character of the query."""


def _is_simple_key(expression: tree.Expression) -> bool:
    """Whether it is a variable or one of its properties, the only keys that may be repeated."""
    while isinstance(expression, tree.Property):
        expression = expression.subject
    return isinstance(expression, tree.Variable)


class QueryAnalyzer(ExpressionAnalyzer):
    def run(self, query: tree.Query) -> None:
        self._outermost = set(query.branches)
        self._starred_left = _STARRED_IN_ANY_QUERY + len(self.text)
        self.analysis.columns = self.query(query, Scope(), must_return=True)

    def query(
        self, query: tree.Query, outer: Scope, *, must_return: bool, importable: Scope | None = None
    ) -> list[Column]:
        returned = [self._branch(branch, outer, must_return, importable) for branch in query.branches]
        first = returned[0]
        if len(returned) == 1 or not all(returned):
            return first
        shapes: dict[str, list[Shape]] = {column.name: [] for column in first}
        for branch, columns in zip(query.branches, returned, strict=True):
            if {column.name for column in columns} != shapes.keys():
                self.report(
                    branch.clauses[-1],
                    "The sides of a UNION return different columns.",
                    f"Use AS so that each returns {', '.join(f'`{name}`' for name in shapes)}.",
                )
                return first
            for column in columns:
                shapes[column.name].append(column.shape)
        return [Column(column.name, either(shapes[column.name]), column.item) for column in first]

    def _branch(
        self, branch: tree.Branch, outer: Scope, must_return: bool, importable: Scope | None
    ) -> list[Column]:
        scope, last = outer.inner(), branch.clauses[-1]
        if importable:
            scope.hide(importable.names, "CALL")
            if isinstance(first := branch.clauses[0], tree.Projection) and first.keyword == "WITH":
                scope = importable.inner()
        for clause in branch.clauses:
            if not isinstance(clause, tree.Projection):
                self.clause(clause, scope)
                continue
            scope = self._projection(
                clause, scope, outer, named=must_return and branch not in self._outermost
            )
            if clause.keyword == "RETURN":
                if clause is not last:
                    self.report(clause, "RETURN must be the last clause.", "Use WITH to pass values on.")
                return self.analysis.projections[clause]
        if must_return and self.would_report(message := "The query has no RETURN."):
            example = ", ".join(list(scope.names)[:3]) or "n"
            self.report_at(last.end, message, f"End it with `RETURN {example}`.")
        return []

    def clause(self, clause: tree.Clause, scope: Scope) -> None:
        match clause:
            case tree.Match():
                self.patterns(clause.paths, scope)
                self.condition(clause.where, scope)
            case tree.Unwind():
                self.declare(clause.variable, Binding(self.scalar(clause.source, scope).member), scope)
            case tree.CallSubquery():
                self._call(clause, scope)
            case tree.CallProcedure():
                for argument in clause.arguments:
                    self.scalar(argument, scope)
                for item in clause.yields:
                    if isinstance(variable := item.alias or item.expression, tree.Variable):
                        self.declare(variable, Binding(ANY), scope)
                self.condition(clause.where, scope)

    def _call(self, call: tree.CallSubquery, scope: Scope) -> None:
        imported = scope.inner() if call.imports_all else Scope()
        for variable in call.imports or ():
            self.expression(variable, scope)
            imported.names[variable.name] = self.analysis.bindings.get(variable) or Binding(ANY)
        columns = self.query(
            call.body, imported, must_return=True, importable=scope if call.imports is None else None
        )
        for column in columns:
            if column.name in scope.names:
                self.report(
                    column.item or call,
                    f"The subquery returns `{column.name}`, which is already defined outside it.",
                    "Leave it out, or rename it with AS.",
                )
            passed_on = column.item and len(call.body.branches) == 1 and self._binding_of(column.item)
            scope.names[column.name] = passed_on or Binding(column.shape)
        self.analysis.united[call] = {column.name: scope.names[column.name] for column in columns}

    def _binding_of(self, item: tree.Item) -> Binding | None:
        variable = item.alias or item.expression
        return self.analysis.bindings.get(variable) if isinstance(variable, tree.Variable) else None

    def _projection(self, projection: tree.Projection, before: Scope, outer: Scope, *, named: bool) -> Scope:
        """The scope after a WITH or RETURN. Variables from outside a subquery stay in it."""
        after = Scope(outer.names.new_child(), before.dropped)
        columns: dict[str, Column] = {}
        if projection.star:
            for name in self._starred(projection, before):
                after.names[name] = before.names[name]
                columns[name] = Column(name, before.names[name].shape, None, before.names[name])
        starred = set(columns)
        for item in projection.items:
            column = self._item(item, before, after, must_name=named or projection.keyword == "WITH")
            if column.name in columns and column.name not in starred:
                self.report(
                    item, f"Two columns are named `{column.name}`.", "Remove one, or rename it with AS."
                )
            starred.discard(column.name)
            columns.pop(column.name, None)
            columns[column.name] = column
        self.analysis.projections[projection] = list(columns.values())
        if any(aggregates_in(item.expression) for item in projection.items):
            self.analysis.aggregating.add(projection)
            self._check_grouping(projection, outer)
        after.dropped.update(
            (name, projection.keyword) for name in before.names.maps[0] if name not in after.names
        )
        self._modifiers(projection, before, after)
        return after

    def _check_grouping(self, projection: tree.Projection, outer: Scope) -> None:
        """Report a variable that is read beside an aggregate, and has no single value in a group."""
        keys = [bare(item.expression) for item in projection.items if not aggregates_in(item)]
        simple = {self.spelling(key) for key in keys if _is_simple_key(key)}
        fixed = {
            *outer.names,
            *(each.name for each in self.analysis.projections[projection] if not each.item),
        }

        def ungrouped(part: tree.Syntax, free: set[tree.Variable]) -> Iterator[tree.Expression]:
            if not (isinstance(part, tree.Expression) and _is_simple_key(part)):
                for child in () if aggregates_in(part) == [part] else part.children():
                    yield from ungrouped(child, free)
                return
            within = [each for each in part.walk() if isinstance(each, tree.Expression)]
            root = within[-1]
            is_open = isinstance(root, tree.Variable) and root in free and root.name not in fixed
            if is_open and simple.isdisjoint(map(self.spelling, within)):
                yield part

        for item in filter(aggregates_in, projection.items):
            for part in ungrouped(item.expression, set(free_in(self.analysis, item.expression))):
                written, total = (self.text[p.start : p.end][:60] for p in (part, aggregates_in(item)[0]))
                key = written if isinstance(part, tree.Variable) else f"{written} AS key"
                self.report(
                    part,
                    f"`{written}` stands beside an aggregate, but is not a grouping key.",
                    f"Group first, as in `WITH {key}, {total} AS total`, and compute from those.",
                )

    def _starred(self, projection: tree.Projection, scope: Scope) -> list[str]:
        """The names that `*` passes on, within a budget that keeps the cost linear in the query's length."""
        names = sorted(scope.names)
        if not names and projection.keyword == "RETURN":
            self.report(projection, "RETURN * has no variable to return.", "Name a node: `MATCH (n)`.")
        self._starred_left -= len(names)
        if self._starred_left < 0:
            raise ParseError(
                projection.start,
                "`*` passes on too many variables too many times.",
                "List only the variables that later clauses need.",
                Fault.TOO_DEEP,
            )
        return names

    def _item(self, item: tree.Item, before: Scope, after: Scope, *, must_name: bool) -> Column:
        expression = item.expression
        shape = self.expression(expression, before)
        binding = self.analysis.bindings.get(expression) if isinstance(expression, tree.Variable) else None
        variable = item.alias or expression
        if not isinstance(variable, tree.Variable):
            written = self.text[expression.start : expression.end]
            if must_name:
                self.report(item, f"`{written[:60]}` needs a name here.", "Add `AS name` after it.")
            return Column(written, shape, item)
        after.names[variable.name] = self.analysis.bindings[variable] = binding or Binding(shape)
        if item.alias:
            self.analysis.declarations.add(item.alias)
        return Column(variable.name, shape, item)

    def _modifiers(self, projection: tree.Projection, before: Scope, after: Scope) -> None:
        for bound in (projection.skip, projection.limit):
            if bound:
                without_variables = Scope(dropped=after.dropped)
                without_variables.hide(after.names, "LIMIT")
                self.scalar(bound, without_variables)
        if not (projection.order or projection.where):
            return
        if projection.distinct or projection in self.analysis.aggregating:
            visible = Scope(after.names, after.dropped, {})
            for item in projection.items:
                visible.projected.setdefault(self.spelling(item.expression), item)
        else:
            own = (*before.names.maps[0], *after.names.maps[0])
            kept = {name: after.names[name] for name in own if name in after.names}
            visible = Scope(before.names.new_child(kept), before.dropped)
        for key in projection.order:
            self.scalar(key.expression, visible)
            for part in key.expression.walk() if aggregates_in(key) else ():
                repeated = self.analysis.projected.get(part) if isinstance(part, tree.Expression) else None
                if repeated and not (aggregates_in(part) or _is_simple_key(bare(repeated.expression))):
                    message = "ORDER BY repeats a computed grouping key beside an aggregate."
                    self.report(part, message, "Name the key with AS, and sort by that name.")
        self.condition(projection.where, visible)
