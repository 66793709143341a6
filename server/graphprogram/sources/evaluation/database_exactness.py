"""What a database computes exactly as Neo4j does, some of it only with a guard.

A guard makes the database fail where its answer could differ, as when a divisor is zero. The query is
then tried again cautiously, with that part left to our evaluator.
"""

import datetime as dt
import re
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar

from graphprogram.core.statistics import is_extreme
from graphprogram.core.values import Json
from graphprogram.cypher import tree
from graphprogram.cypher.evaluator.functions import WHITESPACE
from graphprogram.cypher.parts import Element, bare
from graphprogram.cypher.query import ANY_NESTING, ParsedQuery, parse, spliced
from graphprogram.cypher.signatures import DATED, ELEMENT, KEYED, NUMBER, SIGNATURES, Kinds
from graphprogram.cypher.types import Type, Types, combined, type_of
from graphprogram.sources.evaluation.exactness import (
    BOOLEAN,
    FLOAT,
    IDENTITIES,
    INTEGER,
    LIST,
    SIMPLE,
    STRING,
    Exactness,
    deep_kinds,
    is_count,
    is_literal,
)
from graphprogram.sources.translation.refusals import TooLongError

RowReader = Callable[[Sequence[object]], Sequence[object]]

_AS_SIGNED = """
    count collect exists char_length character_length size elementid id startnode endnode type labels keys
    properties nodes relationships head last tail reverse abs sign isnan e pi rand ceil floor exp log log10
    sqrt acos asin atan atan2 cos sin tan degrees radians lower tolower toupper upper randomuuid
""".split()
_MAY_BE_INFINITE = frozenset("exp log log10 sqrt acos asin".split())
_OF_NUMBERS = frozenset(
    "sum avg min max stdev stdevp percentilecont percentiledisc abs tointeger round".split()
)
_PLAIN_REGEX = re.compile(
    r"(\(\?i\))?([\w \-,'@/|.]|\\[.d]|\[\^?[\w -]+\]|[()]|(?<=[\w.\]) ])[*+?])*", re.ASCII
)

_ATOMS = tree.Variable | tree.Property | tree.Call | tree.Parenthesized
_TRAP = "(1 / CASE WHEN {} THEN 0 ELSE 1 END)"
_TOO_LARGE = "abs(toFloat({0})) >= 2.0e18"


def guarded(condition: str) -> str:
    """The formula for a number, which fails instead where a condition holds."""
    return f"({{0}} * {_TRAP.format(condition)})"


def guarded_text(condition: str) -> str:
    return f"({{0}} + left('', {_TRAP.format(condition)[1:-1]}))"


_NOT_ZERO = guarded("{0} = 0")
_FINITE = guarded("{0} * 0 <> 0")
_NOT_NULL = f"coalesce({{0}}, {_TRAP.format('{0} IS NULL')})"
_SMALL = guarded("abs({0}) > 2147483647")
_PLAIN_NUMBER = (
    f"(1 / CASE WHEN size({{0}}) < 16 AND left({{0}}, 1) IN {list('-0123456789')} "
    f"AND right({{0}}, 1) IN {list('0123456789')} AND left({{0}}, 2) <> '-.' "
    "AND size(split({0}, '.')) < 3 AND toInteger(replace({0}, '.', '')) IS NOT NULL "
    + "".join(f"AND NOT {{0}} CONTAINS '{letter}' " for letter in "eExX_")
    + "THEN 1 WHEN {0} <> '' AND {0} < 'A' OR toFloat({0}) IS NOT NULL THEN 0 ELSE 1 END)"
)
"""1 for a string that is a plain number or none, and else a failure. A regular expression is too slow."""
_NO_LONG_CAPITAL = guarded_text(" OR ".join(f"{{0}} CONTAINS '{each}'" for each in "ŉǰΐΰևﬀﬁﬂﬃﬄ"))
_BLANKS = "".join(f"\\u{ord(each):04x}" for each in WHITESPACE if each != " ")
_TRIMMED = guarded_text(
    f"{{0}} <> '' AND ('{_BLANKS}' CONTAINS left({{0}}, 1) OR '{_BLANKS}' CONTAINS right({{0}}, 1))"
)
"""The guard for a trimmed string, since some engines know only the space."""


class DatabaseExactness(Exactness):
    """What every engine agrees on. An engine's subclass takes away from that, or adds."""

    functions: ClassVar[Mapping[str, tuple[Kinds, ...]]] = {
        **{name: SIGNATURES[name].arguments for name in _AS_SIGNED},
        **dict.fromkeys(("sum", "avg", "round"), (NUMBER,)),
        **dict.fromkeys(("tofloat", "tointeger"), (NUMBER | STRING,)),
        **dict.fromkeys(("trim", "ltrim", "rtrim"), (STRING,)),
        "isempty": (LIST | STRING,),
        "length": (frozenset({"path"}),),
        "tostring": (INTEGER | STRING | BOOLEAN,),
        "range": (INTEGER, INTEGER),
    }
    """The types of the arguments on which each function agrees."""
    moments: ClassVar[Kinds] = frozenset()
    """The kinds of date that it holds, compares and sorts."""
    maps_single_letters: ClassVar[bool] = True
    """Whether it changes the case of one letter only into one other."""
    may_collate: ClassVar[bool] = False
    """Whether its order of strings depends on how the database was made."""
    wraps_integers: ClassVar[bool] = True
    """Whether a product beyond 64 bits is no error."""

    def __init__(self, query: ParsedQuery, types: Types, *, has_extremes: bool, is_cautious: bool) -> None:
        """With `has_extremes` the query may meet a NaN or a huge integer, so it computes with no number."""
        super().__init__(query, types)
        self._has_extremes, self._is_cautious = has_extremes, is_cautious

    @classmethod
    def parameter(cls, value: Json) -> Json:
        """A parameter as the engine takes it."""
        return value

    @classmethod
    def parameter_type(cls, value: Json) -> Type:
        return type_of(value)

    @classmethod
    def takes(cls, value: object) -> bool:
        """Whether a constant that we computed can be given to it without loss."""
        if isinstance(value, dt.datetime):
            return ("datetime" if value.tzinfo else "localdatetime") in cls.moments
        return "date" in cls.moments if isinstance(value, dt.date) else not isinstance(value, dt.time)

    @staticmethod
    def number(own_id: str) -> int:
        """The value of `id` for one of the engine's ids."""
        return int(own_id)

    def corrected(self) -> tuple[ParsedQuery, bool]:
        """The query with its guards and corrections, and whether it has a guard."""
        code, formulas = self.query.code, dict[tree.Syntax, list[str]]()
        guards = [each for part in self.query.parts for each in self.guards(part)]
        corrections = [each for part in self.query.parts for each in self.corrections(part)]
        for part, formula in (*guards, *corrections):
            formulas.setdefault(part, []).append(formula)

        def written(part: tree.Syntax) -> str:
            item = self.analysis.projected.get(part) if isinstance(part, tree.Expression) else None
            inner = item.expression if item else part
            edits = [(child.start, child.end, written(child)) for child in inner.children()]
            text = spliced(code, inner.start, inner.end, edits)
            is_atom = isinstance(inner, _ATOMS)
            for formula in formulas.get(inner, []) + (formulas.get(part, []) if item else []):
                text = formula.format(text if is_atom else f"({text})")
                is_atom = True
                if len(text) > 100 * len(code) + 10_000:
                    raise TooLongError
            return text

        return parse(written(self.query.tree), ANY_NESTING) if formulas else self.query, bool(guards)

    def orders_text(self) -> bool:
        """Whether the query sorts strings, or asks which of two comes first."""
        for part in self.query.parts:
            is_ordering = (
                isinstance(part, tree.SortKey)
                or (isinstance(part, tree.Call) and part.name in ("min", "max"))
                or (isinstance(part, tree.Chain) and not {"<", "<=", ">", ">="}.isdisjoint(part.operators))
            )
            values = [each for each in part.children() if is_ordering and isinstance(each, tree.Expression)]
            if values and all(self.types[each].kinds == STRING for each in values):
                return True
        return False

    def transfer(self) -> tuple[ParsedQuery, RowReader | None]:
        """A head in the form in which its values reach us whole, and the function that reads a row of it."""
        return self.query, None

    def guards(self, part: tree.Syntax) -> list[tuple[tree.Syntax, str]]:
        """The parts to guard for a part's sake, each with its formula."""
        match part:
            case tree.Chain() if part.operators[0] in ("*", "/", "%", "^") and self.has(part, NUMBER):
                return self._product_guards(part)
            case tree.Index(index=index) if self.types[part.subject].kinds == LIST:
                return [] if _is_fixed(index) else [(index, _SMALL)]
            case tree.Slice():
                return [(each, _SMALL) for each in (part.low, part.high) if each and not _is_fixed(each)]
            case tree.Call(name="tointeger" | "tofloat" | "round" as name, arguments=[argument]):
                kinds = self.types[argument].kinds
                if "string" in kinds and name != "round":
                    text = self.query.code[argument.start : argument.end]
                    trap = _PLAIN_NUMBER.format(text if isinstance(argument, _ATOMS) else f"({text})")
                    return [(part, f"({{0}} * {trap.replace('{', '{{').replace('}', '}}')})")]
                return [(argument, guarded(_TOO_LARGE))] if "float" in kinds and name != "tofloat" else []
            case tree.Call(name="trim" | "ltrim" | "rtrim"):
                return [(part, _TRIMMED)]
            case tree.Call(name="toupper" | "upper", arguments=[argument]) if self.maps_single_letters:
                return [(argument, _NO_LONG_CAPITAL)]
            case tree.Call(name="range"):
                return [(each, _NOT_NULL) for each in part.arguments if _fixed_value(each) is None]
            case tree.Call() if part.name in _MAY_BE_INFINITE:
                return [(part, _FINITE)]
        return []

    def corrections(self, part: tree.Syntax) -> list[tuple[tree.Syntax, str]]:
        """The parts that the engine computes rightly in another spelling, each with a bracketed formula."""
        is_upper = (
            isinstance(part, tree.Call) and part.name in ("toupper", "upper") and self.maps_single_letters
        )
        return [(each, "replace({0}, 'ß', 'SS')") for each in part.children()[1:]] if is_upper else []

    def _product_guards(self, chain: tree.Chain) -> list[tuple[tree.Syntax, str]]:
        steps = list(zip(chain.operators, chain.operands[1:], strict=True))
        found: list[tuple[tree.Syntax, str]] = [
            (each, _NOT_ZERO) for sign, each in steps if sign in "/%" and not _is_fixed(each, but=0)
        ]
        if "^" in chain.operators:
            return [(chain, _FINITE)]
        total, factors = self.types[chain.operands[0]], [chain.operands[0]]
        for sign, operand in steps:
            total = combined(sign, total, self.types[operand])
            factors += [operand] * (sign == "*" and "integer" in total.kinds)
        if self.wraps_integers and len(factors) > 1:
            # No product of n integers overflows while each is below the nth root of the limit.
            numbers = [abs(n) for each in factors if isinstance(n := _fixed_value(each), int)]
            others = [each for each in factors if not isinstance(_fixed_value(each), int)]
            room = 2.0e18
            for number in numbers:
                room /= max(number, 1)
            limit = int(room ** (1 / max(len(others), 1)))
            found += ((each, guarded(f"abs({{0}}) >= {limit}")) for each in others or factors[:1])
        return found

    def own(self, part: tree.Syntax) -> bool:
        if isinstance(part, tree.Test) and part.kind != "null":
            return False
        if isinstance(part, tree.Projection) and not all(
            isinstance(each, tree.Constant | tree.Parameter | None) for each in (part.skip, part.limit)
        ):
            return False
        if isinstance(part, tree.Parameter) and not deep_kinds(self.types[part]) & DATED <= self.moments:
            return False
        if isinstance(part, tree.Unary) and self._is_extreme(part.operand):
            return False
        return super().own(part) and not (self._is_cautious and self.guards(part))

    def _is_extreme(self, *parts: tree.Expression) -> bool:
        return self._has_extremes and any(self.types[each].kinds & NUMBER for each in parts)

    def _is_dated(self, kinds: Kinds) -> bool:
        """Whether they are one kind of date. A schema does not say whether a datetime has a zone."""
        return kinds <= self.moments and (len(kinds) < 2 or "date" not in kinds)

    def sorts(self, key: tree.Expression) -> bool:
        kinds = self.types[key].kinds
        is_alike = kinds <= NUMBER or (len(kinds) == 1 and kinds <= SIMPLE | ELEMENT) or self._is_dated(kinds)
        return is_alike and not self._is_extreme(key)

    def groups(self, given: Type) -> bool:
        kinds = deep_kinds(given)
        if self._has_extremes and "float" in kinds:
            return False
        if given.fields is not None:
            return all(self.groups(each) for _, each in given.fields)
        plain = kinds - IDENTITIES - {"list", "map"}
        return plain <= NUMBER or (len(plain) == 1 and plain <= SIMPLE) or self._is_dated(plain)

    def compares(self, left: tree.Expression, sign: str, right: tree.Expression) -> bool:
        a, b = self.types[left], self.types[right]
        if sign in ("=", "<>"):
            return self._equates(a, b)
        kinds = a.kinds | b.kinds
        is_alike = kinds <= NUMBER or kinds in (STRING, BOOLEAN) or self._is_dated(kinds)
        return is_alike and not self._is_extreme(left, right)

    def _equates(self, a: Type, b: Type) -> bool:
        kinds = a.kinds | b.kinds
        if kinds & DATED:
            return self._is_dated(kinds)
        return kinds <= SIMPLE | ELEMENT or any(each.kinds <= NUMBER | BOOLEAN for each in (a, b))

    def matches(self, element: Element, entry: tree.MapEntry) -> bool:
        return self._equates(self.types.stored(element, entry.key.text), self.types[entry.value])

    def computes(self, chain: tree.Chain, left: Kinds, sign: str, right: Kinds) -> bool:
        kinds = left | right
        if sign != "||" and kinds <= NUMBER:
            return not (self._has_extremes or (sign == "^" and len(chain.operands) > 2))
        if sign in ("+", "||") and kinds in (STRING, LIST):
            return True
        return sign == "+" and STRING in (left, right) and kinds <= STRING | INTEGER

    def tests(self, first: tree.Expression, word: str, second: tree.Expression) -> bool:
        if word == "IN":
            return self.has(second, LIST) and self._equates(self.types[first], self.types[second].member)
        if word == "=~" and not (isinstance(second, tree.Constant) and _is_plain_regex(second.value)):
            return False
        return self.has(first, STRING) and self.has(second, STRING)

    def calls(self, call: tree.Call) -> bool:
        name, arguments = call.name, call.arguments
        if name in _OF_NUMBERS and self._is_extreme(*arguments):
            return False
        match name, arguments:
            case ("size" | "exists", [only]) if isinstance(bare(only), tree.PatternExpression):
                return True
            case ("min" | "max", [only]):
                return self.sorts(only) and not self.types[only].kinds & KEYED
            case ("nullif", [a, b]):
                return self.has(a, SIMPLE) and self.has(b, SIMPLE)
            case ("left" | "right" | "substring", [text, *counts]):
                return self.has(text, STRING) and all(is_count(each) for each in counts)
            case ("split" | "replace", [text, sought, *_]):
                return self.has(text, STRING) and is_literal(sought, str) and self.has(arguments[-1], STRING)
            case ("tointeger" | "tofloat", [only]) if not (self.has(only, STRING) or self.has(only, NUMBER)):
                return False
            case ("percentilecont", [values, _]) if not self.has(values, FLOAT):
                return False
        kinds = self.functions.get(name)
        return kinds is not None and len(arguments) <= len(kinds) and all(map(self.has, arguments, kinds))


class CompilerExactness(DatabaseExactness):
    """The test for a translator that refuses whatever it cannot compute exactly."""

    moments = DATED
    maps_single_letters = False

    def own(self, part: tree.Syntax) -> bool:
        return True

    def guards(self, part: tree.Syntax) -> list[tuple[tree.Syntax, str]]:
        return []

    def sorts(self, key: tree.Expression) -> bool:
        kinds = self.types[key].kinds
        return kinds <= NUMBER or kinds in (STRING, BOOLEAN) or self._is_dated(kinds)


def has_dates(value: object) -> bool:
    if isinstance(value, list | tuple | dict):
        items = value.values() if isinstance(value, dict) else value
        return not set(map(type, items)) <= {str, int, float} and any(map(has_dates, items))
    return isinstance(value, dt.date)


def has_extreme(value: object) -> bool:
    if isinstance(value, list | tuple | dict):
        items = value.values() if isinstance(value, dict) else value
        return not set(map(type, items)) <= {str} and any(map(has_extreme, items))
    return is_extreme(value)


def _fixed_value(part: tree.Expression) -> object:
    """The value of a number that is written out."""
    inner = bare(part)
    inner = inner.operand if isinstance(inner, tree.Unary) else inner
    return inner.value if isinstance(inner, tree.Constant) else None


def _is_fixed(part: tree.Expression, but: int | None = None) -> bool:
    value = _fixed_value(part)
    return isinstance(value, int | float) and value != but and (but is not None or abs(value) < 2**31)


def _is_plain_regex(pattern: object) -> bool:
    """Whether it is valid, and has only what the engines' syntaxes share."""
    try:
        return isinstance(pattern, str) and bool(_PLAIN_REGEX.fullmatch(pattern) and re.compile(pattern))
    except re.error:
        return False
