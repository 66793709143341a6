"""Clauses and whole queries. A projection becomes several WITH clauses that each do one thing."""

from collections.abc import Callable, Iterable

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Column
from graphprogram.cypher.lexer import tokenize
from graphprogram.cypher.parts import has_star, names_in, variables_in
from graphprogram.sources.falkordb.translation.patterns import PatternTranslator
from graphprogram.sources.refusals import TooLongError
from graphprogram.sources.remote.grouping import grouping, repeated_items

_REPARSED = {"(": 2, "{": 2, "CASE": 2, "[": 4}
_MOST_PARSING = 1_000_000
"""About a second's work."""


class QueryTranslator(PatternTranslator):
    def statement(self) -> str:
        self.returned(self.query.tree, {})
        columns = ", ".join(self.ids_of(self.scope[each.name], each.shape) for each in self.analysis.columns)
        text = " ".join([*self.clauses, f"WITH [{columns}] AS row"])
        if _parsing_cost(text) > _MOST_PARSING:
            raise TooLongError
        return text

    def returned(self, query: tree.Query, outer: dict[str, str]) -> None:
        if len(query.branches) == 1:
            self._branch(query.branches[0], outer)
            return
        names: dict[str, str] = {}
        branches = []
        for branch in query.branches:
            with self.subquery(self.scope) as clauses:
                self._branch(branch, outer)
                names = names or {name: self.fresh(name) for name in self.scope or ["a value"]}
                items = (f"{self.scope.get(name, 0)} AS {own}" for name, own in names.items())
                clauses.append(f"RETURN {', '.join(items)}")
            branches.append(" ".join(clauses))
        self.clauses.append(f"CALL {{ {' UNION ALL '.join(branches)} }}")
        self.clauses += [] if query.union_all else [f"WITH DISTINCT {', '.join(names.values())}"]
        self.scope = names

    def _branch(self, branch: tree.Branch, outer: dict[str, str]) -> None:
        for clause in branch.clauses:
            match clause:
                case tree.Projection():
                    later = {each.name for each in variables_in(branch) if each.start >= clause.end}
                    self._projection(clause, {name: own for name, own in outer.items() if name in later})
                case tree.Match(optional=False):
                    self.match(clause.paths, clause.where)
                case tree.Match():
                    self._optional_match(clause)
                case tree.Unwind():
                    source = self.render(clause.source)
                    self.clauses.append(f"UNWIND {source} AS {self.declared(clause.variable)}")
                case tree.CallSubquery():
                    self._call(clause)
                case tree.CallProcedure():
                    self.clauses.append(self.procedure(clause, self.declared))

    def _optional_match(self, match: tree.Match) -> None:
        """As a CALL, since its conditions may take clauses of their own."""
        outer = set(self.scope)

        def body() -> None:
            self.match(match.paths, match.where)
            self.scope = {name: own for name, own in self.scope.items() if name not in outer}

        self._joined(names_in(match), body, optional=True)

    def _call(self, call: tree.CallSubquery) -> None:
        sees_all = call.imports_all or call.imports is None
        names = set(self.scope) if sees_all else {each.name for each in call.imports or ()}

        def body() -> None:
            if call.imports is None and not any(_imports(branch) for branch in call.body.branches):
                self.scope = {}
            self.returned(call.body, {} if call.imports is None else dict(self.scope))

        self._joined(names if has_star(call) else names & names_in(call), body, optional=call.optional)

    def _joined(self, imports: Iterable[str], body: Callable[[], None], *, optional: bool) -> None:
        """For each row, those of `body`, whose scope is added to ours."""
        found = self.fresh()
        with self.subquery(imports) as clauses:
            body()
            inner = self.scope
        names = {name: self.fresh(name) for name in inner}
        if optional:
            # FalkorDB has no OPTIONAL CALL. A list with no items gives null for each variable.
            row = self.fresh()
            clauses.append(f"RETURN collect([{', '.join(inner.values())}]) AS {found}")
            items = "".join(f", {row}[{place}] AS {own}" for place, own in enumerate(names.values()))
            after = f" UNWIND CASE WHEN size({found}) = 0 THEN [[]] ELSE {found} END AS {row} WITH *{items}"
        else:
            clauses.append(f"RETURN {', '.join(f'{inner[name]} AS {own}' for name, own in names.items())}")
            after = ""
        self.clauses.append(f"CALL {{ {' '.join(clauses)} }}{after}")
        self.scope = self.scope | names

    def _projection(self, projection: tree.Projection, kept: dict[str, str]) -> None:
        """`kept` are the variables from outside a subquery that it still needs."""
        columns = self.analysis.projections[projection]
        if projection in self.analysis.aggregating:
            self._group(projection, kept)
        names = self._computed(columns)
        is_narrowed = projection.distinct or projection in self.analysis.aggregating
        self.scope = kept | names if is_narrowed else self.scope | names
        if projection.distinct:
            self.clauses.append(f"WITH DISTINCT {self._listed()}")
        self.substitutes |= {part: names[name] for part, name in repeated_items(self.query, projection)}
        keys = [f"{self._named(key.expression)}{' DESC' * key.descending}" for key in projection.order]
        words = [f"ORDER BY {', '.join(keys)}"] if keys else []
        words += [
            f"{word} {self.render(amount)}"
            for word, amount in (("SKIP", projection.skip), ("LIMIT", projection.limit))
            if amount
        ]
        if words:
            sorted_by = [key.removesuffix(" DESC") for key in keys]
            self.clauses.append(f"WITH {self._listed(*sorted_by)} {' '.join(words)}")
        if projection.skip or projection.limit:
            # The engine moves a later filter up to where its variables were named, also past a LIMIT.
            renamed = {own: self.fresh(name) for name, own in self.scope.items() if own not in kept.values()}
            items = [*dict.fromkeys(kept.values()), *(f"{own} AS {new}" for own, new in renamed.items())]
            self.clauses += [f"WITH {', '.join(items)}"] if renamed else []
            self.scope = {name: renamed.get(own, own) for name, own in self.scope.items()}
            names = {name: self.scope[name] for name in names}
            self.substitutes |= {part: names[name] for part, name in repeated_items(self.query, projection)}
        if projection.where:
            condition = self.render(projection.where)
            self.clauses.append(f"WITH * WHERE {condition}")
        self.scope = kept | names

    def _listed(self, *more: str) -> str:
        return ", ".join(dict.fromkeys([*self.scope.values(), *more])) or f"0 AS {self.fresh()}"

    def _named(self, expression: tree.Expression, spelling: str = "a value") -> str:
        """A variable that holds its value."""
        value = self.render(expression)
        if value.startswith("v_") and value.isidentifier():
            return value
        name = self.fresh(spelling)
        self.clauses.append(f"WITH {'*, ' * bool(self.clauses)}{value} AS {name}")
        return name

    def _computed(self, columns: Iterable[Column]) -> dict[str, str]:
        return {
            each.name: self._named(each.item.expression, each.name) if each.item else self.scope[each.name]
            for each in columns
        }

    def _group(self, projection: tree.Projection, kept: dict[str, str]) -> None:
        parts = grouping(self.query, projection)
        if kept and not parts.keys:
            hint = "Aggregate in the subquery's last clause, or in a CALL of its own."
            self.refusals.add(projection, f"a use of `{min(kept)}` after this aggregate in a subquery", hint)
        keys = self._computed(parts.keys)
        items = list(dict.fromkeys([*keys.values(), *kept.values()]))
        results: dict[tree.Syntax, str] = {}
        for call in parts.aggregates:
            name, arguments = (
                self.fresh(),
                [*map(self._named, call.arguments[:1]), *map(self.render, call.arguments[1:])],
            )
            # The engine's sum is a float, also of integers.
            function, total, each = "collect" if call.name == "sum" else call.name, self.fresh(), self.fresh()
            items.append(f"{function}({'DISTINCT ' * call.distinct}{', '.join(arguments) or '*'}) AS {name}")
            summed = f"reduce({total} = 0, {each} IN {name} | {total} + {each} * 1)"
            results[call] = summed if call.name == "sum" else name
        self.clauses.append(f"WITH {', '.join(items)}")
        self.substitutes |= results
        self.substitutes |= {part: keys[name] for part, name in parts.repeats.items()}
        self.substitutes |= {key.item.expression: keys[key.name] for key in parts.keys if key.item}
        self.scope = kept | {variable: keys[column] for variable, column in parts.variables.items()}


def _parsing_cost(text: str) -> int:
    """FalkorDB's parser reads what is in brackets several times over, and no time limit can stop it."""
    factors, cost = [1], 0
    for token in tokenize(text)[0]:
        if token.word in _REPARSED:
            factors.append(factors[-1] * _REPARSED[token.word])
        elif token.word in (")", "}", "END", "]") and len(factors) > 1:
            factors.pop()
        cost += factors[-1]
    return cost


def _imports(branch: tree.Branch) -> bool:
    return isinstance(first := branch.clauses[0], tree.Projection) and first.keyword == "WITH"
