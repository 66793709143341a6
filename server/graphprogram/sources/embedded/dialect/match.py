"""The rewrite of MATCH and OPTIONAL MATCH, which chooses where their search starts."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from graphprogram.core.errors import QueryError
from graphprogram.cypher import tree
from graphprogram.cypher.parts import bare, conjuncts, entries_of, names_in, nodes_of, selects, where
from graphprogram.sources.embedded.dialect.pattern_model import Hop, Pattern, reoriented
from graphprogram.sources.embedded.dialect.patterns import (
    bound_by,
    inline_test,
    known_in,
    node_key,
    pattern_of,
    start_at,
)
from graphprogram.sources.embedded.dialect.shortest_paths import selected
from graphprogram.sources.embedded.dialect.writer import EmbeddedWriter
from graphprogram.sources.embedded.encoding import CONCEPT_ID
from graphprogram.sources.translation.rewrites import rows_or_nulls
from graphprogram.sources.translation.writer import rewrite

_Tests = list[tree.Expression]


@rewrite(tree.Match)
def match_in_steps(writer: EmbeddedWriter, clause: tree.Match) -> str:
    """Write a MATCH as its plain paths from their best start, then its searches, then the other tests."""
    tests = conjuncts(clause.where)
    plain = [path for path in clause.paths if not selects(path)]
    searches = [path for path in clause.paths if selects(path)]
    later = {each.name for each in bound_by(writer, clause.paths)} - names_in(*plain)
    clauses: list[str] = []
    if plain:
        ready = [test for test in tests if not later & names_in(test)]
        tests = [test for test in tests if test not in ready]
        clauses += _plain(writer, clause, plain, ready)
    for path in searches:
        later -= {each.name for each in bound_by(writer, [path])}
        clauses += selected(writer, path, tests, later)
    clauses += filtered(writer, tests)
    if not clause.optional:
        return " ".join(clauses)
    if len(clauses) == 1:
        return f"OPTIONAL {clauses[0]}"
    bound = [each for each in bound_by(writer, clause.paths) if each not in writer.unread]
    return optionally(writer, " ".join(clauses), [writer.render(each) for each in bound])


def optionally(writer: EmbeddedWriter, clauses: str, names: Sequence[str]) -> str:
    """The rows of some clauses, or one row in which their variables are null."""
    rows = writer.fresh()
    collected = f"CALL (*) {{ {clauses} RETURN collect([{', '.join(names)}]) AS {rows} }}"
    return f"{collected} {rows_or_nulls(writer, rows, names)}"


def filtered(writer: EmbeddedWriter, tests: Sequence[tree.Expression]) -> list[str]:
    with writer.hoisting() as first:
        conditions = [writer.render(test) for test in tests]
    return [*first, f"WITH *{where(conditions)}"] if conditions else []


def _is_read_as_set(writer: EmbeddedWriter, match: tree.Match) -> bool:
    """Whether nothing depends on how often a row is found."""
    branch = writer.parents.get(match)
    after = dict(pairwise(branch.clauses)).get(match) if isinstance(branch, tree.Branch) else None
    return isinstance(after, tree.Projection) and after.distinct and after not in writer.analysis.aggregating


def _plain(writer: EmbeddedWriter, match: tree.Match, paths: list[tree.Path], tests: _Tests) -> list[str]:
    with writer.hoisting() as first:
        patterns = [pattern_of(writer, path) for path in paths]
    nodes = [node for pattern in patterns for node in pattern.nodes]
    tests = [test for test in tests if not inline_test(writer, nodes, test)]
    known, clauses = known_in(writer, paths), []
    if not (match.optional or known or any(CONCEPT_ID in node.inline for node in nodes)):
        clauses += _look_up(writer, paths, tests, known)
    after = _reach(writer, match, patterns[0]) if len(patterns) == 1 and not match.optional else []
    early = [condition for pattern in patterns for condition in pattern.conditions]
    lists = {variable: value for pattern in patterns for variable, value in pattern.lists.items()}
    listed = {variable.name for variable in lists}
    early, late = ([], early) if first or lists else (early, [])
    for test in tests:
        with writer.hoisting() as needed:
            condition = writer.render(test)
        first += needed
        (late if needed or listed & names_in(test) else early).append(condition)
    for pattern in patterns:
        if (start := pattern.nodes[pattern.best_start(known)]).name not in known:
            start_at(writer, start)
        clauses += _first_nodes(writer, pattern, known)
    clauses.append(f"MATCH {', '.join(map(str, reoriented(patterns, known)))}{where(early)}")
    clauses += after
    if lists:
        clauses.append("WITH *" + "".join(f", {text} AS {writer.render(v)}" for v, text in lists.items()))
    return [*clauses, *first, f"WITH *{where(late)}"] if late else clauses


def _look_up(writer: EmbeddedWriter, paths: list[tree.Path], tests: _Tests, known: set[str]) -> list[str]:
    """Bind a node by its concept id, add it to `known`, and take the test that this answers from `tests`.

    The engine would use its index only for a node that has a label and stands at an end of the path.
    """
    new = {each.name for each in bound_by(writer, paths)}
    candidates: list[tuple[tree.Variable, str, tree.Expression, tree.Expression | None]] = [
        (node.variable, "=", entry.value, None)
        for node in nodes_of(*paths)
        if node.variable
        for entry in entries_of(node)
        if entry.key.text == "concept_id"
    ]
    for test in tests:
        if isinstance(test, tree.Chain) and test.operators in (("=",), ("IN",)):
            found = node_key(writer, test.operands[0])
            if found and found[1] == "concept_id":
                candidates.append((found[0], test.operators[0], bare(test.operands[1]), test))
    for node, operator, value, answered in sorted(candidates, key=lambda each: each[1]):
        if node.name in new and not new & names_in(value) and (ids := _ids(writer, operator, value)):
            tests[:] = [test for test in tests if test is not answered]
            known.add(name := writer.render(node))
            each = writer.fresh()
            return [f"UNWIND {ids} AS {each}", f"MATCH ({name} {{{CONCEPT_ID}: {each}}})"]
    return []


def _ids(writer: EmbeddedWriter, operator: str, value: tree.Expression) -> str | None:
    """A list without repeats of the ids that a test allows."""
    match operator, value:
        case "=", tree.Variable() | tree.Property(subject=tree.Variable()):
            return f"[{writer.render(value)}]"
        case "IN", tree.Parameter(name=name):
            return writer.parameter(("ids", name), lambda given: _distinct_ids(name, given.params[name]))
        case "IN", tree.ListLiteral(items=items) if all(isinstance(item, tree.Constant) for item in items):
            return f"[{', '.join(dict.fromkeys(map(writer.render, items)))}]"
    return None


def _first_nodes(writer: EmbeddedWriter, pattern: Pattern, known: set[str]) -> list[str]:
    """The clause that finds the first nodes of a named path, which the engine walks only from its left."""
    place = pattern.best_start(known)
    if not (pattern.name and place) or pattern.nodes[0].name in known:
        return []
    first = pattern.nodes[0]
    first.name = first.name or writer.fresh()
    backwards = ", ".join(map(str, pattern.starting_at(place)))
    known.add(first.name)
    return [f"CALL (*) {{ MATCH {backwards} RETURN DISTINCT {first.name} }}"]


def _reach(writer: EmbeddedWriter, clause: tree.Match, pattern: Pattern) -> list[str]:
    """Turn `-[*1..n]-`, whose paths the engine lists, into `-[*0..n]-`, for which it visits each node once.

    The two reach the same nodes, except that the first needs a cycle to reach its start. So this
    changes the pattern to the second, and gives the clause that then looks for the cycle.
    """
    match pattern:
        case Pattern(
            name="",
            nodes=[first, last],
            hops=[Hop(direction="either", name="", length=(1, int(high))) as hop],
        ) if high > 2 and _is_read_as_set(writer, clause):
            first.name, last.name = first.name or writer.fresh(), last.name or writer.fresh()
            loops = (f"({first.name}){replace(hop, length=(n, n))}({first.name})" for n in range(1, high + 1))
            cycles = " ".join(f"WHEN EXISTS {{ MATCH {loop} WHERE true }} THEN true" for loop in loops)
            hop.length = 0, high
            return [f"WITH DISTINCT * WHERE CASE WHEN {first.name} <> {last.name} THEN true {cycles} END"]
    return []


def _distinct_ids(name: str, value: object) -> list[str]:
    if value is not None and not isinstance(value, list | tuple):
        raise QueryError(f"`IN ${name}` needs a list.", f"Give a list, or write `= ${name}`.")
    return list(dict.fromkeys(item for item in value or () if isinstance(item, str)))
