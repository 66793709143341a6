"""FalkorDB's rewrites of clauses and subqueries, which add simple clauses to `Writer.clauses`."""

import contextlib
from collections.abc import Callable, Iterable, Iterator

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Column
from graphprogram.cypher.lexer import tokenize
from graphprogram.cypher.parts import has_star, names_in, variables_in
from graphprogram.sources.falkordb.dialect.expressions import declare
from graphprogram.sources.falkordb.dialect.patterns import WITH_PATTERNS, add_match
from graphprogram.sources.remote.rewrites import procedure_call
from graphprogram.sources.translation.analysis import grouping, repeated_items
from graphprogram.sources.translation.element_ids import ids_of
from graphprogram.sources.translation.refusals import TooLongError
from graphprogram.sources.translation.rewrites import match_of, pattern_argument, rows_or_nulls, window
from graphprogram.sources.translation.writer import Writer, rewrite

_REPARSED = {"(": 2, "{": 2, "CASE": 2, "[": 2.5}
_MOST_PARSING = 1_000_000
"""The parsing cost that takes the engine about a second."""

_Pattern = tree.Subquery | tree.PatternExpression | tree.PatternComprehension


@rewrite(tree.Query)
def whole_query(writer: Writer, query: tree.Query) -> str:
    _add_query(writer, query, {})
    columns = (ids_of(writer, writer.scope[each.name], each.shape) for each in writer.analysis.columns)
    text = " ".join([*writer.clauses, f"WITH [{', '.join(columns)}] AS row"])
    if _parsing_cost(text) > _MOST_PARSING:
        raise TooLongError
    return text


@rewrite(*WITH_PATTERNS)
def hoist_patterns(writer: Writer, part: _Pattern) -> str:
    """Compute an expression that holds a pattern in a CALL before the clause that it stands in."""
    return _hoisted(writer, part, part.kind if isinstance(part, tree.Subquery) else "EXISTS")


@rewrite(tree.Call)
def hoist_size_and_exists(writer: Writer, call: tree.Call) -> str | None:
    return _hoisted(writer, found[1], found[0]) if (found := pattern_argument(call)) else None


def _hoisted(writer: Writer, part: _Pattern, kind: str) -> str:
    if writer.reads_locals(part):
        hint = "UNWIND the list, and compute the value for each row."
        return writer.refuse(
            part, "a pattern that uses the variable of a comprehension or a repeated step", hint
        )
    result, value = writer.fresh(), "0"
    with _subquery(writer, writer.scope if has_star(part) else names_in(part)) as clauses:
        if isinstance(part, tree.PatternComprehension):
            add_match(writer, match_of(part.path, part.where))
            kind, value = "COLLECT", writer.render(part.result)
        elif isinstance(part, tree.PatternExpression):
            add_match(writer, match_of(part.path))
        elif isinstance(part.body, tree.Match):
            add_match(writer, part.body)
        else:
            _add_query(writer, part.body, dict(writer.scope))
            value = next(iter(writer.scope.values()), "0")
    total = writer.fresh()
    if kind == "COLLECT":  # `collect` leaves out nulls, unless each is in a list.
        clauses.append(f"WITH collect([{value}]) AS {total} RETURN {writer.each(total, '{}[0]'.format)}")
    else:
        clauses.append(f"WITH count(*) AS {total} RETURN {total}{' > 0' * (kind != 'COUNT')}")
    writer.clauses.append(f"CALL {{ {' '.join(clauses)} AS {result} }}")
    return result


@contextlib.contextmanager
def _subquery(writer: Writer, names: Iterable[str]) -> Iterator[list[str]]:
    """Collect the clauses of a CALL that sees these variables."""
    outer = writer.scope
    writer.scope = {name: outer[name] for name in sorted(names) if name in outer}
    with writer.hoisting() as clauses:
        imported = ", ".join(dict.fromkeys(writer.scope.values()))
        # A first WITH may do nothing but import.
        clauses.append(f"WITH {imported}" if imported else f"UNWIND [0] AS {writer.fresh()}")
        yield clauses
    writer.scope = outer


def _add_query(writer: Writer, query: tree.Query, outer: dict[str, str]) -> None:
    """Add a query's clauses, after which the scope is what it returns."""
    if len(query.branches) == 1:
        _add_branch(writer, query.branches[0], outer)
        return
    names: dict[str, str] = {}
    branches = []
    for branch in query.branches:
        with _subquery(writer, writer.scope) as clauses:
            _add_branch(writer, branch, outer)
            names = names or {name: writer.fresh(name) for name in writer.scope or ["a value"]}
            items = ", ".join(f"{writer.scope.get(name, 0)} AS {own}" for name, own in names.items())
        branches.append(f"{' '.join(clauses)} RETURN {items}")
    writer.clauses.append(f"CALL {{ {' UNION ALL '.join(branches)} }}")
    writer.clauses += [] if query.union_all else [f"WITH DISTINCT {', '.join(names.values())}"]
    writer.scope = names


def _add_branch(writer: Writer, branch: tree.Branch, outer: dict[str, str]) -> None:
    last_uses = {each.name: each.start for each in variables_in(branch)} if outer else {}
    for clause in branch.clauses:
        match clause:
            case tree.Projection():
                kept = {name: own for name, own in outer.items() if last_uses.get(name, -1) >= clause.end}
                _add_projection(writer, clause, kept)
            case tree.Match(optional=False):
                add_match(writer, clause)
            case tree.Match():
                _add_optional_match(writer, clause)
            case tree.Unwind():
                source = writer.render(clause.source)
                writer.clauses.append(f"UNWIND {source} AS {declare(writer, clause.variable)}")
            case tree.CallSubquery():
                _add_call(writer, clause)
            case tree.CallProcedure():
                writer.clauses.append(procedure_call(writer, clause, lambda each: declare(writer, each)))


def _add_optional_match(writer: Writer, match: tree.Match) -> None:
    """Add an OPTIONAL MATCH as a CALL, since its conditions may take clauses of their own."""
    outer = set(writer.scope)

    def body() -> None:
        add_match(writer, match)
        writer.scope = {name: own for name, own in writer.scope.items() if name not in outer}

    _join(writer, names_in(match), body, optional=True)


def _add_call(writer: Writer, call: tree.CallSubquery) -> None:
    sees_all = call.imports_all or call.imports is None
    names = set(writer.scope) if sees_all else {each.name for each in call.imports or ()}
    firsts = [branch.clauses[0] for branch in call.body.branches]

    def body() -> None:
        if call.imports is None and not any(getattr(each, "keyword", "") == "WITH" for each in firsts):
            writer.scope = {}
        _add_query(writer, call.body, {} if call.imports is None else dict(writer.scope))

    _join(writer, names if has_star(call) else names & names_in(call), body, optional=call.optional)


def _join(writer: Writer, imports: Iterable[str], body: Callable[[], None], *, optional: bool) -> None:
    """Join each row with the rows of `body`, and add its scope to ours. There is no OPTIONAL CALL."""
    found = writer.fresh()
    with _subquery(writer, imports) as clauses:
        body()
        inner = writer.scope
    names = {name: writer.fresh(name) for name in inner}
    if optional:
        items = f"collect([{', '.join(inner.values())}]) AS {found}"
        after = f" {rows_or_nulls(writer, found, names.values())}"
    else:
        items, after = ", ".join(f"{inner[name]} AS {own}" for name, own in names.items()), ""
    writer.clauses.append(f"CALL {{ {' '.join(clauses)} RETURN {items} }}{after}")
    writer.scope = writer.scope | names


def _add_projection(writer: Writer, projection: tree.Projection, kept: dict[str, str]) -> None:
    """Add a WITH for each thing that a projection does. `kept` are the outer variables still needed."""

    def listed(*more: str) -> str:
        return ", ".join(dict.fromkeys([*writer.scope.values(), *more])) or f"0 AS {writer.fresh()}"

    if is_grouped := projection in writer.analysis.aggregating:
        _add_grouping(writer, projection, kept)
    names = _computed(writer, writer.analysis.projections[projection])
    writer.scope = (kept if projection.distinct or is_grouped else writer.scope) | names
    if projection.distinct:
        writer.clauses.append(f"WITH DISTINCT {listed()}")
    writer.substitutes |= {part: names[name] for part, name in repeated_items(writer.query, projection)}
    keys = [_named(writer, key.expression) for key in projection.order]
    if modifiers := window(writer, projection, keys):
        writer.clauses.append(f"WITH {listed(*keys)}{modifiers}")
    if projection.skip or projection.limit:
        # The engine moves a later filter up to where its variables were named, also past a LIMIT.
        renamed = {own: writer.fresh(name) for name, own in writer.scope.items() if own not in kept.values()}
        items = [*dict.fromkeys(kept.values()), *(f"{own} AS {new}" for own, new in renamed.items())]
        writer.clauses += [f"WITH {', '.join(items)}"] if renamed else []
        writer.scope = {name: renamed.get(own, own) for name, own in writer.scope.items()}
        names = {name: writer.scope[name] for name in names}
        writer.substitutes |= {part: names[name] for part, name in repeated_items(writer.query, projection)}
    if projection.where:
        condition = writer.render(projection.where)
        writer.clauses.append(f"WITH * WHERE {condition}")
    writer.scope = kept | names


def _named(writer: Writer, expression: tree.Expression, spelling: str = "a value") -> str:
    """A variable that holds an expression's value."""
    if (value := writer.render(expression)) in writer.spellings:
        return value
    name = writer.fresh(spelling)
    writer.clauses.append(f"WITH {'*, ' * bool(writer.clauses)}{value} AS {name}")
    return name


def _computed(writer: Writer, columns: Iterable[Column]) -> dict[str, str]:
    return {
        each.name: _named(writer, each.item.expression, each.name) if each.item else writer.scope[each.name]
        for each in columns
    }


def _add_grouping(writer: Writer, projection: tree.Projection, kept: dict[str, str]) -> None:
    parts = grouping(writer.query, projection)
    if kept and not parts.keys:
        hint = "Aggregate in the subquery's last clause, or in a CALL of its own."
        writer.refuse(projection, f"a use of `{min(kept)}` after this aggregate in a subquery", hint)
    keys = _computed(writer, parts.keys)
    items = list(dict.fromkeys([*keys.values(), *kept.values()]))
    results: dict[tree.Syntax, str] = {}
    for call in parts.aggregates:
        function, name = call.name, writer.fresh()
        arguments = [_named(writer, each) for each in call.arguments[:1]]
        arguments += map(writer.render, call.arguments[1:])
        results[call] = name
        if function == "sum":  # The engine's is a float, also of integers.
            function, total, each, rough = "collect", writer.fresh(), writer.fresh(), writer.fresh()
            items.append(f"sum({'DISTINCT ' * call.distinct}{', '.join(arguments)}) AS {rough}")
            exact = f"reduce({total} = 0, {each} IN {name} | {total} + {each} * 1)"
            results[call] = f"CASE WHEN abs({rough}) < 9.2e18 THEN {exact} ELSE {rough} END"
        items.append(f"{function}({'DISTINCT ' * call.distinct}{', '.join(arguments) or '*'}) AS {name}")
    writer.clauses.append(f"WITH {', '.join(items)}")
    writer.substitutes |= results | parts.key_values(keys)
    writer.scope = kept | {variable: keys[column] for variable, column in parts.variables.items()}


def _parsing_cost(text: str) -> float:
    """Estimate the work of FalkorDB's parser, which rereads what is in brackets and heeds no time limit."""
    factors, cost = [1.0], 0.0
    for token in tokenize(text)[0]:
        if token.word in _REPARSED:
            factors.append(factors[-1] * _REPARSED[token.word])
        elif token.word in (")", "}", "END", "]") and len(factors) > 1:
            factors.pop()
        cost += factors[-1]
    return cost
