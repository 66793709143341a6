"""The normalizer, which turns one side of a UNION into a logical plan with no scopes."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from graphprogram.cypher import tree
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
)
from graphprogram.cypher.printer import NEW, variable
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import Kind, Shape
from graphprogram.execution.planning.logical_plan import (
    ClauseStep,
    Filter,
    Hop,
    LogicalPlan,
    MatchStep,
    Node,
    Path,
    Step,
    Target,
    Unrestrictable,
)

_Scope = Mapping[str, str]
"""The plan's name for each of the user's variables."""
_S = TypeVar("_S", bound=tree.Syntax)

_MOST_TARGETS = 256
"""The most targets that are listed. Lists of lists can name a variable a billion times in a few lines."""
_TANGLED = "It renames or reuses a variable that a subquery or a map projection reads."


def normalize(query: ParsedQuery, branch: tree.Branch) -> LogicalPlan:
    return _Normalizer(query, branch).logical()


class _Normalizer:
    def __init__(self, query: ParsedQuery, branch: tree.Branch) -> None:
        self._query, self._branch = query, branch
        self._taken = names_in(branch)
        self._keeps_names = _has_one_meaning_a_name(query, branch)
        self._scope: dict[str, str] = {}
        self._steps: list[Step] = []
        self._filters: list[Filter] = []
        self._values: dict[str, tuple[tree.Expression, _Scope]] = {}
        self._unwound: dict[str, tuple[tree.Expression, _Scope]] = {}

    def logical(self) -> LogicalPlan:
        *clauses, last = self._branch.clauses
        for clause in clauses:
            self._clause(clause)
        assert isinstance(last, tree.Projection)
        targets: list[Target] = []
        for column in self._query.analysis.projections[last]:
            if _holds_nodes(column.shape):
                returned = column.item.expression if column.item else variable(column.name)
                targets += itertools.islice(self._targets(returned, self._scope, column.name), _MOST_TARGETS)
            if len(targets) >= _MOST_TARGETS:
                raise Unrestrictable("It returns too long a list of nodes.")
        computed = {name for step in self._steps if isinstance(step, ClauseStep) for name in step.binds}
        if any(target.name in computed for target in targets):
            raise Unrestrictable(
                "It returns a pattern's node that is computed, so no search can start there."
            )
        return LogicalPlan(tuple(self._steps), tuple(self._filters), tuple(dict.fromkeys(targets)))

    def _clause(self, clause: tree.Clause) -> None:
        match clause:
            case tree.Match():
                self._steps.append(self._match(clause))
            case tree.Projection():
                self._with(clause)
            case tree.Unwind(source=source):
                items, reads, scope = self._renamed(source), self._reads(source), dict(self._scope)
                name = self._scope[clause.variable.name] = self._declared(clause.variable)
                self._unwound[name] = source, scope
                unwind = tree.Unwind(NEW, NEW, items, variable(name))
                self._steps.append(ClauseStep(unwind, frozenset([name]), reads, False))
            case tree.CallSubquery():
                if not self._keeps_names:
                    raise Unrestrictable(_TANGLED)
                sees_all = clause.imports_all or has_star(clause)
                reads = frozenset(self._scope.values()) if sees_all else self._reads(clause)
                new = {column.name: column.name for column in returned_by(self._query.analysis, clause.body)}
                self._scope |= new
                self._steps.append(ClauseStep(clause, frozenset(new), reads, clause.optional))

    def _with(self, clause: tree.Projection) -> None:
        after = dict(self._scope) if clause.star else {}
        for item in clause.items:
            value = item.expression
            if isinstance(value, tree.Variable):
                after[(item.alias or value).name] = self._scope[value.name]
            elif item.alias:
                name = after[item.alias.name] = self._declared(item.alias)
                self._values[name] = value, dict(self._scope)
                named = [tree.Item(NEW, NEW, self._renamed(value), variable(name))]
                adding = tree.Projection(NEW, NEW, "WITH", False, True, named, [], None, None, None)
                self._steps.append(ClauseStep(adding, frozenset([name]), self._reads(value), True))
        repeated = self._query.analysis.projected.keys() & set(clause.where.walk() if clause.where else ())
        if not self._keeps_names and any(
            self._scope.get(n) != after.get(n) for n in names_in(*repeated) & after.keys()
        ):
            raise Unrestrictable("The WHERE of its WITH DISTINCT repeats an item whose variable is renamed.")
        self._scope = self._scope | after
        self._filters += self._filters_of(clause.where)
        self._scope = after

    def _match(self, clause: tree.Match) -> MatchStep:
        before = set(self._scope.values())
        for each in _pattern_variables(clause):
            if each.name not in self._scope:
                self._scope[each.name] = self._declared(each)
        paths = tuple(map(self._path, clause.paths))
        unnamed = {node.name for path in paths for node in path.nodes if not node.pattern.variable}
        elements = elements_of(*clause.paths)
        inside = [part for each in elements for part in (each.properties, each.where) if part]
        named = [hop.name for path in paths for hop in path.hops if hop.name]
        repeated = {name for name in named if named.count(name) > 1}
        binds = frozenset(self._scope.values()) - before | unnamed
        consults = frozenset(repeated).union(*map(self._reads, inside))
        return MatchStep(paths, self._filters_of(clause.where), clause.optional, binds, consults)

    def _path(self, path: tree.Path) -> Path:
        nodes = [self._node(each) for each in nodes_of(path)]
        hops = [self._hop(each) for each in hops_of(path)]
        if len(nodes) != len(hops) + 1:
            raise Unrestrictable("It has a path in which nodes and relationships do not take turns.")
        return Path(self._scope[path.variable.name] if path.variable else "", tuple(nodes), tuple(hops))

    def _node(self, node: tree.NodePattern) -> Node:
        name = self._scope[node.variable.name] if node.variable else self._fresh("node")
        return Node(name, self._renamed(node))

    def _hop(self, link: tree.RelationshipPattern) -> Hop:
        name, repeat = self._scope[link.variable.name] if link.variable else "", repeat_of(link)
        return Hop(name, (repeat.low, repeat.high) if repeat else None, self._renamed(link))

    def _filters_of(self, where: tree.Expression | None) -> tuple[Filter, ...]:
        return tuple(Filter(self._renamed(term), self._reads(term)) for term in conjuncts(where))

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
        """The expression whose nodes are a variable's. None for a list's item that is tested."""
        own = (test for each in self._steps if isinstance(each, MatchStep) for test in each.filters)
        readers: list[Step | Filter] = [*self._steps, *self._filters, *own]
        is_read = any(name in each.reads for each in readers)
        return self._values.get(name) or (None if is_read else self._unwound.get(name))

    def _paths_binding(self, name: str) -> Iterator[tuple[int, int, Path]]:
        for index, step in enumerate(self._steps):
            if isinstance(step, MatchStep) and name in step.binds:
                yield from ((index, place, path) for place, path in enumerate(step.paths))

    def _matched(self, name: str) -> list[Target]:
        for step, place, path in self._paths_binding(name):
            if any(node.name == name for node in path.nodes):
                return [Target(name, step)]
            if path.name == name:
                return [*(Target(node.name, step) for node in path.nodes), *self._along(step, place, path)]
        return []

    def _end_of(self, name: str, end: str) -> list[Target]:
        for step, _, path in self._paths_binding(name):
            for place, hop in enumerate(path.hops):
                if hop.name == name and not hop.length and hop.pattern.direction != "either":
                    is_right = (hop.pattern.direction == "right") == (end == "endnode")
                    return [Target(path.nodes[place + is_right].name, step)]
        return []

    def _along(self, step: int, place: int, path: Path) -> Iterator[Target]:
        """The nodes inside a variable-length relationship: one target for each distance from its start."""
        for index, hop in enumerate(path.hops):
            low, high = hop.length or (1, 1)
            if high is None or (high > 1 and (hop.name or hop.pattern.quantifier)):
                raise Unrestrictable("It returns the nodes along a named or quantified relationship.")
            for distance in range(1, high if low <= high else 0):
                middle = Node(self._fresh("node"), tree.NodePattern(NEW, NEW, None, None, None, None))
                halves = (
                    replace(hop, length=(distance, distance)),
                    replace(hop, length=(max(1, low - distance), high - distance)),
                )
                nodes = (*path.nodes[: index + 1], middle, *path.nodes[index + 1 :])
                hops = (*path.hops[:index], *halves, *path.hops[index + 1 :])
                yield Target(middle.name, step, place, Path(path.name, nodes, hops))

    def _declared(self, new: tree.Variable) -> str:
        return new.name if self._keeps_names else self._fresh(new.name)

    def _fresh(self, stem: str) -> str:
        name = next(name for count in itertools.count(1) if (name := f"{stem}_{count}") not in self._taken)
        self._taken.add(name)
        return name

    def _reads(self, part: tree.Syntax) -> frozenset[str]:
        return frozenset(self._scope[name] for name in names_in(part) if name in self._scope)

    def _renamed(self, part: _S) -> _S:
        """A part with the plan's names. A variable that shadows another is renamed with it."""
        if self._keeps_names:
            return part
        if isinstance(part, tree.Projection | tree.CallSubquery | tree.MapProjection):
            raise Unrestrictable(_TANGLED)
        copy = part.with_children(self._renamed)
        if isinstance(copy, tree.Variable):
            copy.name = self._scope.get(copy.name, copy.name)
        return copy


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
