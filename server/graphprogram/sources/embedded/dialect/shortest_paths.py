"""The rewrite of shortest paths, in every spelling."""

import re
from dataclasses import replace

from graphprogram.cypher import tree
from graphprogram.cypher.parts import atom, names_in, where
from graphprogram.sources.embedded.dialect.pattern_model import Hop, Node, Pattern
from graphprogram.sources.embedded.dialect.patterns import (
    bound_by,
    inline_test,
    needs_clauses,
    pattern_of,
    start_at,
)
from graphprogram.sources.embedded.dialect.writer import EmbeddedWriter

_FUNCTIONS = ("shortestPath", "allShortestPaths")


def selected(
    writer: EmbeddedWriter, path: tree.Path, tests: list[tree.Expression], later: set[str]
) -> list[str]:
    """The clauses for a path with a selector. `later` are the variables that are bound only after it.

    Takes from `tests` those that narrow its ends, and those that the path itself must meet.
    """
    with writer.hoisting(allowed=False):
        pattern = pattern_of(writer, path)
        pattern.name = pattern.name or writer.fresh()
        if pattern.lists:
            hint = "Read `nodes(p)` instead."
            writer.refuse(path, "a selected path whose group's node variable is read outside it", hint)
        unbound = later | {each.name for each in bound_by(writer, [path])}
        ends = [_end(writer, pattern.nodes[end], path.elements[end], tests, unbound) for end in (0, -1)]
        conditions = pattern.conditions
        if path.selector in _FUNCTIONS:
            on_path = [t for t in tests if (unbound - later) & names_in(t) and not later & names_in(t)]
            conditions += map(writer.render, _taken(tests, on_path))
    return [*ends, _search(writer, path, pattern, conditions)]


def _end(
    writer: EmbeddedWriter, node: Node, element: tree.Syntax, tests: list[tree.Expression], unbound: set[str]
) -> str:
    """Bind an end by itself, and leave only its name in the pattern."""
    node.name = node.name or writer.fresh()
    if isinstance(element, tree.NodePattern):
        unbound -= names_in(element.variable) if element.variable else set()
        if unbound & names_in(element):
            hint = "Move the test to a WITH … WHERE after the MATCH."
            writer.refuse(element, "a selected path whose end depends on the rest of it", hint)
    ready = _taken(tests, [t for t in tests if not unbound & names_in(t) and not needs_clauses(t)])
    conditions = [writer.render(test) for test in ready if not inline_test(writer, [node], test)]
    start_at(writer, node)
    clause = f"MATCH {node}{where([*node.conditions, *conditions])}"
    node.labels, node.inline, node.conditions = "", {}, []
    return clause


def _search(writer: EmbeddedWriter, path: tree.Path, pattern: Pattern, conditions: list[str]) -> str:
    selector = path.selector or ""
    count = int(number[0]) if (number := re.search(r"\d+", selector)) else 1
    with_ties = _keeps_ties(selector)
    hop = pattern.hops[0] if len(pattern.hops) == 1 else Hop("either")
    low, high = hop.length or (2, None)
    if low <= 1 and selector in _FUNCTIONS and not (conditions or hop.inline):
        return _engine_search(selector, pattern)
    ends = {pattern.nodes[0].name, pattern.nodes[-1].name}
    bound = {writer.render(each) for each in bound_by(writer, [path]) if each not in writer.unread}
    names = sorted((bound | {pattern.name}) - ends)
    values, row = f"[{', '.join(names)}]", writer.fresh()
    if low <= 1 and high is not None and count == 1:
        search, found = _iterative_deepening(writer, pattern, conditions, values, selector)
        rows = f"{search} UNWIND {found}{'' if with_ties else '[..1]'} AS {row}"
    else:
        length, tied = writer.fresh(), writer.fresh()
        rows = f"MATCH {pattern}{where(conditions)} WITH length({pattern.name}) AS {length}, "
        rows += f"collect({values}) AS {tied}" if with_ties else f"[{values}] AS {tied}"
        rows += f" ORDER BY {length} LIMIT {count} UNWIND {tied} AS {row}"
    unpacked = ", ".join(f"{row}[{place}] AS {name}" for place, name in enumerate(names))
    return f"CALL (*) {{ {rows} RETURN {unpacked} }}"


def _iterative_deepening(
    writer: EmbeddedWriter, pattern: Pattern, conditions: list[str], values: str, selector: str
) -> tuple[str, str]:
    """The clauses that list the shortest paths that meet the conditions, and the name of that list.

    The engine's search knows no conditions and finds no cycle. So its paths are tested first, and
    only if none will do are the paths of each length listed in turn.
    """
    hop, (first, last) = pattern.hops[0], (node.name for node in pattern.nodes)
    low, high = hop.length or (1, 1)
    if hop.inline:
        hop.name, each = hop.name or writer.fresh(), writer.fresh()
        inline = " AND ".join(f"{each}.{key} = {value}" for key, value in hop.inline.items())
        conditions = [*conditions, f"all({each} IN {hop.name} WHERE {inline})"]

    with_ties, cycles = _keeps_ties(selector), selector not in _FUNCTIONS
    quick, reached, slow = writer.fresh(), writer.fresh(), writer.fresh()
    tested = f"CASE WHEN {' AND '.join(map(atom, conditions)) or 'true'} THEN {values} END"
    clauses = [
        f"CALL (*) {{ {_engine_search(_FUNCTIONS[with_ties or bool(conditions)], pattern)}  "
        f"RETURN collect({tested}) AS {quick}, count(*) AS {reached} }}"
    ]
    may_exist = f"({reached} > 0 OR {first} = {last})" if cycles else f"{reached} > 0"
    found, rounds = "[]", []
    for length in range(max(low, 1), (high or 0) + 1):
        exact, longer = replace(pattern, hops=[replace(hop, length=(length, length))]), writer.fresh()
        rounds.append(
            f"CALL (*) {{ {_only_if(writer, f'size({found}) = 0')} MATCH {exact}{where(conditions)} "
            f"RETURN collect({values}) AS {longer} }}"
        )
        found = longer if found == "[]" else f"{found} + {longer}"
    guard, row = _only_if(writer, f"size({quick}) = 0 AND {may_exist}"), writer.fresh()
    clauses.append(
        f"CALL (*) {{ {guard} {' '.join(rounds)} UNWIND {found} AS {row} RETURN collect({row}) AS {slow} }}"
    )
    return " ".join(clauses), f"({quick} + {slow})"


def _keeps_ties(selector: str) -> bool:
    return selector.upper().startswith("ALL") or "GROUP" in selector


def _only_if(writer: EmbeddedWriter, condition: str) -> str:
    """A guard that, unlike a WHERE, the engine cannot move past the MATCH that it is to spare."""
    return f"UNWIND CASE WHEN {condition} THEN [1] ELSE [] END AS {writer.fresh()}"


def _engine_search(function: str, pattern: Pattern) -> str:
    """The engine's own search, and a WITH for the relationship's variable, which it leaves null."""
    hop = pattern.hops[0]
    unnamed = replace(pattern, hops=[replace(hop, name="", inline={})])
    search = f"MATCH {pattern.name} = {function}({unnamed.walk})"
    return f"{search} WITH *, relationships({pattern.name}) AS {hop.name}" if hop.name else search


def _taken(tests: list[tree.Expression], some: list[tree.Expression]) -> list[tree.Expression]:
    tests[:] = [test for test in tests if test not in some]
    return some
