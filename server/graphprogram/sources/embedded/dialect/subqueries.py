"""The rewrites of whole queries, subqueries, and patterns that stand in expressions."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from graphprogram.cypher import tree
from graphprogram.cypher.parts import bare, conjuncts, free_in, returned_by, selects, where
from graphprogram.sources.embedded.dialect.match import optionally
from graphprogram.sources.embedded.dialect.pattern_model import braces, exists, reoriented
from graphprogram.sources.embedded.dialect.patterns import (
    bound_by,
    fits_braces,
    known_in,
    needs_clauses,
    one_match,
    pattern_of,
)
from graphprogram.sources.embedded.dialect.projections import Output, projection
from graphprogram.sources.embedded.dialect.writer import EmbeddedWriter
from graphprogram.sources.embedded.messages import ResultColumn
from graphprogram.sources.translation.rewrites import match_of, pattern_argument
from graphprogram.sources.translation.writer import rewrite


@rewrite(tree.Query)
def whole_query(writer: EmbeddedWriter, query: tree.Query) -> str:
    """Write the outermost query, which returns a column of only elements as their ids."""
    outputs = []
    for column in writer.analysis.columns:
        by_id = column.shape.only_elements
        alias = writer.fresh(column.name) if by_id else writer.variable(column.name)
        outputs.append(Output(column.name, alias, column.shape if by_id else None))
        writer.columns.append(ResultColumn(alias, column.shape, by_id))
    return _query(writer, query, outputs)


def _query(writer: EmbeddedWriter, query: tree.Query, outputs: Sequence[Output]) -> str:
    union = " UNION ALL " if query.union_all else " UNION "
    return union.join(_branch(writer, branch, outputs) for branch in query.branches)


def _branch(writer: EmbeddedWriter, branch: tree.Branch, outputs: Sequence[Output]) -> str:
    texts, last = list(map(writer.render, branch.clauses[:-1])), branch.clauses[-1]
    if isinstance(last, tree.Projection) and last.keyword == "RETURN":
        return " ".join([*texts, projection(writer, last, outputs)])
    return " ".join([*texts, writer.render(last), f"RETURN 1 AS {outputs[0].alias}"])


@rewrite(tree.Unwind)
def hoist_before_unwind(writer: EmbeddedWriter, clause: tree.Unwind) -> str:
    with writer.hoisting() as first:
        text = writer.default(clause)
    return " ".join([*first, text])


@rewrite(tree.CallProcedure)
def refuse_procedures(writer: EmbeddedWriter, clause: tree.CallProcedure) -> str:
    hint = "Use `describe_graph` for the schema, and an `api` statement for search and algorithms."
    return writer.refuse(clause, "procedures", hint)


@rewrite(tree.CallSubquery)
def call_subquery(writer: EmbeddedWriter, call: tree.CallSubquery) -> str:
    """Give a CALL a scope clause, and write OPTIONAL CALL, which the engine lacks."""
    outputs = [Output(c.name, writer.variable(c.name)) for c in returned_by(writer.analysis, call.body)]
    with writer.hoisting(allowed=False):
        text = f"CALL {_scope(writer, call)} {{ {_query(writer, call.body, outputs)} }}"
    return optionally(writer, text, [each.alias for each in outputs]) if call.optional else text


def _scope(writer: EmbeddedWriter, call: tree.CallSubquery) -> str:
    if call.imports_all:
        return "(*)"
    if call.imports is not None:
        return f"({', '.join(map(writer.render, call.imports))})"
    # With no scope clause, the engine takes any first WITH for a list of imports.
    firsts = [branch.clauses[0] for branch in call.body.branches]
    imports = any(isinstance(each, tree.Projection) and _imports(writer, each) for each in firsts)
    return "" if imports else "()"


def _imports(writer: EmbeddedWriter, first: tree.Projection) -> bool:
    starred = any(column.item is None for column in writer.analysis.projections[first])
    return starred or any(free_in(writer.analysis, item.expression) for item in first.items)


@rewrite(tree.PatternExpression, tree.Parenthesized)
def pattern_as_condition(writer: EmbeddedWriter, part: tree.Expression) -> str | None:
    """Write a pattern in a place that wants a boolean as the test of whether it has a match."""
    if not isinstance(pattern := bare(part), tree.PatternExpression) or pattern in writer.substitutes:
        return None
    while isinstance(parent := writer.parents.get(part), tree.Parenthesized):
        part = parent
    match parent:
        case tree.Unary(operator="NOT") | tree.Chain(operators=("AND" | "OR" | "XOR", *_)):
            is_condition = True
        case tree.When():
            is_condition = part is not parent.result and not getattr(writer.parents[parent], "subject", None)
        case _:
            is_condition = getattr(parent, "where", None) is part
    return _pattern_test(writer, "EXISTS", pattern) if is_condition else None


@rewrite(tree.Call)
def size_and_exists(writer: EmbeddedWriter, call: tree.Call) -> str | None:
    found = pattern_argument(call)
    return _pattern_test(writer, *found) if found and not found[1].path.selector else None


def _pattern_test(writer: EmbeddedWriter, keyword: str, part: tree.PatternExpression) -> str:
    """The `EXISTS` or `COUNT` of a bare pattern."""
    if selects(part.path):
        found = writer.render(part, after=pattern_as_condition)
        return f"({found} IS NOT NULL)" if part.path.selector == "shortestPath" else f"(size({found}) > 0)"
    if fits_braces(part.path) and not needs_clauses(part):
        return _in_braces(writer, keyword, match_of(part.path))
    return f"(size({writer.render(part, after=pattern_as_condition)}){' > 0' * (keyword == 'EXISTS')})"


@rewrite(tree.PatternExpression, tree.PatternComprehension)
def pattern_as_value(writer: EmbeddedWriter, part: tree.PatternExpression | tree.PatternComprehension) -> str:
    """Write the list of a pattern's paths, or of a comprehension's results."""
    if isinstance(part, tree.PatternComprehension):
        return _matches(writer, part, match_of(part.path, part.where), part.result)
    path = part.path
    name = tree.Variable(part.start, part.start, f" path {part.start}")
    writer.substitutes[name] = writer.fresh()
    paths = _matches(writer, part, match_of(replace(path, variable=name)), name)
    return f"head({paths})" if path.selector == "shortestPath" else paths


def _in_braces(writer: EmbeddedWriter, keyword: str, match: tree.Match) -> str:
    with writer.locally(bound_by(writer, match.paths)):
        patterns = [pattern_of(writer, path) for path in match.paths]
        conditions = [each for pattern in patterns for each in pattern.conditions]
        conditions += map(writer.render, conjuncts(match.where))
        turned = reoriented(patterns, known := known_in(writer, match.paths))
        new = {writer.render(each) for each in bound_by(writer, match.paths)}
    if keyword == "EXISTS":
        return exists(turned, conditions, known, new, writer.fresh)
    # After a bracket, the engine would take `COUNT {` for the start of a node pattern.
    return f"toInteger(COUNT {braces(turned, conditions, known, new)})"


def _matches(writer: EmbeddedWriter, part: tree.Expression, of: tree.Match, result: tree.Expression) -> str:
    """The list of a result for each match of one path."""
    (path,) = of.paths

    def clauses(name: str) -> str:
        match = writer.render(of)
        with writer.hoisting() as first:
            value = writer.render(result)
        return f"CALL (*) {{ {' '.join([match, *first])} RETURN collect([{value}]) AS {name} }}"

    if needs_clauses(part) or (_starts_badly(writer, path) and _can_hoist(writer, part)):
        return writer.each(_hoist(writer, part, clauses), lambda row: f"{row}[0]")
    with writer.locally(bound_by(writer, [path])):
        pattern = pattern_of(writer, path)
        conditions = [*pattern.conditions, *map(writer.render, conjuncts(of.where))]
        turned = reoriented([pattern], known_in(writer, [path]))
        return f"[{turned[0] if len(turned) == 1 else pattern}{where(conditions)} | {writer.render(result)}]"


def _starts_badly(writer: EmbeddedWriter, path: tree.Path) -> bool:
    """Whether a comprehension, being one pattern, would scan the graph for its first node."""
    known = known_in(writer, [path])
    first, last = (
        isinstance(end, tree.NodePattern) and end.variable and writer.render(end.variable) in known
        for end in (path.elements[0], path.elements[-1])
    )
    return bool(known) and not first and (not last or not fits_braces(path))


@rewrite(tree.Subquery)
def subquery_as_value(writer: EmbeddedWriter, subquery: tree.Subquery) -> str:
    """Write `EXISTS`, `COUNT` or `COLLECT` in the engine's braces if it fits them, and else as a CALL."""
    if (match := one_match(subquery)) and not needs_clauses(subquery):
        return _in_braces(writer, subquery.kind, match)
    body = subquery.body
    if isinstance(body, tree.Match):
        body = tree.Query(body.start, body.end, [tree.Branch(body.start, body.end, [body])], False)
    names = [column.name for column in returned_by(writer.analysis, body)]
    outputs = [Output(name, writer.fresh()) for name in names or [""]]
    # collect() drops nulls and COLLECT { … } keeps them, so each value goes in a list.
    total = f"collect([{outputs[0].alias}])" if subquery.kind == "COLLECT" else "count(*)"

    def clauses(name: str) -> str:
        return f"CALL (*) {{ CALL (*) {{ {_query(writer, body, outputs)} }} RETURN {total} AS {name} }}"

    value = _hoist(writer, subquery, clauses)
    if subquery.kind == "COLLECT":
        return writer.each(value, lambda row: f"{row}[0]")
    return f"({value} > 0)" if subquery.kind == "EXISTS" else value


def _can_hoist(writer: EmbeddedWriter, part: tree.Expression) -> bool:
    return writer.may_hoist and not writer.reads_locals(part)


def _hoist(writer: EmbeddedWriter, part: tree.Expression, clauses: Callable[[str], str]) -> str:
    """A variable for a value that only whole clauses can compute, which are given its name."""
    if not _can_hoist(writer, part):
        return writer.refuse(
            part,
            "a subquery like this one inside a comprehension, a repeated pattern or a shortest path",
            "Use `EXISTS { pattern }`, `COUNT { pattern }` or `[pattern | value]` here, "
            "or UNWIND the list and compute the value for each row.",
        )
    name = writer.fresh()
    with writer.hoisting(allowed=False):
        text = clauses(name)
    writer.clauses.append(text)
    return name
