"""The matcher, which follows a pattern outwards from a node that is known or can be looked up."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, islice
from typing import NamedTuple

from graphprogram.core.graph import Direction
from graphprogram.cypher import tree
from graphprogram.cypher.evaluator.expressions import Expressions, has_labels
from graphprogram.cypher.evaluator.graph import Graph, Node, Relationship, is_simple
from graphprogram.cypher.evaluator.values import Path, Row, Value, equal, expect
from graphprogram.cypher.parts import (
    Element,
    bare,
    conjuncts,
    elements_of,
    entries_of,
    free_in,
    hops_of,
    nodes_of,
    repeat_of,
    selects,
)

_NODE = frozenset({"node"})
_DIRECTIONS: dict[tuple[str, bool], Direction] = {
    ("right", True): "outgoing",
    ("left", False): "outgoing",
    ("right", False): "incoming",
    ("left", True): "incoming",
}


class Check(NamedTuple):
    """A condition on a match, which is tried as soon as its variables are bound."""

    needs: frozenset[str]
    holds: Callable[[Row], object]


class Lookup(NamedTuple):
    """A condition `node.key = value`, or with `is_list` `node.key IN value`."""

    node: str
    key: str
    value: tree.Expression
    is_list: bool = False


class State(NamedTuple):
    """A match so far."""

    row: Row
    used: tuple[Relationship, ...]
    pending: tuple[Check, ...]


def can_match(path: tree.Path) -> bool:
    """Whether the matcher knows a pattern's form: it has no group, and a selector only on one hop."""
    is_flat = len(elements_of(path)) == len(path.elements)
    return is_flat and (not selects(path) or (_wanted(path) is not None and len(path.elements) == 3))


def _wanted(path: tree.Path) -> str | None:
    """`one` or `all` for a selector of the shortest paths, and None for any other."""
    words = (path.selector or "").upper().removesuffix("S").removesuffix("PATH").split()
    if words in (["SHORTEST"], ["ANY", "SHORTEST"], ["SHORTEST", "1"], ["ANY"]):
        return "one"
    return "all" if words in (["ALLSHORTEST"], ["ALL", "SHORTEST"]) else None


def _name(element: Element) -> str:
    return element.variable.name if element.variable else f"\0{element.start}"


class Matcher:
    """The patterns and the WHERE of one MATCH."""

    def __init__(
        self,
        expressions: Expressions,
        graph: Graph,
        paths: Sequence[tree.Path],
        where: tree.Expression | None,
    ) -> None:
        self._expressions, self._graph, self._paths = expressions, graph, paths
        self._needed: dict[tree.Expression, frozenset[str]] = {}
        self._unnamed = {_name(each) for each in elements_of(*paths) if not each.variable}
        self._checks: list[Check] = []
        self._lookups: list[Lookup] = []
        self._last: list[Check] = []
        """The conditions that a selector such as ANY SHORTEST does not search with."""
        for element in elements_of(*paths):
            if not repeat_of(element):
                self._checks += (self._entry_check(element, entry) for entry in entries_of(element))
                self._lookups += (Lookup(_name(element), e.key.text, e.value) for e in entries_of(element))
                self._add(element.where, self._checks)
        is_late = any(selects(path) and (path.selector or "").isupper() for path in paths)
        self._add(where, self._last if is_late else self._checks)

    def _needs(self, part: tree.Expression) -> frozenset[str]:
        """The patterns' own variables that an expression reads."""
        if part not in self._needed:
            named = (each.variable for each in (*self._paths, *elements_of(*self._paths)))
            read = frozenset(each.name for each in free_in(self._expressions.analysis, part))
            self._needed[part] = read & {each.name for each in named if each}
        return self._needed[part]

    def _entry_check(self, element: Element, entry: tree.MapEntry) -> Check:
        name, key, value = _name(element), entry.key.text, self._expressions.compiled(entry.value)
        return Check(self._needs(entry.value) | {name}, lambda row: equal(row[name].get(key), value(row)))

    def _add(self, where: tree.Expression | None, checks: list[Check]) -> None:
        for test in conjuncts(where):
            checks.append(Check(self._needs(test), self._expressions.truth(test, "WHERE")))
            if isinstance(test, tree.Chain) and test.operators in (("=",), ("IN",)):
                is_list = test.operators == ("IN",)
                for read, value in (test.operands, test.operands[::-1])[: 2 - is_list]:
                    match bare(read):
                        case tree.Property(subject=tree.Variable(name=name), key=key):
                            self._lookups.append(Lookup(name, key.text, value, is_list))

    def matches(self, row: Row) -> Iterator[Row]:
        if any(row.get(_name(each), each) is None for each in elements_of(*self._paths)):
            return
        start = _checked(State(row, (), tuple(self._checks)), {})
        for state in self._all(self._paths, start) if start else ():
            if all(check.holds(state.row) for check in self._last):
                yield {name: value for name, value in state.row.items() if name not in self._unnamed}

    def _all(self, paths: Sequence[tree.Path], state: State) -> Iterator[State]:
        if not paths:
            yield state
            return
        for found in (self._shortest if selects(paths[0]) else self._path)(paths[0], state):
            yield from self._all(paths[1:], found)

    def _starts(self, node: tree.NodePattern, row: Row, *, scans: bool) -> list[Node] | None:
        """The nodes that a pattern may match. None if only a scan would tell, and `scans` is off."""
        name, label = _name(node), node.labels.name if isinstance(node.labels, tree.Label) else None
        if name in row:
            return [row[name]] if expect(row[name], _NODE, f"The pattern `({name})`") else []
        for lookup in self._lookups:
            if lookup.node == name and self._needs(lookup.value) <= row.keys():
                value = self._expressions.compiled(lookup.value)(row)
                values = value if lookup.is_list else [value]
                if type(values) is list and all(map(is_simple, values)):
                    return self._graph.having(label, lookup.key, values)
        return self._graph.labelled(label) if scans else None

    def _path(self, path: tree.Path, state: State) -> Iterator[State]:
        nodes = nodes_of(path)
        places = sorted(
            range(len(nodes)), key=lambda at: (_name(nodes[at]) not in state.row, not nodes[at].labels)
        )
        known = ((at, self._starts(nodes[at], state.row, scans=False)) for at in places)
        first, starts = next((each for each in known if each[1] is not None), (places[0], None))
        steps = [(at, at + 1) for at in range(first, len(nodes) - 1)] + [
            (at, at - 1) for at in range(first, 0, -1)
        ]
        for node in self._starts(nodes[first], state.row, scans=True) or () if starts is None else starts:
            if begun := self._at(nodes[first], node, state):
                yield from self._onwards(path, steps, begun)

    def _onwards(self, path: tree.Path, steps: Sequence[tuple[int, int]], state: State) -> Iterator[State]:
        if not steps:
            yield from filter(None, [self._named(path, state)])
            return
        here, there = steps[0]
        hop, target = path.elements[here + there], path.elements[2 * there]
        assert isinstance(hop, tree.RelationshipPattern) and isinstance(target, tree.NodePattern)
        repeat = repeat_of(hop)
        low, high = (repeat.low, repeat.high) if repeat else (1, 1)
        walks: list[tuple[Node, tuple[Relationship, ...]]] = [(state.row[_name(nodes_of(path)[here])], ())]
        while walks:
            node, taken = walks.pop()
            found = self._over(hop, taken[:: there - here], state) if len(taken) >= low else None
            if found := found and self._at(target, node, found):
                yield from self._onwards(path, steps[1:], found)
            if high is None or len(taken) < high:
                onwards = self._steps(hop, node, state, forwards=there > here)
                walks += reversed([(end, (*taken, each)) for each, end in onwards if each not in taken])

    def _steps(
        self, hop: tree.RelationshipPattern, node: Node, state: State, *, forwards: bool = True
    ) -> Iterator[tuple[Relationship, Node]]:
        for each in self._graph.around(node, _DIRECTIONS.get((hop.direction, forwards), "both")):
            if each in state.used or (hop.types and not has_labels(each.labels, hop.types)):
                continue
            if not repeat_of(hop) or self._fits_round(hop, each, state.row | {_name(hop): each}):
                yield each, each.end if each.start is node else each.start

    def _fits_round(self, hop: tree.RelationshipPattern, relationship: Relationship, row: Row) -> bool:
        value = self._expressions.compiled
        fits = all(equal(relationship.get(e.key.text), value(e.value)(row)) for e in entries_of(hop))
        return fits and (not hop.where or bool(self._expressions.truth(hop.where, "WHERE")(row)))

    def _at(self, pattern: tree.NodePattern, node: Node, state: State) -> State | None:
        name = _name(pattern)
        if name in state.row and expect(state.row[name], _NODE, f"The pattern `({name})`") is not node:
            return None
        return (
            _checked(state, {name: node})
            if not pattern.labels or has_labels(node.labels, pattern.labels)
            else None
        )

    def _over(
        self, hop: tree.RelationshipPattern, taken: tuple[Relationship, ...], state: State
    ) -> State | None:
        value: Value = list(taken) if repeat_of(hop) else taken[0]
        if not equal(state.row.get(_name(hop), value), value):
            return None
        return _checked(state._replace(used=state.used + taken), {_name(hop): value})

    def _named(self, path: tree.Path, state: State) -> State | None:
        if not path.variable:
            return state
        nodes = [state.row[_name(nodes_of(path)[0])]]
        taken: list[Relationship] = []
        for hop in hops_of(path):
            taken += state.row[_name(hop)] if repeat_of(hop) else [state.row[_name(hop)]]
        for each in taken:
            nodes.append(each.end if each.start is nodes[-1] else each.start)
        return _checked(state, {path.variable.name: Path(tuple(nodes), tuple(taken))})

    def _shortest(self, path: tree.Path, state: State) -> Iterator[State]:
        (source, target), [hop] = nodes_of(path), hops_of(path)
        repeat, is_function = repeat_of(hop), not (path.selector or "").isupper()
        low, high = (repeat.low, repeat.high) if repeat else (1, 1)
        own = {_name(hop), path.variable.name if path.variable else ""}
        for start in self._starts(source, state.row, scans=True) or ():
            if not (begun := self._at(source, start, state)):
                continue
            if low > 1 or not is_function or any(check.needs & own for check in begun.pending):
                # A condition on the path may reject the shortest, so all are listed.
                def end_and_length(found: State) -> tuple[str, int]:
                    return found.row[_name(target)].concept_id, len(found.used)

                listed = sorted(self._onwards(path, [(0, 1)], begun), key=end_and_length)
                for end, alike in groupby(listed, lambda found: found.row[_name(target)]):
                    shortest = next(groupby(alike, end_and_length))[1]
                    if end is not start or not (low == 1 and is_function):
                        yield from islice(shortest, 1 if _wanted(path) == "one" else None)
                continue
            for end, taken in self._breadth_first(hop, start, begun, high, every=_wanted(path) == "all"):
                found = self._over(hop, taken, begun) if len(taken) >= low else None
                if found := found and self._at(target, end, found):
                    yield from filter(None, [self._named(path, found)])

    def _breadth_first(
        self, hop: tree.RelationshipPattern, start: Node, state: State, high: int | None, *, every: bool
    ) -> Iterator[tuple[Node, tuple[Relationship, ...]]]:
        seen: set[Node] = set()
        level: dict[Node, list[tuple[Relationship, ...]]] = {start: [()]}
        while level:
            yield from ((node, taken) for node, walks in level.items() for taken in walks)
            seen.update(level)
            last, level = level, {}
            for node, walks in last.items():
                for each, end in self._steps(hop, node, state) if len(walks[0]) != high else ():
                    if end not in seen and (every or end not in level):
                        level.setdefault(end, []).extend((*taken, each) for taken in walks)


def _checked(state: State, bound: Row) -> State | None:
    """The state with more variables, if it passes the checks that can now be tried."""
    row, pending = state.row | bound, []
    for check in state.pending:
        if not check.needs <= row.keys():
            pending.append(check)
        elif not check.holds(row):
            return None
    return State(row, state.used, tuple(pending))
