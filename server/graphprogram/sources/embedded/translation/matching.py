"""MATCH and OPTIONAL MATCH: where a search starts, and shortest paths."""

import re
from abc import ABC
from collections.abc import Iterable, Sequence

from graphprogram.cypher import tree
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.embedded.encoding import CONCEPT_ID
from graphprogram.sources.embedded.translation.base import Bound, bare, conjuncts, variables_in, where
from graphprogram.sources.embedded.translation.patterns import PatternTranslator, Route

_FUNCTIONS = ("shortestPath", "allShortestPaths")
_EVERY_PATH = (None, "ALL", "ALL PATH", "ALL PATHS")


def selects(path: tree.Path) -> bool:
    """Whether only some of a pattern's paths are wanted."""
    return path.selector not in _EVERY_PATH


class MatchTranslator(PatternTranslator, ABC):
    def match(self, clause: tree.Match) -> str:
        clauses = self._clauses(clause)
        if not clause.optional:
            return " ".join(clauses)
        if len(clauses) == 1:
            return f"OPTIONAL {clauses[0]}"
        return self.optionally(" ".join(clauses), [self.render(each) for each in self.bound_by(clause.paths)])

    def optionally(self, clauses: str, names: Sequence[str]) -> str:
        """The rows of some clauses, or one row in which their variables are null."""
        rows, row = self.fresh(), self.fresh()
        values = "".join(f", {row}[{place}] AS {name}" for place, name in enumerate(names))
        return (
            f"CALL (*) {{ {clauses} RETURN collect([{', '.join(names)}]) AS {rows} }} "
            f"UNWIND CASE WHEN size({rows}) = 0 THEN [[]] ELSE {rows} END AS {row} WITH *{values}"
        )

    def bound_by(self, paths: Iterable[tree.Path]) -> list[tree.Variable]:
        """The new variables of some paths, without those of the expressions in them."""
        found = []
        for path in paths:
            found.append(path.variable)
            for element in path.elements:
                found += (
                    self.bound_by([element.path]) if isinstance(element, tree.Group) else [element.variable]
                )
        return [each for each in found if each and each in self.analysis.declarations]

    def routes(self, paths: Sequence[tree.Path], bound: Iterable[str] = ()) -> list[Route]:
        """Each path led away from a node that is already known, since the engine starts at an end."""
        known = {*bound, *(self.render(each) for path in paths for each in self._already_bound(path, paths))}
        routes = []
        for path in paths:
            route = self.route(path)
            place = next((place for place, stop in enumerate(route.stops) if stop.name in known), 0)
            routes += route.starting_at(place) if place and not route.name else [route]
            known |= {stop.name for stop in route.stops if stop.name}
        return routes

    def _already_bound(self, path: tree.Path, paths: Sequence[tree.Path]) -> list[tree.Variable]:
        new = {each.name for each in self.bound_by(paths)}
        nodes = [element.variable for element in path.elements if isinstance(element, tree.NodePattern)]
        return [variable for variable in nodes if variable and variable.name not in new]

    def _clauses(self, clause: tree.Match) -> list[str]:
        tests = conjuncts(clause.where)
        plain = [path for path in clause.paths if not selects(path)]
        searches = [path for path in clause.paths if selects(path)]
        clauses: list[str] = []
        if plain:
            later = {each.name for each in self.bound_by(clause.paths)} - self._names(plain)
            ready = [test for test in tests if not later & self._names([test])]
            tests = [test for test in tests if test not in ready]
            clauses += self._plain(plain, ready, anchored=not clause.optional)
        for path in searches:
            clauses += self._shortest(path, tests, searches)
        return clauses + self.filtered(tests)

    def _names(self, parts: Iterable[tree.Syntax]) -> set[str]:
        return {each.name for part in parts for each in variables_in(part)}

    def filtered(self, tests: Sequence[tree.Expression]) -> list[str]:
        with self.hoisting() as first:
            conditions = [self.condition(test) for test in tests]
        return [*first, f"WITH *{where(conditions)}"] if conditions else []

    def _plain(self, paths: list[tree.Path], tests: list[tree.Expression], *, anchored: bool) -> list[str]:
        anchor, lookup, answered = self._anchor(paths, tests) if anchored else ("", [], None)
        with self.hoisting() as first:
            routes = self.routes(paths, [anchor] if anchor else [])
        early = [condition for route in routes for condition in route.conditions]
        early, late = ([], early) if first else (early, [])
        lists = {variable: value for route in routes for variable, value in route.lists.items()}
        for test in tests:
            if test is not answered:
                with self.hoisting() as needed:
                    condition = self.condition(test)
                first += needed
                waits = needed or {variable.name for variable in lists} & self._names([test])
                (late if waits else early).append(condition)
        clauses = [*lookup, f"MATCH {', '.join(map(str, routes))}{where(dict.fromkeys(early))}"]
        if lists:
            clauses.append(
                "WITH *" + "".join(f", {value} AS {self.render(name)}" for name, value in lists.items())
            )
        return [*clauses, *first, f"WITH *{where(late)}"] if late else clauses

    def _anchor(
        self, paths: list[tree.Path], tests: list[tree.Expression]
    ) -> tuple[str, list[str], tree.Expression | None]:
        """A node named by its concept id, the clauses that look it up, and the test that they answer.

        The engine would use its index only for a node that has a label and stands at an end of the path.
        """
        if any(self._already_bound(path, paths) for path in paths):
            return "", [], None
        new = {each.name for each in self.bound_by(paths)}
        candidates: list[tuple[tree.Variable, str, tree.Expression, tree.Expression | None]] = []
        for element in (element for path in paths for element in path.elements):
            if (
                isinstance(element, tree.NodePattern)
                and element.variable
                and isinstance(element.properties, tree.MapLiteral)
            ):
                entries = element.properties.entries
                candidates += [
                    (element.variable, "=", e.value, None) for e in entries if e.key.text == "concept_id"
                ]
        for test in tests:
            if isinstance(test, tree.Chain) and test.operators in (("=",), ("IN",)):
                if node := self._identified(test.operands[0]):
                    candidates.append((node, test.operators[0], bare(test.operands[1]), test))
        for node, operator, value, answered in sorted(candidates, key=lambda each: each[1]):
            if node.name not in new or new & self._names([value]):
                continue
            name, each = self.render(node), self.fresh()
            if operator == "=" and isinstance(value, tree.Constant | tree.Parameter | tree.Variable):
                ids = f"[{self.render(value)}]"
            elif operator == "IN" and isinstance(value, tree.Parameter):
                ids = self.parameter(Bound(value.name, as_ids=True))
            elif operator == "IN" and (strings := _strings(value)):
                ids = f"[{', '.join(dict.fromkeys(map(self.render, strings)))}]"
            else:
                continue
            return name, [f"UNWIND {ids} AS {each}", f"MATCH ({name} {{{CONCEPT_ID}: {each}}})"], answered
        return "", [], None

    def _identified(self, expression: tree.Expression) -> tree.Variable | None:
        match bare(expression):
            case tree.Property(subject=tree.Variable() as node, key=tree.Name(text="concept_id")):
                pass
            case tree.Call(name="elementid", arguments=[tree.Variable() as node]):
                pass
            case _:
                return None
        return node if self.kind(node) is Kind.NODE else None

    def _shortest(
        self, path: tree.Path, tests: list[tree.Expression], searches: list[tree.Path]
    ) -> list[str]:
        """Takes from `tests` those that narrow the ends, and those that the path itself must meet."""
        with self.hoisting() as first:
            route = self.route(path)
        if first or route.lists.keys() & self._used_again():
            hint = "Select the paths first, and test or read them in a WITH afterwards."
            self.refuse(
                path, "a selected path with a subquery or a group's node variable in its pattern", hint
            )
        route.name = route.name or self.fresh()
        new = {each.name for each in self.bound_by(searches[searches.index(path) :])}
        clauses = []
        for stop, element in ((route.stops[0], path.elements[0]), (route.stops[-1], path.elements[-1])):
            stop.name = stop.name or self.fresh()
            if isinstance(element, tree.NodePattern):
                new -= self._names([element.variable] if element.variable else [])
                if new & self._names([element]):
                    self.refuse(
                        element,
                        "a selected path whose end depends on the rest of it",
                        "Move the test to WHERE.",
                    )
            ready = [test for test in tests if not new & self._names([test]) and not needs_clauses(test)]
            tests[:] = [test for test in tests if test not in ready]
            clauses.append(f"MATCH {stop}{where([*stop.conditions, *map(self.condition, ready)])}")
            stop.labels, stop.conditions = "", []
        conditions = route.conditions
        if path.selector in _FUNCTIONS:
            own = {each.name for each in self.bound_by([path])} & new
            on_path = [
                test for test in tests if own & self._names([test]) and not (new - own) & self._names([test])
            ]
            tests[:] = [test for test in tests if test not in on_path]
            for test in on_path:
                if needs_clauses(test):
                    self.refuse(
                        test, "this subquery as a condition on a shortest path", "Use `EXISTS { pattern }`."
                    )
            conditions += map(self.condition, on_path)
        return [*clauses, self._selection(path, route, conditions)]

    def _used_again(self) -> set[tree.Variable]:
        """The declarations of node lists that something reads as lists."""
        bindings = self.analysis.bindings
        read = {binding for use, binding in bindings.items() if use not in self.analysis.declarations}
        starred = any(projection.star for projection in self.analysis.projections)
        return {each for each in self.analysis.declarations if starred or bindings[each] in read}

    def _selection(self, path: tree.Path, route: Route, conditions: list[str]) -> str:
        selector = path.selector or ""
        count = int(number[0]) if (number := re.search(r"\d+", selector)) else 1
        by_length = selector == "allShortestPaths" or selector.startswith("ALL") or "GROUP" in selector
        hop = route.hops[0] if len(route.hops) == 1 else None
        if hop and hop.length and hop.length.low <= 1 and count == 1 and not (conditions or hop.inline):
            return f"MATCH {route.name} = {_FUNCTIONS[by_length]}({route.walk})"
        # The engine's search would find the shortest path and only then test it, so all are listed instead.
        ends = {route.stops[0].name, route.stops[-1].name}
        new = {self.render(each) for each in self.bound_by([path])} | {route.name}
        names = sorted(new - ends - {self.render(each) for each in route.lists})
        rows, row, length = self.fresh(), self.fresh(), self.fresh()
        listed = f"MATCH {route}{where(conditions)} WITH [{', '.join(names)}] AS {row}, length({route.name}) AS {length}"
        if by_length:
            kept = f"WITH {length}, collect({row}) AS {rows} ORDER BY {length} LIMIT {count} UNWIND {rows} AS {(row := self.fresh())}"
        else:
            kept = f"ORDER BY {length} LIMIT {count}"
        values = ", ".join(f"{row}[{place}] AS {name}" for place, name in enumerate(names))
        return f"CALL (*) {{ {listed} {kept} RETURN {values} }}"


def needs_clauses(part: tree.Syntax) -> bool:
    """Whether anything in it is beyond an expression of the engine's, and must be hoisted."""
    return any(
        (isinstance(each, tree.Path) and selects(each))
        or (isinstance(each, tree.Subquery) and not one_match(each))
        for each in part.walk()
    )


def one_match(subquery: tree.Subquery) -> tree.Match | None:
    """The MATCH whose rows are all that an EXISTS or COUNT asks about, if the engine can take it in braces."""
    body = subquery.body
    if isinstance(body, tree.Match):
        match, rest = body, []
    elif len(body.branches) == 1 and isinstance(first := body.branches[0].clauses[0], tree.Match):
        match, rest = first, body.branches[0].clauses[1:]
    else:
        return None
    if (
        subquery.kind == "COLLECT"
        or match.optional
        or len(rest) > 1
        or not all(map(fits_braces, match.paths))
    ):
        return None
    for last in rest:
        if not isinstance(last, tree.Projection) or last.skip or last.limit or last.where or last.distinct:
            return None
        if any(isinstance(each, tree.Call) for item in last.items for each in item.walk()):
            return None
    return match


def fits_braces(path: tree.Path) -> bool:
    """In `EXISTS { … }` the engine takes no path variable, and a group or a named list needs one."""
    return not path.variable and not any(
        isinstance(element, tree.Group)
        or (
            isinstance(element, tree.RelationshipPattern)
            and element.variable
            and (element.length or element.quantifier)
        )
        for element in path.elements
    )


def _strings(value: tree.Expression) -> list[tree.Expression]:
    items = value.items if isinstance(value, tree.ListLiteral) else []
    return items if all(isinstance(item, tree.Constant) and type(item.value) is str for item in items) else []
