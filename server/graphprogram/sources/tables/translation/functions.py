"""The SQL for arithmetic, text operators, functions and aggregates, where it gives what Cypher defines."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from graphprogram.cypher.evaluator.functions import FUNCTIONS
from graphprogram.cypher.temporal.moments import DATED
from graphprogram.sources.tables.dialect import SQL_TYPES, literal, plain
from graphprogram.sources.tables.translation.comparisons import NUMBERS
from graphprogram.sources.tables.translation.forms import Forms, list_type
from graphprogram.sources.tables.translation.regex import portable_regex
from graphprogram.sources.tables.translation.terms import (
    NULL,
    Constant,
    InexactError,
    Mixed,
    Scalar,
    Term,
    computed,
)

_LARGEST = "CAST(9223372036854775807 AS BIGINT)"
_NAN = "CAST('NaN' AS DOUBLE PRECISION)"
_OF_FLOAT = {
    "tofloat": "{0}",
    "tofloatornull": "{0}",
    "ceil": "ceil({0})",
    "floor": "floor({0})",
    "round": "floor({0}) + CASE WHEN {0} - floor({0}) >= 0.5 THEN 1 ELSE 0 END",
    "sqrt": f"CASE WHEN {{0}} < 0 THEN {_NAN} ELSE sqrt({{0}}) END",
}
_SYNONYMS = {
    "lower": "tolower",
    "upper": "toupper",
    "btrim": "trim",
    "char_length": "size",
    "character_length": "size",
}
_DATE_PARTS = ("year", "quarter", "month", "week", "day", "dayofweek", "ordinalday")
_TIME_PARTS = ("hour", "minute", "second")
_UNITS = ("year", "quarter", "month", "week", "day")


def as_float(term: Scalar) -> str:
    return term.sql if term.kind == "float" else f"CAST({term.sql} AS DOUBLE PRECISION)"


def _as_integer(term: Scalar) -> str:
    """A column may be narrower than 64 bits, and would overflow sooner."""
    return (
        term.sql
        if term.sql.endswith(" AS BIGINT)") and term.sql.startswith("CAST(")
        else f"CAST({term.sql} AS BIGINT)"
    )


@cache
def _whitespace() -> str:
    return "".join(each for each in map(chr, range(0x3001)) if each.isspace() and not FUNCTIONS["trim"](each))


class Functions:
    """The operators and functions of one statement. One that has no exact SQL raises an InexactError."""

    def __init__(self, forms: Forms) -> None:
        self._forms, self._formula = forms, forms.formula

    def each(self, compute: Callable[..., Term], *terms: Term) -> Term:
        """Apply a function that gives null for null to each combination of its arguments' types."""
        combinations = itertools.product(*map(self._forms.choices, terms))
        return self._forms.first_of([compute(*scalars) for scalars in combinations])

    def operator(self, sign: str, left: Term, right: Term) -> Term:
        if sign == "=~":
            if not (isinstance(right, Constant) and isinstance(right.value, str)):
                raise InexactError
            right = Constant(portable_regex(right.value))
        is_safe = isinstance(right, Constant) and type(right.value) in (int, float) and right.value != 0
        return self.each(lambda a, b: self._operator(sign, a, b, is_safe), left, right)

    def _operator(self, sign: str, left: Scalar, right: Scalar, is_safe: bool) -> Term:
        """With `is_safe`, the right operand is known not to be zero."""
        kinds = {left.kind, right.kind}
        if sign in ("STARTS WITH", "ENDS WITH", "CONTAINS", "=~") and "other" not in kinds:
            return (
                computed(self._formula(sign, left.sql, right.sql), "boolean") if kinds == {"string"} else NULL
            )
        if kinds == {"integer"} and sign in "+-*/%":
            a, b = _as_integer(left), _as_integer(right)
            return computed(
                self._formula(f"integer {sign}", a, b) if sign in "/%" else f"{a} {sign} {b}", "integer"
            )
        if kinds <= set(NUMBERS) and sign in "+-*/":
            a, b = as_float(left), as_float(right)
            # As in Neo4j, it is the divisor's type that makes a division by zero an error.
            division = "float /" if right.kind == "float" else "float / integer"
            sql = self._formula(division, a, b) if sign == "/" and not is_safe else f"{a} {sign} {b}"
            # A decimal is finite, and so is what a few of them give.
            is_finite = all(each.type.digits or each.kind == "integer" for each in (left, right))
            return computed(sql, "float", may_be_nan=not is_finite or (sign == "/" and not is_safe))
        if kinds == {"string"} and sign in ("+", "||"):
            return computed(f"{left.sql} || {right.sql}", "string")
        if kinds == {"string", "integer"} and sign == "+":
            texts = (self._formula(f"{each.kind} text", each.sql) for each in (left, right))
            return computed(" || ".join(texts), "string")
        raise InexactError

    def signed(self, sign: str, term: Scalar) -> Term:
        if term.kind not in NUMBERS:
            raise InexactError
        sql = term.sql if term.kind == "float" else _as_integer(term)
        return term if sign == "+" else computed(f"- {sql}", term.kind, may_be_nan=term.type.may_be_nan)

    def part(self, name: str, term: Scalar) -> Term:
        """A part of a date or time, such as `.year`."""
        has_time = term.kind in ("localdatetime", "datetime", "localtime")
        if not ((name in _DATE_PARTS and term.kind in DATED) or (name in _TIME_PARTS and has_time)):
            raise InexactError
        return computed(f"CAST({self._formula(f'.{name}', term.sql)} AS BIGINT)", "integer")

    def call(self, name: str, arguments: Sequence[Term]) -> Term:
        """A function whose arguments past the one that it works on are constants."""
        name = _SYNONYMS.get(name, name)
        first, *others = arguments[::-1] if name == "date.truncate" else arguments
        if not all(isinstance(each, Constant) for each in others):
            raise InexactError
        options = [each.value for each in others if isinstance(each, Constant)]
        return self.each(lambda term: self._call(name, term, options), first)

    def _call(self, name: str, term: Scalar, options: list[object]) -> Term:
        match term.kind, name, options:
            case "string", _, _:
                return self._of_text(name, term, options)
            case "integer" | "boolean" | "date", "tostring" | "tostringornull", []:
                return computed(self._formula(f"{term.kind} text", term.sql), "string")
            case "integer" | "float", _, []:
                return self._of_number(name, term)
            case "boolean", "tointeger", []:
                return computed(f"CAST({term.sql} AS INTEGER)", "integer")
            case "list", "size" | "isempty", []:
                size = self._formula("size", term.sql)
                return computed(size, "integer") if name == "size" else computed(f"{size} = 0", "boolean")
            case "date" | "localdatetime" | "datetime", "date", []:
                return computed(f"CAST({term.sql} AS DATE)", "date")
            case "date" | "localdatetime" | "datetime", "date.truncate", [str() as unit] if unit in _UNITS:
                moment = f"CAST({term.sql} AS TIMESTAMP(6))"
                failure = f"CASE WHEN {moment} IS NULL THEN 'date.truncate cannot take null' END"
                start = f"CAST(date_trunc({literal(unit)}, {moment}) AS DATE)"
                return computed(f"coalesce({start}, CAST({failure} AS DATE))", "date")
        raise InexactError

    def _of_number(self, name: str, term: Scalar) -> Term:
        has_nan, x = term.type.may_be_nan, term.sql
        if name in _OF_FLOAT:
            return computed(
                _OF_FLOAT[name].format(as_float(term)), "float", may_be_nan=has_nan or name == "sqrt"
            )
        if name == "abs":
            return computed(
                f"abs({x if term.kind == 'float' else _as_integer(term)})", term.kind, may_be_nan=has_nan
            )
        if name in ("tointeger", "tointegerornull") and term.kind == "integer":
            return term
        nan = f"WHEN {self._formula('is nan', x)} THEN 0 " * has_nan
        if name in ("tointeger", "tointegerornull"):
            limits = f"WHEN {x} >= 9.223372036854775807e18 THEN {_LARGEST} "
            limits += f"WHEN {x} <= -9.223372036854775807e18 THEN - {_LARGEST} - 1"
            return computed(
                f"CASE {nan}{limits} ELSE CAST({self._formula('truncated', x)} AS BIGINT) END", "integer"
            )
        if name == "sign":
            return computed(
                f"CASE {nan}WHEN {x} > 0 THEN 1 WHEN {x} < 0 THEN -1 WHEN {x} = 0 THEN 0 END", "integer"
            )
        raise InexactError

    def _of_text(self, name: str, term: Scalar, options: list[object]) -> Term:
        x, bind = term.sql, self._forms.parameters.value
        are_counts = all(type(each) is int and 0 <= each < 2**30 for each in options)
        match name, options:
            case "tostring" | "tostringornull", []:
                return term
            case "size", []:
                return computed(f"length({x})", "integer")
            case "isempty", []:
                return computed(f"{x} = ''", "boolean")
            case "tolower" | "toupper", []:
                sql = self._formula(name, x)
            case "trim" | "ltrim" | "rtrim", []:
                sql = self._formula(name, x, bind(_whitespace(), "VARCHAR"))
            case "left", [length] if are_counts:
                sql = f"substr({x}, 1, {length})"
            case "right", [length] if are_counts:
                sql = f"substr({x}, greatest(length({x}) - {length}, 0) + 1)"
            case "substring", [int() as start, *length] if are_counts:
                sql = f"substr({', '.join(map(str, [x, start + 1, *length]))})"
            case "replace", [str() as old, str() as new] if old:
                sql = f"replace({x}, {bind(old, 'VARCHAR')}, {bind(new, 'VARCHAR')})"
            case _:
                raise InexactError
        return computed(sql, "string")

    def aggregate(self, name: str, term: Term, options: Sequence[Term], ordering: str, only: str) -> Term:
        """An aggregate other than `count`. `only` is its FILTER clause, which leaves out nulls."""
        choices = self._forms.choices(term)
        if name == "collect":
            return self.collected(choices, ordering, only)
        if name in ("min", "max") and len(choices) == 1:
            return self._extreme(name, choices[0], only)
        if not choices or any(each.kind not in NUMBERS for each in choices):
            return self._of_nothing(name, choices)
        has_nan = any(
            each.type.may_be_nan or (each.kind == "float" and not each.type.digits) for each in choices
        )
        floats = self._forms.coalesced([computed(as_float(each), "float") for each in choices]).sql
        by_kind = {each.kind: each for each in choices}
        match name, options:
            case "sum", []:
                return self._sum(by_kind, floats, only, has_nan)
            case "avg", []:
                sql = f"avg({floats}){only}"
            case "stdevp", []:
                sql = f"stddev_pop({floats}){only}"
            case "stdev", []:
                sql = f"CASE WHEN count({floats}){only} = 1 THEN 0 ELSE stddev_samp({floats}){only} END"
            case "min" | "max", []:
                whole, other = (self._extreme(name, by_kind[kind], only) for kind in NUMBERS)
                is_whole = f"{other.sql} IS NULL OR {whole.sql} {'<' if name == 'min' else '>'} {other.sql}"
                return self._forms.chosen([(is_whole, whole)], other)
            case _, [Constant(value=int() | float() as share)] if 0 <= share <= 1 and len(choices) == 1:
                return self._percentile(name, choices[0], float(share), only)
            case _:
                raise InexactError
        return computed(sql, "float", may_be_nan=has_nan)

    def _of_nothing(self, name: str, choices: Sequence[Scalar]) -> Term:
        if choices or name.startswith("percentile"):
            raise InexactError
        return Constant(0) if name == "sum" else NULL

    def collected(self, choices: Sequence[Scalar], ordering: str, only: str) -> Term:
        if not choices:
            return Constant([])
        item = self._forms.general(choices[0])
        if len(choices) > 1 or item.kind not in SQL_TYPES:
            raise InexactError
        type_ = list_type(item.type)
        empty = self._forms.array([], type_).raw
        items = f"CAST({item.raw} AS {SQL_TYPES[item.kind]})"
        return Scalar(f"coalesce(array_agg({items} {ordering}){only}, {empty})", type_)

    def _extreme(self, name: str, term: Scalar, only: str) -> Scalar:
        if term.kind not in (*NUMBERS, "string", *DATED, "localtime"):
            raise InexactError
        value = self._forms.general(term)
        if name == "max" and term.type.may_be_nan:
            return replace(value, raw=self._formula("max of floats", value.raw, only))
        argument = self._formula("in order", value.raw) if term.kind == "string" else value.raw
        return replace(value, raw=f"({name}({argument}){only})")

    def _sum(self, by_kind: dict[str, Scalar], floats: str, only: str, has_nan: bool) -> Term:
        """A sum is an integer unless a float went into it, so that of no rows is 0 and not 0.0."""
        whole = (
            f"CAST(coalesce(sum({by_kind['integer'].raw}){only}, 0) AS BIGINT)"
            if "integer" in by_kind
            else "0"
        )
        if "float" not in by_kind:
            return Scalar(whole, plain("integer"))
        own, total = by_kind["float"], f"sum({floats}){only}"
        if len(by_kind) > 1:
            total = f"CASE WHEN count({own.sql}){only} > 0 THEN {total} END"
        elif own.type.digits:
            total = f"CAST(sum({own.raw}){only} AS DOUBLE PRECISION)"
        without_floats = computed(f"CASE WHEN ({total}) IS NULL THEN {whole} END", "integer")
        return Mixed((computed(total, "float", may_be_nan=has_nan), without_floats))

    def _percentile(self, name: str, term: Scalar, share: float, only: str) -> Term:
        if name == "percentiledisc":
            return replace(
                self._forms.general(term), raw=f"({self._formula(name, term.sql, share)[1:-1]}{only})"
            )
        between = computed(
            f"{self._formula(name, as_float(term), share)[1:-1]}{only}",
            "float",
            may_be_nan=term.kind == "float",
        )
        if term.kind == "float":
            return between
        place = f"CAST({share} AS DOUBLE PRECISION) * (count({term.raw}){only} - 1)"
        return self._forms.chosen(
            [(f"{place} = floor({place})", computed(f"CAST({between.raw} AS BIGINT)", "integer"))], between
        )
