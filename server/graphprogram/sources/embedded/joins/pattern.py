"""The pattern of one or more MATCH clauses: its nodes, the hops between them, and the conditions on both.

It holds no order. Commas, chains and consecutive clauses that mean the same give the same pattern.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Analysis
from graphprogram.cypher.parts import Element, bare, conjuncts, entries_of, names_in, repeat_of, selects
from graphprogram.cypher.printer import NEW, variable
from graphprogram.sources.embedded.joins.eligibility import UnsupportedError
from graphprogram.sources.embedded.joins.graph import ArrayGraph
from graphprogram.sources.embedded.joins.vectors import Array

UNBOUNDED = 1 << 30
OPPOSITE = {"right": "left", "left": "right", "either": "either"}
LINK, LEFT, RIGHT, INNER = " link", " left", " right", " inner"
"""The columns that a condition on each step of a path reads: the relationship, its ends, or an inner node."""

_SHORTEST_CHAIN = 3
_FUNCTIONS = ("shortestPath", "allShortestPaths")


@dataclass(eq=False)
class Condition:
    test: tree.Expression
    columns: dict[str, str]
    """The column that each of its variables is read from."""
    wanted: bool = True
    """The value that it must have. Null is neither."""

    @property
    def needs(self) -> set[str]:
        return set(self.columns.values())


@dataclass(frozen=True)
class Selection:
    """Which of the paths between two nodes are wanted: the `count` shortest, or all of `count` lengths."""

    count: int = 1
    ties: bool = False
    cycles: bool = True


@dataclass(eq=False)
class Hop:
    name: str
    left: str
    right: str
    direction: str
    types: Array
    clause: tree.Match
    low: int = 1
    high: int = 1
    is_repeated: bool = False
    each: list[Condition] = field(default_factory=list)
    """The conditions on each of its steps."""
    selection: Selection | None = None
    path: str | None = None
    """The variable of a selected path."""
    whole: list[Condition] = field(default_factory=list)
    """The conditions that a selected path must meet before it counts as the shortest."""
    rivals: list["Hop"] = field(default_factory=list)
    """The hops of the same MATCH that could use the same relationship, which they must not."""

    @property
    def needs(self) -> set[str]:
        """The variables that must be bound before it can be followed."""
        read = {name for each in (*self.each, *self.whole) for name in each.needs}
        return read - {LINK, LEFT, RIGHT, INNER, self.name, self.path}

    def direction_from(self, node: str) -> str:
        return self.direction if node == self.left else OPPOSITE[self.direction]

    def other(self, node: str) -> str:
        return self.right if node == self.left else self.left


class Pattern:
    def __init__(
        self,
        graph: ArrayGraph,
        analysis: Analysis,
        clauses: Sequence[tree.Match],
        bound: Collection[str],
        read_later: Collection[str],
    ) -> None:
        self.bound = frozenset(bound)
        self.hops: list[Hop] = []
        self.paths: dict[str, tuple[str, list[Hop]]] = {}
        """The first node and the hops of each named path."""
        self.conditions: list[Condition] = []
        self._graph, self._analysis = graph, analysis
        self._labels: dict[str, list[tree.LabelExpression]] = {}
        self._scope = set(bound)
        self._numbers = count()
        self._per_step: set[str] = set()
        for clause in clauses:
            self._add_clause(clause)
        self.nodes = {name: graph.label_flags(labels) for name, labels in self._labels.items()}
        """For each node, the label codes that it may have."""
        tests = [*self.conditions, *(each for hop in self.hops for each in (*hop.each, *hop.whole))]
        self._read_here, self._read_later = {name for each in tests for name in each.needs}, read_later
        read = {*read_later, *self._read_here}
        if read & self._per_step:
            raise UnsupportedError
        self.paths = {name: path for name, path in self.paths.items() if name in read}
        self.read = read | {hop.name for _, hops in self.paths.values() for hop in hops}
        """The variables whose values something reads."""

    def keep_shortest(self, names: Iterable[str]) -> None:
        """Match one shortest path for each pair of ends, for paths of which only the least length is read."""
        for name in set(names) & self.paths.keys() - self._read_here:
            match self.paths[name][1]:
                case [Hop(is_repeated=True, selection=None, rivals=[]) as hop]:
                    if hop.name not in self._read_here and hop.name not in self._read_later:
                        hop.selection, hop.path = Selection(), name

    def shorten_chains(self) -> None:
        """Make one repeated hop of each chain of like hops whose inner parts nothing reads.

        Where repeats do not matter, its ends can then be found without listing its paths.
        """
        for first in list(self.hops):
            for start in (first.left, first.right) if first in self.hops else ():
                hops, nodes = self._chain(first, start)
                if len(hops) >= _SHORTEST_CHAIN and not self._goes_on(hops[0], start):
                    self._replace_chain(hops, nodes)
                    break

    def _chain(self, first: Hop, start: str) -> tuple[list[Hop], list[str]]:
        hops, nodes = [first], [start, first.other(start)]
        while (following := self._goes_on(hops[-1], nodes[-1])) and nodes[-1] != start:
            if (self.nodes[nodes[-1]] != self.nodes[nodes[1]]).any():
                break
            hops.append(following)
            nodes.append(following.other(nodes[-1]))
        return hops, nodes

    def _goes_on(self, hop: Hop, node: str) -> Hop | None:
        """The like hop that continues one past a node, if that node has no other part in the query."""
        at_node = [each for each in self.hops for end in (each.left, each.right) if end == node]
        others = [each for each in at_node if each is not hop]
        if len(at_node) != 2 or len(others) != 1 or node in self.read | self.bound:
            return None
        [other] = others
        is_plain = not any(each.is_repeated or each.name in self.read for each in at_node)
        is_like = other.clause is hop.clause and (other.types == hop.types).all()
        return (
            other
            if is_plain and is_like and other.direction_from(node) == hop.direction_from(hop.other(node))
            else None
        )

    def _replace_chain(self, hops: list[Hop], nodes: list[str]) -> None:
        tests = [tree.LabelTest(NEW, NEW, variable(INNER), labels) for labels in self._labels[nodes[1]]]
        whole = replace(
            hops[0],
            left=nodes[0],
            right=nodes[-1],
            direction=hops[0].direction_from(nodes[0]),
            low=len(hops),
            high=len(hops),
            is_repeated=True,
            each=[Condition(test, {INNER: INNER}) for test in tests],
        )
        self.hops = [*(hop for hop in self.hops if hop not in hops), whole]
        for name in nodes[1:-1]:
            del self.nodes[name]
        _find_rivals([hop for hop in self.hops if hop.clause is whole.clause])

    def _add_clause(self, clause: tree.Match) -> None:
        before = set(self._scope)
        self._scope |= {name for path in clause.paths for name in _variables(path)}
        first = len(self.hops)
        tests = conjuncts(clause.where)
        for path in clause.paths:
            tests += self._add_path(clause, path, before)
        hops = self.hops[first:]
        _find_rivals(hops)
        for hop in hops:
            if (
                hop.name in before
                or (hop.selection and hop.rivals)
                or [h.name for h in hops].count(hop.name) > 1
            ):
                raise UnsupportedError
        # The functions search with the clause's WHERE in mind. After a selector it only filters.
        open_hops = [hop for hop in hops if not (hop.selection and hop.selection.cycles)]
        for test in tests:
            self._add_test(test, open_hops, before)

    def _add_path(self, clause: tree.Match, path: tree.Path, before: set[str]) -> list[tree.Expression]:
        """Add a path's nodes and hops, and give the tests that are left for the clause."""
        elements, tests = path.elements, []
        if isinstance(group := elements[0], tree.Group) and len(elements) == 1 and not group.quantifier:
            if group.path.variable or group.path.selector:
                raise UnsupportedError
            elements, tests = group.path.elements, conjuncts(group.where)
        nodes: list[str] = []
        steps: list[tree.RelationshipPattern | tree.Group] = []
        for element in elements:
            if isinstance(element, tree.NodePattern):
                if len(nodes) > len(steps):
                    raise UnsupportedError
                nodes.append(self._add_node(element))
                tests += _inline_tests(element, nodes[-1], with_labels=False)
                continue
            if len(nodes) == len(steps):
                nodes.append(self._add_node(None))
            steps.append(element)
        if len(nodes) == len(steps):
            nodes.append(self._add_node(None))
        hops = [self._hop(clause, *each) for each in zip(steps, nodes, nodes[1:], strict=False)]
        self.hops += hops
        if path.variable:
            self.paths[path.variable.name] = nodes[0], hops
        if not selects(path):
            return tests
        if len(hops) != 1 or not hops[0].is_repeated:
            raise UnsupportedError
        hops[0].selection = _selection(path.selector or "")
        hops[0].path = path.variable.name if path.variable else None
        for test in tests:
            self._add_test(test, hops, before)
        return []

    def _add_node(self, node: tree.NodePattern | None) -> str:
        name = self._name(node)
        self._scope.add(name)
        self._labels.setdefault(name, []).extend([node.labels] if node and node.labels else [])
        return name

    def _name(self, element: Element | None) -> str:
        return element.variable.name if element and element.variable else f" {next(self._numbers)}"

    def _hop(
        self, clause: tree.Match, step: tree.RelationshipPattern | tree.Group, left: str, right: str
    ) -> Hop:
        ends: dict[str, tree.NodePattern] = {}
        match step:
            case tree.RelationshipPattern():
                link, repeat, tests = step, repeat_of(step), []
            case tree.Group(
                path=tree.Path(
                    variable=None,
                    selector=None,
                    elements=[
                        tree.NodePattern() as a,
                        tree.RelationshipPattern() as link,
                        tree.NodePattern() as b,
                    ],
                ),
                quantifier=tree.Repeat() as repeat,
            ) if not repeat_of(link):
                ends, tests = {LEFT: a, RIGHT: b}, conjuncts(step.where)
            case _:
                raise UnsupportedError
        hop = Hop(self._name(link), left, right, link.direction, self._graph.type_flags(link.types), clause)
        self._scope.add(hop.name)
        tests += _inline_tests(link, hop.name, with_labels=False)
        if repeat is None:
            self.conditions += map(self._condition, tests)
            return hop
        hop.low, hop.high, hop.is_repeated = (
            repeat.low,
            UNBOUNDED if repeat.high is None else repeat.high,
            True,
        )
        columns = {hop.name: LINK}
        for column, node in ends.items():
            if (name := self._name(node)) in columns or name in self._labels or name in self.bound:
                raise UnsupportedError
            columns[name] = column
            self._per_step.add(name)
            tests += _inline_tests(node, name, with_labels=True)
        hop.each += (self._condition(test, columns) for test in tests)
        return hop

    def _condition(
        self, test: tree.Expression, columns: dict[str, str] | None = None, *, wanted: bool = True
    ) -> Condition:
        columns = columns or {}
        names = mentions(self._analysis, test)
        return Condition(
            test, {n: columns.get(n, n) for n in names if n in self._scope or n in columns}, wanted
        )

    def _add_test(self, test: tree.Expression, hops: Sequence[Hop], before: set[str]) -> None:
        """Add a test where it cuts the most. Only `hops` may take it into their search."""
        if self._add_to_steps(test, hops, before):
            return
        self._bound_length(test, hops)
        condition = self._condition(test)
        searches = [hop for hop in hops if hop.selection and condition.needs & {hop.name, hop.path}]
        if len(searches) > 1:
            raise UnsupportedError
        (searches[0].whole if searches else self.conditions).append(condition)

    def _bound_length(self, test: tree.Expression, allowed: Sequence[Hop]) -> None:
        """Make `length(p) <= 3` and its like the upper bound of the path's hops too."""
        match test:
            case tree.Chain(
                operators=("<" | "<=" | "=" as sign,),
                operands=[
                    tree.Call(name="length", arguments=[tree.Variable(name=path)]),
                    tree.Constant(value=most),
                ],
            ) if type(most) is int and path in self.paths:
                for hop in self.paths[path][1]:
                    if hop.is_repeated and hop in allowed:
                        hop.high = max(hop.low, min(hop.high, most - (sign == "<")))

    def _add_to_steps(self, test: tree.Expression, allowed: Sequence[Hop], before: set[str]) -> bool:
        """Turn `all(x IN relationships(p) WHERE …)` and its like into a condition on each step."""
        if not (found := _for_all(test)):
            return False
        name, source, inner, wanted = found
        source, first, last = _trimmed(source)
        match source:
            case tree.Variable(name=listed):
                hops, nodes = [hop for hop in self.hops if hop.name == listed and hop.is_repeated], None
            case tree.Call(name="relationships" | "nodes", arguments=[tree.Variable(name=path)]):
                start, hops = self.paths.get(path, ("", []))
                nodes = [start, *(hop.right for hop in hops)] if source.name == "nodes" else None
            case _:
                return False
        if not hops or any(hop not in allowed for hop in hops):
            return False
        if not (first and last) and (nodes is None or len(hops) > 1 or (first != last and not hops[0].low)):
            return False
        outer = self._condition(inner).needs - {name}
        for hop in hops:
            if hop.selection:
                can_wait = outer <= before | self._labels.keys()
            else:
                can_wait = outer <= self.bound | {hop.left} or outer <= self.bound | {hop.right}
            if hop.is_repeated and not can_wait:
                return False
        columns = [] if nodes is None else nodes[not first : len(nodes) - (not last)]
        for hop in hops:
            if hop.is_repeated:
                hop.each.append(self._condition(inner, {name: INNER if nodes else LINK}, wanted=wanted))
            elif nodes is None:
                columns.append(hop.name)
        self.conditions += (self._condition(inner, {name: column}, wanted=wanted) for column in columns)
        return True


def mentions(analysis: Analysis, *parts: tree.Syntax) -> set[str]:
    """The names of the variables that some parts may read, with those that a `*` stands for."""
    stars = (
        each for part in parts for each in part.walk() if isinstance(each, tree.Projection) and each.star
    )
    return names_in(*parts) | {column.name for each in stars for column in analysis.projections[each]}


def _find_rivals(hops: Sequence[Hop]) -> None:
    for hop in hops:
        hop.rivals = [other for other in hops if other is not hop and (other.types & hop.types).any()]


def _variables(path: tree.Path) -> Iterable[str]:
    for each in (path, *path.elements):
        if isinstance(each, tree.Group):
            yield from _variables(each.path)
        elif each.variable:
            yield each.variable.name


def _inline_tests(element: Element, name: str, *, with_labels: bool) -> list[tree.Expression]:
    if isinstance(element.properties, tree.Parameter):
        raise UnsupportedError
    tests: list[tree.Expression] = [
        tree.Chain(NEW, NEW, ("=",), [tree.Property(NEW, NEW, variable(name), entry.key), entry.value])
        for entry in entries_of(element)
    ]
    if with_labels and isinstance(element, tree.NodePattern) and element.labels:
        tests.append(tree.LabelTest(NEW, NEW, variable(name), element.labels))
    return tests + conjuncts(element.where)


def _selection(selector: str) -> Selection:
    number = re.search(r"\d+", selector)
    if "$" in selector or (number and not int(number[0])):
        raise UnsupportedError
    ties = selector.upper().startswith("ALL") or "GROUP" in selector
    return Selection(int(number[0]) if number else 1, ties, selector not in _FUNCTIONS)


def _for_all(test: tree.Expression) -> tuple[str, tree.Expression, tree.Expression, bool] | None:
    """The variable, list, inner test and its wanted value, of a test that every item of a list must pass."""
    kinds = {"all": True, "none": False}
    if isinstance(test, tree.Unary) and test.operator == "NOT":
        test, kinds = bare(test.operand), {"any": False}
    if isinstance(test, tree.Comprehension) and test.kind in kinds and test.where:
        return test.variable.name, bare(test.source), test.where, kinds[test.kind]
    return None


def _trimmed(source: tree.Expression) -> tuple[tree.Expression, bool, bool]:
    """The list under `tail(…)` or `[1..-1]`, and whether its first and last items are kept."""
    match source:
        case tree.Call(name="tail", arguments=[inner]):
            return inner, False, True
        case tree.Slice(low=None | tree.Constant(value=0 | 1) as low, high=high):
            first = low is None or not low.value
            match high:
                case None:
                    return source.subject, first, True
                case tree.Constant(value=-1) | tree.Unary(operator="-", operand=tree.Constant(value=1)):
                    return source.subject, first, False
    return source, True, True
