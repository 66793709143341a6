"""MATCH and OPTIONAL MATCH, and where their search starts."""

from abc import ABC
from collections.abc import Sequence
from dataclasses import replace

from graphprogram.cypher import tree
from graphprogram.cypher.parts import bare, conjuncts, entries_of, names_in, nodes_of, selects, where
from graphprogram.sources.embedded.encoding import CONCEPT_ID
from graphprogram.sources.embedded.translation.base import Bound
from graphprogram.sources.embedded.translation.routes import Hop, Route, led_from
from graphprogram.sources.embedded.translation.selection import SelectionTranslator


class MatchTranslator(SelectionTranslator, ABC):
    def match(self, clause: tree.Match, *, as_set: bool = False) -> str:
        """`as_set` says that nothing depends on how often a row is found."""
        tests = conjuncts(clause.where)
        plain = [path for path in clause.paths if not selects(path)]
        searches = [path for path in clause.paths if selects(path)]
        later = {each.name for each in self.bound_by(clause.paths)} - names_in(*plain)
        clauses: list[str] = []
        if plain:
            ready = [test for test in tests if not later & names_in(test)]
            tests = [test for test in tests if test not in ready]
            clauses += self._plain(plain, ready, optional=clause.optional, as_set=as_set)
        for path in searches:
            later -= {each.name for each in self.bound_by([path])}
            clauses += self.selected(path, tests, later)
        clauses += self.filtered(tests)
        if not clause.optional:
            return " ".join(clauses)
        if len(clauses) == 1:
            return f"OPTIONAL {clauses[0]}"
        bound = [each for each in self.bound_by(clause.paths) if each not in self.unread]
        return self.optionally(" ".join(clauses), [self.render(each) for each in bound])

    def optionally(self, clauses: str, names: Sequence[str]) -> str:
        """The rows of some clauses, or one row in which their variables are null."""
        rows, row = self.fresh(), self.fresh()
        values = "".join(f", {row}[{place}] AS {name}" for place, name in enumerate(names))
        return (
            f"CALL (*) {{ {clauses} RETURN collect([{', '.join(names)}]) AS {rows} }} "
            f"UNWIND CASE WHEN size({rows}) = 0 THEN [[]] ELSE {rows} END AS {row} WITH *{values}"
        )

    def filtered(self, tests: Sequence[tree.Expression]) -> list[str]:
        with self.hoisting() as first:
            conditions = [self.condition(test) for test in tests]
        return [*first, f"WITH *{where(conditions)}"] if conditions else []

    def _plain(
        self, paths: list[tree.Path], tests: list[tree.Expression], *, optional: bool, as_set: bool
    ) -> list[str]:
        with self.hoisting() as first:
            routes = [self.route(path) for path in paths]
        stops = [stop for route in routes for stop in route.stops]
        tests = [test for test in tests if not self.pin_test(stops, test)]
        known, clauses = self.known_in(paths), []
        if not (optional or known or any(CONCEPT_ID in stop.pins for stop in stops)):
            clauses += self._look_up(paths, tests, known)
        after = self._reach(routes[0]) if as_set and len(routes) == 1 and not optional else []
        early = [condition for route in routes for condition in route.conditions]
        lists = {variable: value for route in routes for variable, value in route.lists.items()}
        listed = {variable.name for variable in lists}
        early, late = ([], early) if first or lists else (early, [])
        for test in tests:
            with self.hoisting() as needed:
                condition = self.condition(test)
            first += needed
            (late if needed or listed & names_in(test) else early).append(condition)
        for route in routes:
            if (start := route.stops[route.best_start(known)]).name not in known:
                self.start_at(start)
            clauses += self._first_stops(route, known)
        clauses.append(f"MATCH {', '.join(map(str, led_from(routes, known)))}{where(early)}")
        clauses += after
        if lists:
            clauses.append(
                "WITH *" + "".join(f", {text} AS {self.render(name)}" for name, text in lists.items())
            )
        return [*clauses, *first, f"WITH *{where(late)}"] if late else clauses

    def _look_up(self, paths: list[tree.Path], tests: list[tree.Expression], known: set[str]) -> list[str]:
        """Bind a node by its concept id, add it to `known`, and take the test that this answers from `tests`.

        The engine would use its index only for a node that has a label and stands at an end of the path.
        """
        new = {each.name for each in self.bound_by(paths)}
        wishes: list[tuple[tree.Variable, str, tree.Expression, tree.Expression | None]] = [
            (node.variable, "=", entry.value, None)
            for node in nodes_of(*paths)
            if node.variable
            for entry in entries_of(node)
            if entry.key.text == "concept_id"
        ]
        for test in tests:
            if isinstance(test, tree.Chain) and test.operators in (("=",), ("IN",)):
                found = self.node_key(test.operands[0])
                if found and found[1] == "concept_id":
                    wishes.append((found[0], test.operators[0], bare(test.operands[1]), test))
        for node, operator, value, answered in sorted(wishes, key=lambda wish: wish[1]):
            if node.name in new and not new & names_in(value) and (ids := self._ids(operator, value)):
                tests[:] = [test for test in tests if test is not answered]
                known.add(name := self.render(node))
                each = self.fresh()
                return [f"UNWIND {ids} AS {each}", f"MATCH ({name} {{{CONCEPT_ID}: {each}}})"]
        return []

    def _ids(self, operator: str, value: tree.Expression) -> str | None:
        """A list without repeats of the ids that a test allows."""
        match operator, value:
            case "=", tree.Variable() | tree.Property(subject=tree.Variable()):
                return f"[{self.render(value)}]"
            case "IN", tree.Parameter(name=name):
                return self.parameter(Bound(name, as_ids=True))
            case "IN", tree.ListLiteral(items=items) if all(
                isinstance(item, tree.Constant) for item in items
            ):
                return f"[{', '.join(dict.fromkeys(map(self.render, items)))}]"
        return None

    def _first_stops(self, route: Route, known: set[str]) -> list[str]:
        """A named path is always walked from its left. So find the nodes there that can lead to a match."""
        place = route.best_start(known)
        if not (route.name and place) or route.stops[0].name in known:
            return []
        first = route.stops[0]
        first.name = first.name or self.fresh()
        backwards = ", ".join(map(str, route.starting_at(place)))
        known.add(first.name)
        return [f"CALL (*) {{ MATCH {backwards} RETURN DISTINCT {first.name} }}"]

    def _reach(self, route: Route) -> list[str]:
        """For `-[*1..n]-` the engine lists every path, and for `-[*0..n]-` it visits each node once.

        The two reach the same nodes, except that the first needs a cycle to reach its start. So this
        changes the route to the second, and gives the clause that then looks for the cycle.
        """
        match route:
            case Route(
                name="",
                stops=[first, last],
                hops=[Hop(direction="either", name="", length=(1, int(high))) as hop],
            ) if high > 2:
                first.name, last.name = first.name or self.fresh(), last.name or self.fresh()
                cycles = " ".join(
                    f"WHEN EXISTS {{ MATCH ({first.name}){replace(hop, length=(n, n))}({first.name}) "
                    f"WHERE true }}"
                    " THEN true"
                    for n in range(1, high + 1)
                )
                hop.length = 0, high
                return [f"WITH DISTINCT * WHERE CASE WHEN {first.name} <> {last.name} THEN true {cycles} END"]
        return []
