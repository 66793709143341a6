"""The SQL for operators and functions, with openCypher's nulls. In a formula, `{0}` … are agtypes."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from graphprogram.core.errors import QueryError
from graphprogram.core.values import INT64, Json
from graphprogram.cypher import tree
from graphprogram.cypher.functions import FUNCTIONS
from graphprogram.cypher.parts import bare, conjuncts
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.age.layout import PATH_KEY, encoded, identifier
from graphprogram.sources.age.translation.terms import (
    NULL,
    Form,
    Scope,
    Term,
    access,
    are_comparable,
    as_link,
    as_node,
    inside,
    is_number,
    is_string,
    items_of,
    list_of,
    literal,
    truth,
    unless_null,
)
from graphprogram.sources.remote.anchors import is_known, known_value

if TYPE_CHECKING:
    from graphprogram.sources.age.translation.expressions import AgeValues

_LOGICAL = {"AND": "AND", "OR": "OR", "XOR": "<>"}
_EXACT = 2**53
"""The size from which AGE takes a float for equal to several integers."""
_ORDERINGS = ("<", "<=", ">", ">=")
_TEXT_TESTS = {
    "STARTS WITH": "starts_with({0}::text, {1}::text)",
    "ENDS WITH": "right({0}::text, length({1}::text)) = {1}::text",
    "CONTAINS": "strpos({0}::text, {1}::text) > 0",
}
_TYPE_TESTS: dict[Form, Callable[[str], str]] = {Form.NUMBER: is_number, Form.STRING: is_string}
_FLAGS = re.compile(r"\(\?([isu]+)\)")
_PIECE = re.compile(r"\\Q(?P<quoted>.*?)(?:\\E|\Z)|\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|.", re.DOTALL)
_RENAMED = {r"\b": r"\y", r"\B": r"\Y", r"\z": r"\Z"}
_FOREIGN = re.compile(r"\\[pPhHRvVXGk]")
_ARGUMENTS = ("{0}", "{1}", "{2}")
_IS_SCALAR = """{0} >= '""'::agtype"""
_IS_BOOLEAN = "{0} IN ('true'::agtype, 'false'::agtype)"
_IS_NO_FLOAT = """({0} <= 'true'::agtype OR ('""'::agtype + {0})::text ~ '^-?[0-9]+$')"""
_NAN = "'NaN'::agtype"


def _own(names: str, *counts: int) -> dict[tuple[str, int], str]:
    """The formulas that call AGE's functions of the same names, never with a null, on which some fail."""
    formulas = {}
    for name in names.split():
        for count in counts:
            call = f"age_{name}({', '.join(_ARGUMENTS[:count])})"
            present = " AND ".join(f"{argument} IS NOT NULL" for argument in _ARGUMENTS[:count])
            formulas[name, count] = f"CASE WHEN {present} THEN {call} END" if count else call
    return formulas


def _logarithm(name: str) -> str:
    zero = "WHEN {0} = '0'::agtype THEN '-Infinity'::agtype"
    return f"CASE WHEN {{0}} < '0'::agtype THEN {_NAN} {zero} ELSE age_{name}({{0}}) END"


# AGE counts a string's bytes, takes a delimiter for a pattern, rounds -2.5 down and prints 1.0 as 1.
_SIZE = f"CASE WHEN {is_string('{0}')} THEN length({{0}}::text)::bigint::agtype ELSE age_size({{0}}) END"
_TO_STRING = f"""CASE WHEN {is_number("{0}")} THEN '""'::agtype + {{0}} ELSE age_tostring({{0}}) END"""
_TO_INTEGER = (
    f"CASE WHEN {_IS_BOOLEAN} THEN {{0}}::boolean::int::bigint::agtype ELSE age_tointeger({{0}}) END"
)
# AGE 1.5 takes no integer.
_TO_BOOLEAN = (
    f"CASE WHEN {{0}} IS NOT NULL THEN age_toboolean(CASE WHEN {is_number('{0}')} AND {_IS_NO_FLOAT} "
    "THEN ({0} <> '0'::agtype)::agtype ELSE {0} END) END"
)
_NUMBERS = {
    **_own("abs ceil floor sign exp sin cos tan cot asin acos atan degrees radians tofloat", 1),
    **_own("atan2 round", 2),
    **_own("e pi timestamp", 0),
    ("round", 1): "age_floor({0} + '0.5'::agtype)",
    ("sqrt", 1): f"CASE WHEN {{0}} < '0'::agtype THEN {_NAN} ELSE age_sqrt({{0}}) END",
    ("log", 1): _logarithm("log"),
    ("log10", 1): _logarithm("log10"),
    ("haversin", 1): "('1'::agtype - age_cos({0})) / '2'::agtype",
    ("size", 1): _SIZE,
    ("char_length", 1): _SIZE,
    ("character_length", 1): _SIZE,
    ("length", 1): f"age_size({inside('{0}', PATH_KEY)} -> 1)",
    ("tointeger", 1): _TO_INTEGER,
    ("tointegerornull", 1): f"CASE WHEN {_IS_SCALAR} THEN {_TO_INTEGER} END",
    ("tofloatornull", 1): f"CASE WHEN {_IS_SCALAR} AND NOT {_IS_BOOLEAN} THEN age_tofloat({{0}}) END",
}
_STRINGS = {
    **_own("left right substring", 2),
    **_own("replace substring", 3),
    ("tostring", 1): _TO_STRING,
    ("tostringornull", 1): f"CASE WHEN {_IS_SCALAR} THEN {_TO_STRING} END",
}
_VALUES = {
    **_own("range", 2, 3),
    **_own("reverse", 1),
    ("toboolean", 1): _TO_BOOLEAN,
    ("tobooleanornull", 1): f"CASE WHEN {_IS_SCALAR} AND {_IS_NO_FLOAT} THEN {_TO_BOOLEAN} END",
    ("split", 2): unless_null("{0} + {1}", """age_split({0}, '"***="'::agtype + {1})"""),
    ("head", 1): access("{0}", literal(0)),
    ("last", 1): access("{0}", literal(-1)),
    ("tail", 1): "agtype_access_slice({0}, '1'::agtype, 'null'::agtype)",
    ("nodes", 1): f"{inside('{0}', PATH_KEY)} -> 0",
    ("relationships", 1): f"{inside('{0}', PATH_KEY)} -> 1",
    ("nullif", 2): "nullif({0}, {1})",
}
_TRUTHS = {
    ("isempty", 1): """{0} IN ('[]'::agtype, '""'::agtype, '{{}}'::agtype)""",
    ("isnan", 1): f"{{0}} = {_NAN}",
}
_BY_FORM = {Form.NUMBER: _NUMBERS, Form.STRING: _STRINGS, Form.VALUE: _VALUES, Form.TRUTH: _TRUTHS}
_FORMULAS = {key: (form, formula) for form, table in _BY_FORM.items() for key, formula in table.items()}
_CHANCES = {
    "rand": (Form.NUMBER, "random()::agtype"),
    "randomuuid": (Form.STRING, "age_tostring(gen_random_uuid()::text)"),
}
_LIST_CONVERSIONS = {f"to{kind}list": f"to{kind}ornull" for kind in ("boolean", "float", "integer", "string")}
_CASES = {"tolower": "lower", "lower": "lower", "toupper": "upper", "upper": "upper"}
_TRIMS = {"trim": "btrim", "btrim": "btrim", "ltrim": "ltrim", "rtrim": "rtrim"}
_TRIM_SIDES = {"BOTH": "btrim", "LEADING": "ltrim", "TRAILING": "rtrim"}
_WHITESPACE = literal(" \t\n\r\f\v")
_ON_ELEMENTS = ("id", "elementid", "labels", "type", "startnode", "endnode", "keys", "properties")
_AGGREGATES = {
    "count": (Form.NUMBER, "count({values}){only}::agtype"),
    "sum": (Form.NUMBER, "coalesce(age_sum({values}){only}, '0'::agtype)"),
    "avg": (Form.NUMBER, "avg({values}::float8){only}::agtype"),
    "stdev": (Form.NUMBER, "coalesce(stddev_samp({values}::float8){only}, 0)::agtype"),
    "stdevp": (Form.NUMBER, "coalesce(stddev_pop({values}::float8){only}, 0)::agtype"),
    "min": (Form.VALUE, "age_min({values}){only}"),
    "max": (Form.VALUE, "age_max({values}){only}"),
    "collect": (Form.VALUE, "coalesce(array_agg({values} {ordering}){only}, '{{}}')"),
    "percentilecont": (
        Form.NUMBER,
        "percentile_cont({share}) WITHIN GROUP (ORDER BY {values}::float8){only}::agtype",
    ),
    "percentiledisc": (Form.NUMBER, "percentile_disc({share}) WITHIN GROUP (ORDER BY {values}){only}"),
}


class Functions:
    """The operators, functions and aggregates of `AgeValues`."""

    def __init__(self, values: "AgeValues") -> None:
        self._values = values

    def conditions(self, condition: tree.Expression | None, scope: Scope) -> list[str]:
        """The conjuncts of a filter, apart so that the planner places each. Here false will do for null."""
        return [
            self.chain(each, scope, filters=True).truth
            if isinstance(each, tree.Chain)
            and each not in self._values.compiler.substitutes
            and each not in self._values.analysis.projected
            else self._values.term(each, scope).truth
            for each in conjuncts(condition)
        ]

    def chain(self, chain: tree.Chain, scope: Scope, *, filters: bool = False) -> Term:
        test = self._values.id_tests.get(chain)
        if test and isinstance(test.node, tree.Variable) and test.node.name in scope:
            return self._values.passes(chain, as_node(scope[test.node.name]))
        first = chain.operators[0]
        if first in ("=", "<>", *_ORDERINGS):
            pairs = pairwise(self._values.element(operand, scope) for operand in chain.operands)
            tests = [
                self.compared(sign, *pair, filters) for sign, pair in zip(chain.operators, pairs, strict=True)
            ]
            return truth(" AND ".join(tests))
        result = self._values.term(chain.operands[0], scope)
        for operator, operand in zip(chain.operators, chain.operands[1:], strict=True):
            if operator == "IN":
                result = self._membership(result, operand, scope, filters and len(chain.operators) == 1)
            elif operator == "=~":
                result = self._matches(result, operand)
            else:
                result = self._combined(operator, result, self._values.term(operand, scope))
        return result

    def compared(self, sign: str, left: Term, right: Term, filters: bool = False) -> str:
        if left.form is right.form and left.form is not Form.VALUE:
            return f"({left.sql} {sign} {right.sql})"
        if sign not in _ORDERINGS:
            return f"({left.value} {sign} {right.value})"

        def guarded(a: str, b: str) -> str:
            guard = are_comparable(a, b)
            for known, other in ((left, b), (right, a)):
                if known.form in _TYPE_TESTS:
                    guard = _TYPE_TESTS[known.form](other)
            return f"{a} {sign} {b} AND {guard}" if filters else f"CASE WHEN {guard} THEN {a} {sign} {b} END"

        return self._values.let(guarded, left.value, right.value)

    def _combined(self, operator: str, left: Term, right: Term) -> Term:
        if operator in _LOGICAL:
            return truth(f"{left.truth} {_LOGICAL[operator]} {right.truth}")
        if operator in _TEXT_TESTS:

            def test(a: str, b: str) -> str:
                outcome = _TEXT_TESTS[operator].format(a, b)
                return f"CASE WHEN {is_string(a)} AND {is_string(b)} THEN {outcome} END"

            return truth(self._values.let(test, left.value, right.value))
        if operator not in ("+", "||"):
            return Term(f"({left.value} {operator} {right.value})", Form.NUMBER)
        is_plain = left.form is right.form and left.form in _TYPE_TESTS
        return Term(f"({left.value} + {right.value})", left.form if is_plain else Form.VALUE)

    def _membership(self, item: Term, operand: tree.Expression, scope: Scope, filters: bool) -> Term:
        if is_known(operand):
            members = self._values.bound(
                operand, lambda request: _members(known_value(operand, request.params)), "agtype[]"
            )
            return truth(f"{item.value} = ANY({members})")
        items, each = self._values.term(operand, scope).value, self._values.alias()
        if (
            filters
            and item.form is Form.NODE
            and self._values.analysis.shape(operand).member.kind is Kind.NODE
        ):
            return truth(f"{item.sql} IS NOT NULL AND {items} @> {list_of([item.value])}")

        def test(x: str) -> str:
            members = f"ARRAY(SELECT nullif({each}.item, 'null') FROM {items_of(x)} AS {each}(item))"
            return unless_null(x, f"{item.value} = ANY({members})")

        return truth(self._values.let(test, items))

    def _matches(self, text: Term, operand: tree.Expression) -> Term:
        if not is_known(operand):
            self._values.refusals.add(
                operand, "a regular expression that is computed", "Write it as a string or a parameter."
            )
            return NULL
        pattern = self._values.bound(
            operand, lambda request: for_postgres(known_value(operand, request.params)), "text"
        )
        formula = (
            f"CASE WHEN {is_string('{0}')} THEN {{0}}::text{self._values.layout.collation} ~ {pattern} END"
        )
        return truth(self._values.let(formula.format, text.value))

    def call(self, call: tree.Call, scope: Scope) -> Term:
        name, count = call.name, len(call.arguments)
        if count == 1 and (special := self._of_one(name, call.arguments[0], scope)):
            return special
        arguments = [self._values.term(argument, scope).value for argument in call.arguments]
        if found := _FORMULAS.get((name, count)):
            return Term(self._values.let(found[1].format, *arguments), found[0])
        if name in _CHANCES and not count:
            # PostgreSQL computes a subquery only once, unless it reads something of the row.
            form, chance = _CHANCES[name]
            row = ", ".join(term.sql for term in scope.values())
            return Term(f"(CASE WHEN num_nulls(ROW({row})) = 0 THEN {chance} END)", form)
        if name == "coalesce" and count:
            return Term(f"coalesce({', '.join(arguments)})")
        if name in _TRIMS and count in (1, 2):
            text, unwanted = [*(arguments[::-1] if call.keyword else arguments), _WHITESPACE][:2]
            function = _TRIM_SIDES[call.keyword] if call.keyword else _TRIMS[name]
            return Term(f"age_tostring({function}({text}::text, {unwanted}::text))", Form.STRING)
        if name in FUNCTIONS:
            self._values.refusals.function(call)
            return NULL
        # One that the graph's settings allow: a SQL function from agtypes to an agtype.
        return Term(f"{'.'.join(map(identifier, call.function.text.split('.')))}({', '.join(arguments)})")

    def aggregate(self, call: tree.Call, argument: Term | None, ordering: str, only: Sequence[str]) -> Term:
        form, formula = _AGGREGATES[call.name]
        if len(call.arguments) != 1 + ("{share}" in formula) and (call.arguments or call.name != "count"):
            self._values.refusals.function(call)
        values = "*"
        if argument:
            values = (
                f"{'DISTINCT ' * call.distinct}{argument.sql}" if call.name == "count" else argument.value
            )
            only = [*only, f"{argument.sql} IS NOT NULL"]
        share = f"{self._values.term(call.arguments[1], {}).value}::float8" if call.arguments[1:] else ""
        filtered = f" FILTER (WHERE {' AND '.join(only)})" if only else ""
        sql = f"({formula.format(values=values, only=filtered, ordering=ordering, share=share)})"
        return Term(self._values.layout.as_list(sql) if call.name == "collect" else sql, form)

    def _of_one(self, name: str, argument: tree.Expression, scope: Scope) -> Term | None:
        pattern = inner if isinstance(inner := bare(argument), tree.PatternExpression) else None
        if name == "size" and pattern:
            rows = self._values.compiler.inner(pattern, scope)
            return Term(f"({rows.select('count(*)')})::agtype", Form.NUMBER)
        if name == "exists":
            term = self._values.term(argument, scope)
            return term if pattern else truth(f"{term.sql} IS NOT NULL")
        if name in _ON_ELEMENTS:
            return self._on_element(
                name, self._values.element(argument, scope), self._values.analysis.shape(argument).kind
            )
        if name in _CASES:
            # AGE's own change only ASCII letters.
            text = f"{self._values.term(argument, scope).value}::text{self._values.layout.collation}"
            return Term(f"age_tostring({_CASES[name]}({text}))", Form.STRING)
        if name in _LIST_CONVERSIONS:
            each = self._values.alias()
            converted = _FORMULAS[_LIST_CONVERSIONS[name], 1][1].format(f"nullif({each}.item, 'null')")
            items = self._values.layout.as_list(
                f"ARRAY(SELECT {converted} FROM {items_of('{0}')} AS {each}(item))"
            )
            formula = unless_null("{0}", items)
            return Term(
                self._values.let(
                    lambda x: formula.replace("{0}", x), self._values.term(argument, scope).value
                )
            )
        return None

    def _on_element(self, name: str, subject: Term, kind: Kind) -> Term:
        match name:
            case "labels":
                return Term(self._values.label(as_node(subject), lambda label: [label] if label else []))
            case "type":
                return Term(self._values.label(as_link(subject), str), Form.STRING)
            case "startnode" | "endnode":
                return Term(as_link(subject).ends[name == "endnode"], Form.NODE)
            case "keys":
                return Term(f"age_keys({self._values.properties(subject, kind)})")
            case "properties":
                return Term(self._values.properties(subject, kind))
        number = self._values.by_kind(subject, lambda element: f"{element.sql}::agtype", lambda _: NULL.sql)
        return Term(number, Form.NUMBER) if name == "id" else Term(f"age_tostring({number})", Form.STRING)


def _members(value: Json) -> list[str | None] | None:
    """The items of `IN`. A whole number goes in as both types, since in a hashed list 1 is not 1.0."""
    if value is None:
        return None
    if not isinstance(value, list | tuple):
        raise QueryError("`IN` needs a list.", "Give a list, or compare with `=`.")
    floats = [float(item) for item in value if type(item) is int and abs(item) < _EXACT]
    whole = [int(item) for item in value if type(item) is float and item.is_integer() and int(item) in INT64]
    return [encoded(item) for item in (*value, *floats, *whole)]


def for_postgres(pattern: object) -> str | None:
    if not isinstance(pattern, str):
        return None
    found = _FLAGS.match(pattern)
    flags = found[1] if found else ""

    def piece(each: re.Match[str]) -> str:
        if each["quoted"] is not None:
            return re.escape(each["quoted"])
        is_class = each[0].startswith("[")
        if _FOREIGN.search(each[0].replace("\\\\", "")) or (
            is_class and re.search(r"&&|(?<!\\)\[", each[0][1:])
        ):
            raise QueryError(
                f"Apache AGE's regular expressions have no `{each[0][:40]}`.",
                "List the characters in one pair of brackets.",
            )
        return r"[^\n\r]" if each[0] == "." and "s" not in flags else _RENAMED.get(each[0], each[0])

    body = _PIECE.sub(piece, pattern[found.end() if found else 0 :])
    return f"{'(?i)' * ('i' in flags)}^(?:{body})$"
