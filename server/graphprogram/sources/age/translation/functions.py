"""Function calls. In a formula, `{0}`, `{1}` … are the arguments as agtypes."""

from abc import ABC

from graphprogram.cypher import tree
from graphprogram.cypher.functions import FUNCTIONS
from graphprogram.cypher.parts import bare
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.age.layout import PATH_KEY, identifier
from graphprogram.sources.age.translation.operators import OperatorTranslator
from graphprogram.sources.age.translation.rows import Rows, Scope
from graphprogram.sources.age.translation.terms import (
    NULL,
    Form,
    Term,
    access,
    as_link,
    as_node,
    inside,
    is_number,
    is_string,
    items_of,
    literal,
    truth,
    unless_null,
)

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
    **_own("reverse toboolean", 1),
    (
        "tobooleanornull",
        1,
    ): f"CASE WHEN {_IS_SCALAR} AND {_IS_NO_FLOAT} THEN age_toboolean({{0}}) END",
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
_FORMULAS = {
    signature: (form, formula)
    for form, formulas in (
        (Form.NUMBER, _NUMBERS),
        (Form.STRING, _STRINGS),
        (Form.VALUE, _VALUES),
        (Form.TRUTH, _TRUTHS),
    )
    for signature, formula in formulas.items()
}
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


class FunctionTranslator(OperatorTranslator, ABC):
    def call(self, call: tree.Call, scope: Scope) -> Term:
        name, count = call.name, len(call.arguments)
        if count == 1 and (special := self._of_one(name, call.arguments[0], scope)):
            return special
        arguments = [self.term(argument, scope).value for argument in call.arguments]
        if found := _FORMULAS.get((name, count)):
            return Term(self.let(found[1].format, *arguments), found[0])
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
            self.refusals.function(call)
            return NULL
        # One that the graph's settings allow: a SQL function from agtypes to an agtype.
        return Term(f"{'.'.join(map(identifier, call.function.text.split('.')))}({', '.join(arguments)})")

    def _of_one(self, name: str, argument: tree.Expression, scope: Scope) -> Term | None:
        pattern = inner if isinstance(inner := bare(argument), tree.PatternExpression) else None
        if name == "size" and pattern:
            rows = Rows(dict(scope))
            self.match(rows, [pattern.path], None)
            return Term(f"({rows.select('count(*)')})::agtype", Form.NUMBER)
        if name == "exists":
            term = self.term(argument, scope)
            return term if pattern else truth(f"{term.sql} IS NOT NULL")
        if name in _ON_ELEMENTS:
            return self._on_element(name, self.element(argument, scope), self.analysis.shape(argument).kind)
        if name in _CASES:
            # AGE's own change only ASCII letters.
            text = f"{self.term(argument, scope).value}::text{self.layout.collation}"
            return Term(f"age_tostring({_CASES[name]}({text}))", Form.STRING)
        if name in _LIST_CONVERSIONS:
            each = self.alias()
            converted = _FORMULAS[_LIST_CONVERSIONS[name], 1][1].format(f"nullif({each}.item, 'null')")
            return Term(
                self.let(
                    lambda x: unless_null(
                        x,
                        self.layout.as_list(f"ARRAY(SELECT {converted} FROM {items_of(x)} AS {each}(item))"),
                    ),
                    self.term(argument, scope).value,
                )
            )
        return None

    def _on_element(self, name: str, subject: Term, kind: Kind) -> Term:
        match name:
            case "labels":
                return Term(self.label(as_node(subject), lambda label: [label] if label else []))
            case "type":
                return Term(self.label(as_link(subject), str), Form.STRING)
            case "startnode" | "endnode":
                return Term(as_link(subject).ends[name == "endnode"], Form.NODE)
            case "keys":
                return Term(f"age_keys({self.properties(subject, kind)})")
            case "properties":
                return Term(self.properties(subject, kind))
        number = self.by_kind(subject, lambda element: f"{element.sql}::agtype", lambda _: NULL.sql)
        return Term(number, Form.NUMBER) if name == "id" else Term(f"age_tostring({number})", Form.STRING)
