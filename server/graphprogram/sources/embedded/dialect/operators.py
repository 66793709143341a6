"""The rewrites of operators, tests and CASE."""

from functools import lru_cache
from itertools import pairwise

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Binding
from graphprogram.cypher.parts import atom, bare
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.embedded.dialect.functions import INFINITY, NAN
from graphprogram.sources.embedded.dialect.guards import open_bounds, zero_unless
from graphprogram.sources.embedded.dialect.properties import stored_keys
from graphprogram.sources.embedded.dialect.writer import EmbeddedWriter, is_a
from graphprogram.sources.translation.writer import joined, rewrite

_COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
_DIVISIONS = {
    "/": f"coalesce({{0}} / {{1}}, CASE WHEN {{1}} = 0 THEN coalesce(0 / {{1}}, 0) + {{0}} * {INFINITY} END)",
    "%": f"coalesce({{0}} % {{1}}, CASE WHEN {{1}} = 0 THEN {{0}} * {NAN} END)",
}
"""The formulas for a divisor that may be zero, for which the engine gives null. `0 / 0` is a guard."""
_JOINED_LISTS = "CASE WHEN {0} IS NOT NULL AND {1} IS NOT NULL THEN {0} + {1} END"
_TYPES = "BOOLEAN STRING INTEGER FLOAT DATE DURATION POINT NODE RELATIONSHIP MAP PATH".split()
_TYPES += ["LOCAL TIME", "ZONED TIME", "LOCAL DATETIME", "ZONED DATETIME"]
_TYPE_NAMES = (
    {name: name for name in _TYPES}
    | {"BOOL": "BOOLEAN", "VARCHAR": "STRING", "INT": "INTEGER", "SIGNED INTEGER": "INTEGER"}
    | {"EDGE": "RELATIONSHIP", "VERTEX": "NODE", "LIST<ANY>": "LIST", "ANY": ""}
)


@rewrite(tree.Parenthesized, tree.Unary, tree.Chain)
def bracket_operands(writer: EmbeddedWriter, part: tree.Expression) -> str | None:
    """Bracket the operands of signs and logic, but never a variable, which would be taken for a node."""
    match part:
        case tree.Parenthesized():
            return atom(writer.render(part.inner))
        case tree.Unary():
            return {"NOT": "NOT ", "-": "-", "+": ""}[part.operator] + atom(writer.render(part.operand))
        case tree.Chain(operators=("AND" | "OR" | "XOR" as operator, *_)):
            return joined(operator, [atom(writer.render(operand)) for operand in part.operands])
    return None


@rewrite(tree.Chain)
def split_comparisons(writer: EmbeddedWriter, chain: tree.Chain) -> str | None:
    """Write `a < b < c` as one comparison for each pair."""
    if chain.operators[0] not in _COMPARISONS:
        return None
    pairs = zip(chain.operators, pairwise(chain.operands), strict=True)
    tests = [_comparison(writer, left, operator, right) for operator, (left, right) in pairs]
    return tests[0] if len(tests) == 1 else joined("AND", list(map(atom, tests)))


@rewrite(tree.Chain)
def arithmetic(writer: EmbeddedWriter, chain: tree.Chain) -> str:
    """Correct division by zero and the joining of a list with null, and bracket the other operands."""
    text, has_list = atom(writer.render(chain.operands[0])), Kind.LIST in map(writer.kind, chain.operands)
    for place, (operator, operand) in enumerate(zip(chain.operators, chain.operands[1:], strict=True)):
        right, divisor = atom(writer.render(operand)), bare(operand)
        if operator in ("/", "%") and not (isinstance(divisor, tree.Constant) and divisor.value):
            text = writer.let(_DIVISIONS[operator].format, text, right)
        elif operator == "IN" and _is_open_map(writer, chain.operands[0]):
            hint = "Write `any(m IN list WHERE m = properties(n))`."
            text = writer.refuse(chain, "IN on the map of all of an element's properties", hint)
        elif operator in ("+", "||") and has_list:
            text = writer.let(_JOINED_LISTS.format, text, right)
        elif operator[0].isalpha() or operator == "=~":
            text = f"{atom(text) if place else text} {operator} {right}"
        else:
            text = f"{text} {operator.replace('||', '+')} {right}"
    return text


def _comparison(writer: EmbeddedWriter, left: tree.Expression, operator: str, right: tree.Expression) -> str:
    a, b = atom(writer.render(left)), atom(writer.render(right))
    if operator not in ("=", "<>") or not (_is_open_map(writer, left) or _is_open_map(writer, right)):
        return f"{a} {operator} {b}"

    def equal(x: str, y: str) -> str:
        key, ours, theirs = writer.fresh(), stored_keys(writer, x), stored_keys(writer, y)
        same = (
            f"size({ours}) = size({theirs}) AND all({key} IN {ours} WHERE {key} "
            f"IN {theirs} AND {x}[{key}] = {y}[{key}])"
        )
        return f"CASE WHEN {is_a(x, 'MAP')} AND {is_a(y, 'MAP')} THEN {same} ELSE {x} = {y} END"

    return "NOT " * (operator == "<>") + writer.let(equal, a, b, named=True)


def _is_open_map(writer: EmbeddedWriter, expression: tree.Expression) -> bool:
    """Whether this is `properties(x)` or `x{.*}`, whose absent keys the engine would compare as nulls."""
    match inner := bare(expression):
        case tree.Call():
            return inner.name == "properties"
        case tree.MapProjection():
            return any(isinstance(item, tree.Selector) and not item.key for item in inner.items)
        case tree.Variable() if writer.kind(inner) not in (Kind.NODE, Kind.LINK):
            defined = _definitions(writer.query).get(writer.analysis.bindings.get(inner))
            return defined is not None and _is_open_map(writer, defined)
    return False


@lru_cache(maxsize=16)
def _definitions(query: ParsedQuery) -> dict[Binding | None, tree.Expression]:
    """The expression that each variable of a WITH or RETURN names."""
    items = (item for projection in query.analysis.projections for item in projection.items)
    return {
        query.analysis.bindings[item.alias]: item.expression
        for item in items
        if item.alias and not isinstance(item.expression, tree.Variable)
    }


@rewrite(tree.Test)
def type_test(writer: EmbeddedWriter, test: tree.Test) -> str:
    """Write `IS :: TYPE` with `valueType`."""
    subject = atom(writer.render(test.subject))
    if test.kind == "null":
        return f"{subject} IS {'NOT ' * test.negated}NULL"
    if test.kind == "normalized":
        return writer.refuse(test, "IS NORMALIZED", "Normalize the text before you import it or pass it in.")
    written = [
        " ".join(each.split()).replace(" <", "<").replace("< ", "<").replace(" >", ">")
        for each in test.detail.split("|")
    ]
    names = [_TYPE_NAMES.get(each.removesuffix("NOT NULL").removesuffix("!").strip()) for each in written]
    if None in names:
        hint = "Compare `valueType(x)` with a string."
        return writer.refuse(test, f"a test for the type {test.detail}", hint)
    takes_null = str(not written[0].endswith(("NOT NULL", "!"))).lower()

    def typed(x: str) -> str:
        tests = " OR ".join(is_a(x, name) for name in names if name is not None)
        return f"CASE WHEN {x} IS NULL THEN {takes_null} ELSE {tests} END"

    return "NOT " * test.negated + writer.let(typed, subject)


@rewrite(tree.Slice)
def slice_of_null(writer: EmbeddedWriter, part: tree.Slice) -> str:
    """Give null for a slice with a null bound, on which the engine fails."""
    bounds = [bound for bound in (part.low, part.high) if bound]

    def sliced(items: str, *values: str) -> str:
        low, high = values[0] if part.low else "", values[-1] if part.high else ""
        given = " AND ".join(f"{value} IS NOT NULL" for value in (items, *values))
        low, high = (
            f"{value} + {zero_unless(f'{value} > 2147483647 OR {value} < -2147483648')}"
            if bound in open_bounds(part)
            else value
            for value, bound in ((low, part.low), (high, part.high))
        )
        return f"CASE WHEN {given} THEN {items}[{low} .. {high}] END"

    return writer.let(sliced, writer.render(part.subject), *map(writer.render, bounds))


@rewrite(tree.Case)
def one_test_a_branch(writer: EmbeddedWriter, case: tree.Case) -> str:
    """Write `WHEN a, b THEN …` as a branch for each value."""
    pieces = ["CASE", atom(writer.render(case.subject))] if case.subject else ["CASE"]
    for branch in case.branches:
        result = writer.render(branch.result)
        pieces += [f"WHEN {writer.render(each)} THEN {result}" for each in branch.tests]
    if case.default:
        pieces.append(f"ELSE {writer.render(case.default)}")
    return " ".join([*pieces, "END"])
