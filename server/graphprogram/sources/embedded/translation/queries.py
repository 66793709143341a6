"""Whole queries and subqueries."""

from collections.abc import Sequence
from itertools import pairwise

from graphprogram.cypher import tree
from graphprogram.cypher.parts import conjuncts, free_in, returned_by, selects, where
from graphprogram.sources.embedded.messages import Fetch
from graphprogram.sources.embedded.translation.existence import braces, exists
from graphprogram.sources.embedded.translation.forms import fits_braces, needs_clauses, one_match
from graphprogram.sources.embedded.translation.projections import Output, ProjectionTranslator
from graphprogram.sources.embedded.translation.routes import led_from


class QueryTranslator(ProjectionTranslator):
    def statement(self) -> tuple[str, tuple[Fetch, ...]]:
        columns = self.analysis.columns
        outputs = [
            Output(column.name, self.fresh(column.name), column.shape)
            if column.shape.only_elements
            else Output(column.name, self.variable(column.name))
            for column in columns
        ]
        fetches = (
            Fetch(out.alias, column.shape, bool(out.by_id))
            for out, column in zip(outputs, columns, strict=True)
        )
        return self._query(self.query.tree, outputs), tuple(fetches)

    def _query(self, query: tree.Query, outputs: Sequence[Output]) -> str:
        union = " UNION ALL " if query.union_all else " UNION "
        return union.join(self._branch(branch, outputs) for branch in query.branches)

    def _branch(self, branch: tree.Branch, outputs: Sequence[Output]) -> str:
        last = branch.clauses[-1]
        texts = [self._clause(clause, after) for clause, after in pairwise(branch.clauses)]
        if isinstance(last, tree.Projection) and last.keyword == "RETURN":
            return " ".join([*texts, self.projection(last, outputs)])
        return " ".join([*texts, self._clause(last, None), f"RETURN 1 AS {outputs[0].alias}"])

    def _clause(self, clause: tree.Clause, after: tree.Clause | None) -> str:
        match clause:
            case tree.Match():
                is_distinct = isinstance(after, tree.Projection) and after.distinct
                return self.match(clause, as_set=is_distinct and after not in self.analysis.aggregating)
            case tree.Projection():
                return self.projection(clause)
            case tree.CallSubquery():
                return self._call_subquery(clause)
            case tree.Unwind():
                with self.hoisting() as first:
                    text = self.splice(clause)
                return " ".join([*first, text])
        return self.refuse(
            clause,
            "procedures",
            "Use `describe_graph` for the schema, and an `api` statement for search and algorithms.",
        )

    def _call_subquery(self, call: tree.CallSubquery) -> str:
        outputs = [
            Output(column.name, self.variable(column.name))
            for column in returned_by(self.analysis, call.body)
        ]
        with self.hoisting(allowed=False):
            text = f"CALL {self._scope(call)} {{ {self._query(call.body, outputs)} }}"
        return self.optionally(text, [each.alias for each in outputs]) if call.optional else text

    def _scope(self, call: tree.CallSubquery) -> str:
        if call.imports_all:
            return "(*)"
        if call.imports is not None:
            return f"({', '.join(map(self.render, call.imports))})"
        # With no scope clause, the engine takes any first WITH for a list of imports.
        firsts = [branch.clauses[0] for branch in call.body.branches]
        return (
            "" if any(isinstance(each, tree.Projection) and self._imports(each) for each in firsts) else "()"
        )

    def _imports(self, first: tree.Projection) -> bool:
        starred = any(column.item is None for column in self.analysis.projections[first])
        return starred or any(free_in(self.analysis, item.expression) for item in first.items)

    def pattern_test(self, keyword: str, part: tree.PatternExpression) -> str:
        if selects(part.path):
            found = self.pattern_value(part)
            return (
                f"({found} IS NOT NULL)" if part.path.selector == "shortestPath" else f"(size({found}) > 0)"
            )
        if fits_braces(part.path) and not needs_clauses(part):
            return self._in_braces(keyword, tree.Match(part.start, part.end, False, [part.path], None))
        return f"(size({self.pattern_value(part)}){' > 0' * (keyword == 'EXISTS')})"

    def pattern_value(self, part: tree.PatternExpression | tree.PatternComprehension | tree.Subquery) -> str:
        if isinstance(part, tree.Subquery):
            match = one_match(part)
            return (
                self._in_braces(part.kind, match)
                if match and not needs_clauses(part)
                else self._subquery(part)
            )
        if isinstance(part, tree.PatternComprehension):
            return self._matches(part, part.path, part.where, part.result)
        path = part.path
        name = tree.Variable(part.start, part.start, f" path {part.start}")
        self.substitutes[name] = self.fresh()
        paths = self._matches(
            part, tree.Path(path.start, path.end, name, path.selector, path.elements), None, name
        )
        return f"head({paths})" if path.selector == "shortestPath" else paths

    def _in_braces(self, keyword: str, match: tree.Match) -> str:
        with self.locally(self.bound_by(match.paths)):
            routes = [self.route(path) for path in match.paths]
            conditions = [each for route in routes for each in route.conditions]
            conditions += map(self.condition, conjuncts(match.where))
            turned = led_from(routes, known := self.known_in(match.paths))
            new = {self.render(each) for each in self.bound_by(match.paths)}
        if keyword == "EXISTS":
            return exists(turned, conditions, known, new, self.fresh)
        # After a bracket, the engine would take `COUNT {` for the start of a node pattern.
        return f"toInteger(COUNT {braces(turned, conditions, known, new)})"

    def _matches(
        self, part: tree.Expression, path: tree.Path, test: tree.Expression | None, result: tree.Expression
    ) -> str:
        """The list of a result for each match of a path."""

        def clauses(name: str) -> str:
            match = self.match(tree.Match(part.start, part.end, False, [path], test))
            with self.hoisting() as first:
                value = self.render(result)
            return f"CALL (*) {{ {' '.join([match, *first])} RETURN collect([{value}]) AS {name} }}"

        if needs_clauses(part) or (self._starts_badly(path) and self.can_hoist(part)):
            return self.each(self.hoist(part, clauses), lambda row: f"{row}[0]")
        with self.locally(self.bound_by([path])):
            route = self.route(path)
            conditions = [*route.conditions, *map(self.condition, conjuncts(test))]
            turned = led_from([route], self.known_in([path]))
            return f"[{turned[0] if len(turned) == 1 else route}{where(conditions)} | {self.render(result)}]"

    def _starts_badly(self, path: tree.Path) -> bool:
        """Whether a comprehension, being one route, would scan the graph for its first node."""
        known = self.known_in([path])
        first, last = (
            isinstance(end, tree.NodePattern) and end.variable and self.render(end.variable) in known
            for end in (path.elements[0], path.elements[-1])
        )
        return bool(known) and not first and (not last or not fits_braces(path))

    def _subquery(self, subquery: tree.Subquery) -> str:
        body = subquery.body
        if isinstance(body, tree.Match):
            body = tree.Query(body.start, body.end, [tree.Branch(body.start, body.end, [body])], False)
        outputs = [Output(column.name, self.fresh()) for column in returned_by(self.analysis, body)] or [
            Output("", self.fresh())
        ]
        # collect() drops nulls and COLLECT { … } keeps them, so each value goes in a list.
        total = f"collect([{outputs[0].alias}])" if subquery.kind == "COLLECT" else "count(*)"

        def clauses(name: str) -> str:
            return f"CALL (*) {{ CALL (*) {{ {self._query(body, outputs)} }} RETURN {total} AS {name} }}"

        value = self.hoist(subquery, clauses)
        if subquery.kind == "COLLECT":
            return self.each(value, lambda row: f"{row}[0]")
        return f"({value} > 0)" if subquery.kind == "EXISTS" else value
