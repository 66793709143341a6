"""FalkorDB's rewrites of variables, operators and functions."""

from functools import partial

from graphprogram.cypher import tree
from graphprogram.cypher.functions import FUNCTIONS
from graphprogram.cypher.literals import quote_string
from graphprogram.cypher.parts import atom
from graphprogram.cypher.shapes import Kind
from graphprogram.cypher.signatures import SIGNATURES
from graphprogram.sources.translation.rewrites import IS_NOT_NULL, NEWER_FUNCTIONS, label_condition
from graphprogram.sources.translation.writer import Arguments, Writer, rewrite

PATH_KEY = "\x7fpath"
"""The key of the map that stands for a path, for its lists of nodes and edges. The engine's own cannot
be joined."""

_TEXT_TESTS = ("STARTS WITH", "ENDS WITH", "CONTAINS")
_IF_TEXT = "CASE WHEN typeOf({0}) = 'String' THEN {0} END"
_MATCHES = (
    "CASE WHEN typeOf({0}) = 'String' AND typeOf({1}) = 'String' THEN "
    r"size(string.matchRegEx(toStringOrNull({0}), '\\A(?:' + {1} + ')\\z')) > 0 END"
)
_FROM = "right({0}, CASE WHEN size({0}) > {1} THEN size({0}) - {1} ELSE 0 END)"
_LOWER_CASE = (
    "toLower(coalesce(string.replaceRegEx(CASE WHEN {0} CONTAINS '\u03a3' OR {0} CONTAINS '\u0130' THEN "
    "replace({0}, '\u0130', 'i\u0307') END, '(?<=\\\\p{{L}})\u03a3(?!\\\\p{{L}})', '\u03c2'), {0}))"
)
"""The engine knows neither the final sigma nor the dotted capital I. Only a text with one is searched."""


def _of_path(function: str, place: int) -> str:
    """The formula for a part of our map, or of a path of the engine's own, which a procedure may give."""
    own, ours = (f"(CASE typeOf({{0}}) WHEN '{kind}' THEN {{0}} END)" for kind in ("Path", "Map"))
    return f"coalesce({function}({own}), {ours}.`{PATH_KEY}`[{place}])"


FORMULAS = {
    **IS_NOT_NULL,
    **NEWER_FUNCTIONS,
    ("nodes", 1): _of_path("nodes", 0),
    ("relationships", 1): _of_path("relationships", 1),
    ("length", 1): f"size({_of_path('relationships', 1)})",
    **dict.fromkeys([("tolower", 1), ("lower", 1)], _LOWER_CASE),
    # The engine's own `substring` drops the end of a stored string that has an emoji.
    ("substring", 2): _FROM,
    ("substring", 3): f"left({_FROM}, {{2}})",
    # The engine rounds a negative number down.
    ("tointeger", 1): "toInteger({0}) + CASE WHEN toFloatOrNull({0}) % 1 < 0 THEN 1 ELSE 0 END",
    ("elementid", 1): "toString(id({0}))",
    ("btrim", 1): "trim({0})",
    ("point.distance", 2): "distance({0}, {1})",
    # The engine keeps an integer's type, rounds -2.5 down, and prints 2.5 as 2.500000.
    ("ceil", 1): "toFloat(ceil({0}))",
    ("floor", 1): "toFloat(floor({0}))",
    ("round", 1): "floor({0} + 0.5)",
    ("round", 2): "round({0} * 10.0 ^ {1}) / 10.0 ^ {1}",
    ("tostring", 1): "CASE WHEN typeOf({0}) = 'Float' "
    "THEN string.replaceRegEx(toString({0}), '(?<=[0-9])0+$', '') ELSE toString({0}) END",
}
_ABSENT = ("datetime", "time", "normalize", "valuetype")


@rewrite(tree.Call)
def refuse_absent_functions(writer: Writer, call: tree.Call) -> None:
    name = call.name
    takes_fewer = name in ("round", "trim", "btrim", "ltrim", "rtrim") and len(call.arguments) > 1
    if call.keyword or takes_fewer or name in _ABSENT or ("." in name and name in FUNCTIONS):
        writer.refusals.function(call)


@rewrite(tree.Variable)
def scoped_variable(writer: Writer, variable: tree.Variable) -> str | None:
    """Refuse a variable that the clauses written so far have not passed on."""
    if variable.name in writer.scope or writer.reads_locals(variable):
        return None
    hint = "Pass it on in each WITH; beside an aggregate, give it a column of its own."
    return writer.refuse(variable, f"a use of `{variable.name}` in this place", hint)


def declare(writer: Writer, variable: tree.Variable) -> str:
    """Give a declaration a name of its own, so that nothing is ever shadowed."""
    writer.scope[variable.name] = writer.fresh(variable.name)
    return writer.scope[variable.name]


@rewrite(tree.Case)
def searched_case(writer: Writer, case: tree.Case) -> str | None:
    """Write `CASE x WHEN …` with comparisons. The engine's own takes null for equal to null."""

    def searched(x: str) -> str:
        branches = []
        for branch in case.branches:
            tests = " OR ".join(f"{x} = ({writer.render(test)})" for test in branch.tests)
            branches.append(f"WHEN {tests} THEN {writer.render(branch.result)}")
        return f"CASE {' '.join(branches)} ELSE {writer.render(case.default) if case.default else 'null'} END"

    return writer.let(searched, writer.render(case.subject)) if case.subject else None


@rewrite(tree.LabelTest)
def label_test(writer: Writer, test: tree.LabelTest) -> str:
    kind = writer.kind(test.subject)
    return writer.let(lambda x: has_labels(x, kind, test.labels), writer.render(test.subject))


def has_labels(element: str, kind: Kind, labels: tree.LabelExpression) -> str:
    names = f"[type({element})]" if kind is Kind.LINK else f"labels({element})"

    def has(label: str | None) -> str:
        test = f"size({names}) > 0" if label is None else f"{quote_string(label)} IN {names}"
        return f"CASE WHEN {element} IS NOT NULL THEN {test} END"

    return label_condition(labels, has)


@rewrite(tree.Test)
def null_test(writer: Writer, test: tree.Test) -> str:
    """Put IS NULL in brackets, and refuse the tests of types and normal forms."""
    if test.kind != "null":
        writer.refusals.type_test(test)
    return f"({atom(writer.render(test.subject))} IS {'NOT ' * test.negated}NULL)"


@rewrite(tree.Chain)
def bracket_operands(writer: Writer, chain: tree.Chain) -> str | None:
    """Bracket the operands of IN, which the engine binds too tightly, and keep text tests to strings."""
    if not any(sign in (*_TEXT_TESTS, "=~", "IN", "||") for sign in chain.operators):
        return None
    result, *others = map(writer.render, chain.operands)

    def as_text(text: str, part: tree.Expression | None) -> str:
        return text if part and _is_text(part) else writer.let(_IF_TEXT.format, text)

    for place, (sign, other) in enumerate(zip(chain.operators, others, strict=True)):
        if sign in _TEXT_TESTS:
            left = as_text(result, None if place else chain.operands[0])
            result = f"({left} {sign} {as_text(other, chain.operands[place + 1])})"
        elif sign == "=~":
            result = writer.let(_MATCHES.format, result, other)
        else:
            result = f"({atom(result)} {sign.replace('||', '+')} {atom(other)})"
    return result


def _is_text(part: tree.Expression) -> bool:
    if isinstance(part, tree.Call):
        return part.name in SIGNATURES and SIGNATURES[part.name].result == {"string"}
    return isinstance(part, tree.Constant) and isinstance(part.value, str)


@rewrite(tree.Index)
def search_map_parameter(writer: Writer, part: tree.Index) -> str | None:
    """Read `$map[key]` by binary search. The engine scans its own maps, and cannot spell every key."""
    if not isinstance(part.subject, tree.Parameter):
        return None
    name = part.subject.name
    keys, values, steps, other = (
        writer.parameter((place, name), partial(_as_sorted_lists, name, place)) for place in range(4)
    )

    def search(key: str) -> str:
        low, step, found = writer.fresh(), writer.fresh(), writer.fresh()
        halved = f"CASE WHEN {keys}[{low} + {step}] <= {key} THEN {low} + {step} ELSE {low} END"
        place = f"reduce({low} = 0, {step} IN {steps} | {halved})"
        value = f"head([{found} IN [{place}] WHERE {keys}[{found}] = {key} | {values}[{found}]])"
        return f"coalesce({value}, {other}[{key}])"

    return writer.let(search, writer.render(part.index))


def _as_sorted_lists(name: str, place: int, given: Arguments) -> object:
    """One of: a map's keys in order, its values, the steps of a search, and a value that is no map."""
    if not isinstance(value := given.params[name], dict):
        return ([], [], [], value)[place]
    keys = sorted(value)
    steps = [2**power for power in reversed(range(len(keys).bit_length()))]
    return (keys, [value[key] for key in keys], steps, None)[place]
