"""From one side of a UNION to its steps, and to the node variables that it returns."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace

from graphprogram.cypher import tree
from graphprogram.cypher.edits import spliced
from graphprogram.cypher.literals import quote_name, readable_name
from graphprogram.cypher.parts import (
    Element,
    bare,
    conjuncts,
    elements_of,
    has_star,
    hops_of,
    names_in,
    nodes_of,
    repeat_of,
    returned_by,
    variables_in,
)
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import Kind, Shape
from graphprogram.execution.planning.obstacles import Unrestrictable
from graphprogram.execution.planning.steps import Clause, Flat, Hop, Matching, Step, Stop, Target, Test, Walk

_Scope = Mapping[str, str]
"""For each of the user's names, the text of the variable that it stands for."""

_MOST_TARGETS = 256
"""Lists of lists can name a variable a billion times in a few lines."""
_EXPRESSION_WORDS = frozenset("true false null nan inf infinity not case distinct".split())
_TANGLED = "It renames or reuses a variable that a subquery or a map projection reads."


def flatten(query: ParsedQuery, branch: tree.Branch) -> Flat:
    return _Flattener(query, branch).flat()


class _Flattener:
    def __init__(self, query: ParsedQuery, branch: tree.Branch) -> None:
        self._query, self._branch = query, branch
        self._taken = names_in(branch)
        self._keeps_names = _has_one_meaning_a_name(query, branch)
        self._scope: dict[str, str] = {}
        self._steps: list[Step] = []
        self._tests: list[Test] = []
        self._values: dict[str, tuple[tree.Expression, _Scope]] = {}
        self._unwound: dict[str, tuple[tree.Expression, _Scope]] = {}

    def flat(self) -> Flat:
        *clauses, last = self._branch.clauses
        for clause in clauses:
            self._clause(clause)
        assert isinstance(last, tree.Projection)
        targets: list[Target] = []
        for column in self._query.analysis.projections[last]:
            if _holds_nodes(column.shape):
                returned = column.item.expression if column.item else tree.Variable(0, 0, column.name)
                targets += itertools.islice(self._targets(returned, self._scope, column.name), _MOST_TARGETS)
            if len(targets) >= _MOST_TARGETS:
                raise Unrestrictable("It returns too long a list of nodes.")
        computed = {name for step in self._steps if isinstance(step, Clause) for name in step.binds}
        if any(target.name in computed for target in targets):
            raise Unrestrictable(
                "It returns a pattern's node that is computed, so no search can start there."
            )
        return Flat(tuple(self._steps), tuple(self._tests), tuple(dict.fromkeys(targets)))

    def _clause(self, clause: tree.Clause) -> None:
        match clause:
            case tree.Match():
                self._steps.append(self._matching(clause))
            case tree.Projection():
                self._with(clause)
            case tree.Unwind(source=source):
                text, reads, scope = self._text(source), self._reads(source), dict(self._scope)
                name = self._scope[clause.variable.name] = self._declared(clause.variable)
                self._unwound[name] = source, scope
                self._steps.append(Clause(f"UNWIND {text} AS {name}", frozenset([name]), reads, False))
            case tree.CallSubquery():
                if not self._keeps_names:
                    raise Unrestrictable(_TANGLED)
                sees_all = clause.imports_all or has_star(clause)
                reads = frozenset(self._scope.values()) if sees_all else self._reads(clause)
                text, columns = self._text(clause), returned_by(self._query.analysis, clause.body)
                new = {column.name: _written(column.name) for column in columns}
                self._scope |= new
                self._steps.append(Clause(text, frozenset(new.values()), reads, clause.optional))

    def _with(self, clause: tree.Projection) -> None:
        after = dict(self._scope) if clause.star else {}
        for item in clause.items:
            value = item.expression
            if isinstance(value, tree.Variable):
                after[(item.alias or value).name] = self._scope[value.name]
            elif item.alias:
                name = after[item.alias.name] = self._declared(item.alias)
                self._values[name] = value, dict(self._scope)
                text = f"WITH *, {self._text(value)} AS {name}"
                self._steps.append(Clause(text, frozenset([name]), self._reads(value), True))
        repeated = self._query.analysis.projected.keys() & set(clause.where.walk() if clause.where else ())
        if not self._keeps_names and any(
            self._scope.get(n) != after.get(n) for n in names_in(*repeated) & after.keys()
        ):
            raise Unrestrictable("The WHERE of its WITH DISTINCT repeats an item whose variable is renamed.")
        self._scope = self._scope | after
        self._tests += self._terms(clause.where)
        self._scope = after

    def _matching(self, clause: tree.Match) -> Matching:
        before = set(self._scope.values())
        for variable in _pattern_variables(clause):
            if variable.name not in self._scope:
                self._scope[variable.name] = self._declared(variable)
        walks = tuple(map(self._walk, clause.paths))
        unnamed = {stop.name for walk in walks for stop in walk.stops if not stop.pattern.variable}
        elements = elements_of(*clause.paths)
        inside = [part for each in elements for part in (each.properties, each.where) if part]
        named = [hop.name for walk in walks for hop in walk.hops if hop.name]
        repeated = {name for name in named if named.count(name) > 1}
        binds = frozenset(self._scope.values()) - before | unnamed
        consults = frozenset(repeated).union(*map(self._reads, inside))
        return Matching(walks, self._terms(clause.where), clause.optional, binds, consults)

    def _walk(self, path: tree.Path) -> Walk:
        stops = [self._stop(each) for each in nodes_of(path)]
        hops = [self._hop(each) for each in hops_of(path)]
        if len(stops) != len(hops) + 1:
            raise Unrestrictable("It has a path in which nodes and relationships do not take turns.")
        return Walk(self._scope[path.variable.name] if path.variable else "", tuple(stops), tuple(hops))

    def _stop(self, node: tree.NodePattern) -> Stop:
        if node.variable:
            return Stop(
                self._scope[node.variable.name], self._text(node, node.variable.end, node.end - 1), node
            )
        rest = self._text(node, node.start + 1, node.end - 1)
        return Stop(self._fresh("node"), rest if rest[:1] in ("", ":") else f" {rest}", node)

    def _hop(self, link: tree.RelationshipPattern) -> Hop:
        named, repeat = link.variable, repeat_of(link)
        if not named:
            opening, start = "", link.start
        else:
            opening, start = self._text(link, link.start, named.start), named.end
        before, after = (link.length.start, link.length.end) if link.length else (link.end, link.end)
        return Hop(
            opening,
            self._scope[named.name] if named else "",
            self._text(link, start, before),
            self._text(link, after, link.end),
            (repeat.low, repeat.high) if repeat else None,
            link,
        )

    def _terms(self, where: tree.Expression | None) -> tuple[Test, ...]:
        return tuple(Test(self._text(term), self._reads(term), term) for term in conjuncts(where))

    def _targets(self, returned: tree.Expression, scope: _Scope, column: str) -> Iterator[Target]:
        match bare(returned):
            case tree.ListLiteral(items=items):
                for item in items:
                    if _holds_nodes(self._query.analysis.shape(item)):
                        yield from self._targets(item, scope, column)
            case tree.Call(name="nodes", arguments=[path]):
                yield from self._targets(path, scope, column)
            case tree.Variable(name=name) if source := self._source_of(scope[name]):
                yield from self._targets(*source, column)
            case tree.Variable(name=name) if found := self._matched(scope[name]):
                yield from found
            case tree.Call(name="startnode" | "endnode" as end, arguments=[tree.Variable(name=name)]) if (
                found := self._end_of(scope[name], end)
            ):
                yield from found
            case _:
                raise Unrestrictable(
                    f"The nodes in `{column[:60]}` are computed, so no search can start there."
                )

    def _source_of(self, name: str) -> tuple[tree.Expression, _Scope] | None:
        """The expression whose nodes are a variable's. A tested item is not just any of its list."""
        tests = [
            *self._tests,
            *(test for each in self._steps if isinstance(each, Matching) for test in each.tests),
        ]
        is_read = any(name in each.reads for each in self._steps) or any(name in each.reads for each in tests)
        return self._values.get(name) or (None if is_read else self._unwound.get(name))

    def _walks_binding(self, name: str) -> Iterator[tuple[int, int, Walk]]:
        for index, step in enumerate(self._steps):
            if isinstance(step, Matching) and name in step.binds:
                yield from ((index, place, walk) for place, walk in enumerate(step.walks))

    def _matched(self, name: str) -> list[Target]:
        for step, place, walk in self._walks_binding(name):
            if any(stop.name == name for stop in walk.stops):
                return [Target(name, step)]
            if walk.name == name:
                return [*(Target(stop.name, step) for stop in walk.stops), *self._along(step, place, walk)]
        return []

    def _end_of(self, name: str, end: str) -> list[Target]:
        for step, _, walk in self._walks_binding(name):
            for place, hop in enumerate(walk.hops):
                if hop.name == name and not hop.length and hop.pattern.direction != "either":
                    is_right = (hop.pattern.direction == "right") == (end == "endnode")
                    return [Target(walk.stops[place + is_right].name, step)]
        return []

    def _along(self, step: int, place: int, walk: Walk) -> Iterator[Target]:
        """The nodes inside a variable-length relationship: one target for each distance from its start."""
        for index, hop in enumerate(walk.hops):
            low, high = hop.length or (1, 1)
            if high is None or (high > 1 and (hop.name or hop.pattern.quantifier)):
                raise Unrestrictable("It returns the nodes along a named or quantified relationship.")
            for distance in range(1, high if low <= high else 0):
                middle = Stop(self._fresh("node"), "", tree.NodePattern(0, 0, None, None, None, None))
                halves = (
                    replace(hop, length=(distance, distance)),
                    replace(hop, length=(max(1, low - distance), high - distance)),
                )
                stops = (*walk.stops[: index + 1], middle, *walk.stops[index + 1 :])
                hops = (*walk.hops[:index], *halves, *walk.hops[index + 1 :])
                yield Target(middle.name, step, place, Walk(walk.name, stops, hops))

    def _declared(self, variable: tree.Variable) -> str:
        return _written(variable.name) if self._keeps_names else self._fresh(variable.name)

    def _fresh(self, stem: str) -> str:
        name = next(name for count in itertools.count(1) if (name := f"{stem}_{count}") not in self._taken)
        self._taken.add(name)
        return readable_name(name)

    def _reads(self, part: tree.Syntax) -> frozenset[str]:
        return frozenset(self._scope[name] for name in names_in(part) if name in self._scope)

    def _text(self, part: tree.Syntax, start: int | None = None, end: int | None = None) -> str:
        """Some or all of a part. A variable that shadows another is renamed with it, and still shadows it."""
        start, end = part.start if start is None else start, part.end if end is None else end
        if self._keeps_names:
            return self._query.code[start:end]
        if any(
            isinstance(each, tree.Projection | tree.CallSubquery | tree.MapProjection) for each in part.walk()
        ):
            raise Unrestrictable(_TANGLED)
        edits = [
            (each.start, each.end, self._scope[each.name])
            for each in variables_in(part)
            if each.name in self._scope and start <= each.start < end
        ]
        return spliced(self._query.code, start, end, sorted(edits))


def _written(name: str) -> str:
    return quote_name(name) if name.lower() in _EXPRESSION_WORDS else readable_name(name)


def _holds_nodes(shape: Shape) -> bool:
    return _holds_nodes(shape.member) if shape.kind is Kind.LIST else shape.kind not in (Kind.LINK, Kind.NULL)


def _pattern_variables(clause: tree.Match) -> list[tree.Variable]:
    named: list[tree.Path | Element] = [*clause.paths, *elements_of(*clause.paths)]
    return [each.variable for each in named if each.variable]


def _has_one_meaning_a_name(query: ParsedQuery, branch: tree.Branch) -> bool:
    """Whether every variable can be in scope from the first clause to the last, under its own name."""
    scope: set[str] = set()
    declared: set[str] = set()
    local: set[str] = set()
    for clause in branch.clauses[:-1]:
        new, passed = set(), set(scope)
        match clause:
            case tree.Match():
                new = {each.name for each in _pattern_variables(clause)} - scope
            case tree.Unwind():
                new = {clause.variable.name}
            case tree.CallSubquery():
                new = {column.name for column in returned_by(query.analysis, clause.body)}
            case tree.Projection():
                if any(item.alias and isinstance(item.expression, tree.Variable) for item in clause.items):
                    return False
                new = {item.alias.name for item in clause.items if item.alias}
                passed = {column.name for column in query.analysis.projections[clause]}
        if new & declared:
            return False
        declared |= new
        local |= names_in(clause) - scope - new
        scope = passed | new
    return not local & declared
