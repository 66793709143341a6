"""Shortest paths, in every spelling."""

import re
from abc import ABC
from dataclasses import replace

from graphprogram.cypher import tree
from graphprogram.cypher.parts import atom, names_in, where
from graphprogram.sources.embedded.translation.forms import needs_clauses
from graphprogram.sources.embedded.translation.patterns import PatternTranslator
from graphprogram.sources.embedded.translation.routes import Hop, Route, Stop

_FUNCTIONS = ("shortestPath", "allShortestPaths")


class SelectionTranslator(PatternTranslator, ABC):
    def selected(self, path: tree.Path, tests: list[tree.Expression], later: set[str]) -> list[str]:
        """The clauses for a path with a selector. `later` are the variables that are bound only after it.

        Takes from `tests` those that narrow its ends, and those that the path itself must meet.
        """
        with self.hoisting(allowed=False):
            route = self.route(path)
            route.name = route.name or self.fresh()
            if route.lists:
                hint = "Read `nodes(p)` instead."
                self.refuse(path, "a selected path whose group's node variable is read outside it", hint)
            unbound = later | {each.name for each in self.bound_by([path])}
            ends = [
                self._end(stop, element, tests, unbound)
                for stop, element in (
                    (route.stops[0], path.elements[0]),
                    (route.stops[-1], path.elements[-1]),
                )
            ]
            conditions = route.conditions
            if path.selector in _FUNCTIONS:
                conditions += [
                    self.condition(test)
                    for test in _taken(
                        tests,
                        [t for t in tests if (unbound - later) & names_in(t) and not later & names_in(t)],
                    )
                ]
        return [*ends, self._search(path, route, conditions)]

    def _end(self, stop: Stop, element: tree.Syntax, tests: list[tree.Expression], unbound: set[str]) -> str:
        """Binds an end by itself, and leaves only its name in the route."""
        stop.name = stop.name or self.fresh()
        if isinstance(element, tree.NodePattern):
            unbound -= names_in(element.variable) if element.variable else set()
            if unbound & names_in(element):
                hint = "Move the test to a WITH … WHERE after the MATCH."
                self.refuse(element, "a selected path whose end depends on the rest of it", hint)
        ready = _taken(tests, [t for t in tests if not unbound & names_in(t) and not needs_clauses(t)])
        conditions = [self.condition(test) for test in ready if not self.pin_test([stop], test)]
        self.start_at(stop)
        clause = f"MATCH {stop}{where([*stop.conditions, *conditions])}"
        stop.labels, stop.pins, stop.conditions = "", {}, []
        return clause

    def _search(self, path: tree.Path, route: Route, conditions: list[str]) -> str:
        selector = path.selector or ""
        count = int(number[0]) if (number := re.search(r"\d+", selector)) else 1
        with_ties = selector.upper().startswith("ALL") or "GROUP" in selector
        hop = route.hops[0] if len(route.hops) == 1 else Hop("either")
        low, high = hop.length or (2, None)
        if low <= 1 and selector in _FUNCTIONS and not (conditions or hop.pins):
            return _engine_search(selector, route)
        ends = {route.stops[0].name, route.stops[-1].name}
        bound = {self.render(each) for each in self.bound_by([path]) if each not in self.unread}
        names = sorted((bound | {route.name}) - ends)
        values, row = f"[{', '.join(names)}]", self.fresh()
        if low <= 1 and high is not None and count == 1:
            search, found = self._deepening(
                route, conditions, values, with_ties, cycles=selector not in _FUNCTIONS
            )
            rows = f"{search} UNWIND {found}{'' if with_ties else '[..1]'} AS {row}"
        else:
            length, tied = self.fresh(), self.fresh()
            rows = f"MATCH {route}{where(conditions)} WITH length({route.name}) AS {length}, "
            rows += f"collect({values}) AS {tied}" if with_ties else f"[{values}] AS {tied}"
            rows += f" ORDER BY {length} LIMIT {count} UNWIND {tied} AS {row}"
        unpacked = ", ".join(f"{row}[{place}] AS {name}" for place, name in enumerate(names))
        return f"CALL (*) {{ {rows} RETURN {unpacked} }}"

    def _deepening(
        self, route: Route, conditions: list[str], values: str, with_ties: bool, *, cycles: bool
    ) -> tuple[str, str]:
        """The clauses that list the shortest paths that meet the conditions, and the name of that list.

        The engine's search knows no conditions and finds no cycle. So its paths are tested first, and
        only if none will do are the paths of each length listed in turn.
        """
        hop, (first, last) = route.hops[0], (stop.name for stop in route.stops)
        low, high = hop.length or (1, 1)
        if hop.pins:
            hop.name, each = hop.name or self.fresh(), self.fresh()
            pins = " AND ".join(f"{each}.{key} = {value}" for key, value in hop.pins.items())
            conditions = [*conditions, f"all({each} IN {hop.name} WHERE {pins})"]

        quick, reached, slow = self.fresh(), self.fresh(), self.fresh()
        tested = f"CASE WHEN {' AND '.join(map(atom, conditions)) or 'true'} THEN {values} END"
        clauses = [
            f"CALL (*) {{ {_engine_search(_FUNCTIONS[with_ties or bool(conditions)], route)}  "
            f"RETURN collect({tested}) AS {quick}, count(*) AS {reached} }}"
        ]
        may_exist = f"({reached} > 0 OR {first} = {last})" if cycles else f"{reached} > 0"
        found, rounds = "[]", []
        for length in range(max(low, 1), (high or 0) + 1):
            exact, longer = replace(route, hops=[replace(hop, length=(length, length))]), self.fresh()
            rounds.append(
                f"CALL (*) {{ {self._only_if(f'size({found}) = 0')} MATCH {exact}{where(conditions)} "
                f"RETURN collect({values}) AS {longer} }}"
            )
            found = longer if found == "[]" else f"{found} + {longer}"
        guard, row = self._only_if(f"size({quick}) = 0 AND {may_exist}"), self.fresh()
        clauses.append(
            f"CALL (*) {{ {guard} {' '.join(rounds)} UNWIND {found} AS "
            f"{row} RETURN collect({row}) AS {slow} }}"
        )
        return " ".join(clauses), f"({quick} + {slow})"

    def _only_if(self, condition: str) -> str:
        """Unlike a WHERE, the engine cannot move this past the MATCH that it is to spare."""
        return f"UNWIND CASE WHEN {condition} THEN [1] ELSE [] END AS {self.fresh()}"


def _engine_search(function: str, route: Route) -> str:
    """The engine's search leaves the relationship's variable null."""
    hop = route.hops[0]
    search = f"MATCH {route.name} = {function}({replace(route, hops=[replace(hop, name='', pins={})]).walk})"
    return f"{search} WITH *, relationships({route.name}) AS {hop.name}" if hop.name else search


def _taken(tests: list[tree.Expression], some: list[tree.Expression]) -> list[tree.Expression]:
    tests[:] = [test for test in tests if test not in some]
    return some
