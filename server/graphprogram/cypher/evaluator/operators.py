"""The operators, `.key`, indexes and slices."""

import math
import operator
import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from itertools import groupby

from graphprogram.core.errors import QueryError
from graphprogram.core.values import INT64
from graphprogram.cypher.evaluator.departures import BY_ZERO, depart
from graphprogram.cypher.evaluator.graph import Element
from graphprogram.cypher.evaluator.points import point_fields
from graphprogram.cypher.evaluator.values import (
    Point,
    Value,
    any_of,
    checked,
    compare,
    equal,
    expect,
    float_text,
    kind_of,
    negated,
)
from graphprogram.cypher.signatures import HAS_FIELDS, KEYED, NUMBER, in_words, operator_hint, result_kind
from graphprogram.cypher.temporal.durations import DURATION_FIELDS, Duration, quotient, remainder
from graphprogram.cypher.temporal.moments import MOMENT_FIELDS, Moment

LIST, _INTEGER, _STRING = (frozenset({kind}) for kind in ("list", "integer", "string"))
_INT32 = range(-(2**31), 2**31)
_SYNONYMS = {
    "BOOL": "BOOLEAN",
    "VARCHAR": "STRING",
    "INT": "INTEGER",
    "SIGNED INTEGER": "INTEGER",
    "EDGE": "RELATIONSHIP",
    "VERTEX": "NODE",
    "ARRAY": "LIST",
    "ANY VALUE": "ANY",
}
TYPE_NAMES = {
    "datetime": "ZONED DATETIME",
    "localdatetime": "LOCAL DATETIME",
    "time": "ZONED TIME",
    "localtime": "LOCAL TIME",
}
_REGEX_PART = re.compile(r"\\Q(.*?)(?:\\E|\Z)|\\p\{(\w+)\}|\\.|\(\?<(?=[A-Za-z])|&&|\[:", re.DOTALL)


def text_of(value: Value) -> str:
    """The value of `toString`."""
    match value:
        case bool():
            return str(value).lower()
        case float():
            return float_text(value)
        case Moment():
            return value.text()
        case Point():
            fields = point_fields(value)
            axes = "".join(f"{axis}: {float_text(fields[axis])}, " for axis in "xyz" if axis in fields)
            return f"point({{{axes}crs: '{fields['crs']}'}})"
    return str(value)


def _divide(a: Value, b: Value) -> Value:
    if type(a) is Duration:
        return a.divided(b)
    if type(a) is type(b) is int:
        return a if (a, b) == (INT64.start, -1) else quotient(a, _divisor(b))
    return a / b if b else a * math.copysign(math.inf, b)


def _modulo(a: Value, b: Value) -> Value:
    if type(a) is type(b) is int:
        return remainder(a, _divisor(b))
    return math.fmod(a, b) if b and math.isfinite(a) else math.nan


def _divisor(number: int) -> int:
    if not number:
        raise QueryError("Integer division by zero.", "Test the divisor with CASE, or use `nullIf(x, 0)`.")
    return number


def _power(a: Value, b: Value) -> float:
    a, b = float(a), float(b)
    sign = math.copysign(1, a) if math.isfinite(b) and b % 2 == 1 else 1
    if abs(a) == 1 and not math.isfinite(b):
        return math.nan
    try:
        return math.pow(a, b)
    except OverflowError:
        return sign * math.inf
    except ValueError:
        return math.nan if a else sign * math.inf


def _add(a: Value, b: Value) -> Value:
    if type(a) is list or type(b) is list:
        return (a if type(a) is list else [a]) + (b if type(b) is list else [b])
    if type(a) is str or type(b) is str:
        return text_of(a) + text_of(b)
    if type(b) is Duration:
        return a.plus(b)
    return b.plus(a) if type(a) is Duration else a + b


def _subtract(a: Value, b: Value) -> Value:
    if type(b) is not Duration:
        return a - b
    return a.minus(b) if type(a) is Moment else a.plus(b.times(-1))


def _multiply(a: Value, b: Value) -> Value:
    return a.times(b) if type(a) is Duration else b.times(a) if type(b) is Duration else a * b


def _arithmetic(sign: str, compute: Callable[[Value, Value], Value]) -> Callable[[Value, Value], Value]:
    gives = lru_cache(maxsize=None)(lambda left, right: result_kind(sign, left, right))

    def apply(a: Value, b: Value) -> Value:
        if sign == "/" and type(b) is int and not b and (a is None or type(a) is float):
            depart(BY_ZERO)
        if a is None or b is None:
            return None
        if not gives(left := kind_of(a), right := kind_of(b)):
            message = f"`{sign}` cannot take {in_words([left])} and {in_words([right])}."
            raise QueryError(message, operator_hint(sign, frozenset({left}), frozenset({right})))
        return checked(compute(a, b))

    return apply


def _ordering(test: Callable[[float, float], bool]) -> Callable[[Value, Value], bool | None]:
    def apply(a: Value, b: Value) -> bool | None:
        order = compare(a, b)
        is_unordered = type(a) in (Duration, Point) and not test(0, 0)
        return None if order is None or is_unordered else test(order, 0)

    return apply


def _on_text(test: Callable[[str, str], bool]) -> Callable[[Value, Value], bool | None]:
    return lambda a, b: test(a, b) if type(a) is type(b) is str else None


@lru_cache(maxsize=64)
def _category(name: str) -> str:
    """The ranges of the characters in a Unicode category, such as `L` or `Lu`."""
    runs = groupby(range(0x110000), lambda code: unicodedata.category(chr(code)).startswith(name))
    if not (ranges := [list(run) for is_in_it, run in runs if is_in_it]):
        raise re.error(f"`{name}` is not a Unicode category")
    return "".join(f"\\U{run[0]:08x}-\\U{run[-1]:08x}" for run in ranges)


@lru_cache(maxsize=64)
def _regex(pattern: str) -> re.Pattern[str]:
    """A regular expression of Java's, as far as Python reads it in the same way."""

    def translated(part: re.Match[str]) -> str:
        if part[2]:
            is_in_class = pattern.count("[", 0, part.start()) > pattern.count("]", 0, part.start())
            return _category(part[2]) if is_in_class else f"[{_category(part[2])}]"
        if part[0] in ("&&", "[:"):
            raise re.error(f"`{part[0]}` is not supported")
        return (
            re.escape(part[1]) if part[1] is not None else {"\\z": "\\Z", "(?<": "(?P<"}.get(part[0], part[0])
        )

    try:
        is_unicode = re.match(r"\(\?[a-z]*u", pattern)
        return re.compile(_REGEX_PART.sub(translated, pattern), 0 if is_unicode else re.ASCII)
    except (re.error, ValueError, OverflowError) as error:
        hint = "Correct it, or use CONTAINS, STARTS WITH or ENDS WITH."
        raise QueryError(f"Invalid regular expression {pattern[:60]!r}: {error}.", hint) from None


def _is_in(item: Value, items: Value) -> bool | None:
    if expect(items, LIST, "IN") is None:
        return None
    return (type(item) is str and item in items) or any_of(equal(item, each) for each in items)


BINARY: dict[str, Callable[[Value, Value], Value]] = {
    **{
        sign: _arithmetic(sign, compute)
        for sign, compute in zip(
            ("+", "||", "-", "*", "/", "%", "^"),
            (_add, _add, _subtract, _multiply, _divide, _modulo, _power),
            strict=True,
        )
    },
    "=": equal,
    "<>": lambda a, b: negated(equal(a, b)),
    "<": _ordering(operator.lt),
    "<=": _ordering(operator.le),
    ">": _ordering(operator.gt),
    ">=": _ordering(operator.ge),
    "IN": _is_in,
    "STARTS WITH": _on_text(str.startswith),
    "ENDS WITH": _on_text(str.endswith),
    "CONTAINS": _on_text(operator.contains),
    "=~": _on_text(lambda text, pattern: bool(_regex(pattern).fullmatch(text))),
}


def signed(sign: str, value: Value) -> Value:
    if expect(value, NUMBER, f"`{sign}`") is None or sign == "+":
        return value
    return checked(-value)


def read(subject: Value, key: str) -> Value:
    """The value of `subject.key`."""
    if isinstance(subject, Element | dict):
        return subject.get(key)
    if expect(subject, HAS_FIELDS, f"`.{key[:40]}`") is None:
        return None
    name, kind = key.lower(), kind_of(subject)
    fields: Value = point_fields(subject) if kind == "point" else MOMENT_FIELDS.get(kind, DURATION_FIELDS)
    if name not in fields:
        raise QueryError(f"A {kind} has no part `{key[:40]}`.", f"It has {', '.join(fields)}.")
    return fields[name] if kind == "point" else fields[name](subject)


def item_at(subject: Value, index: Value) -> Value:
    """The value of `subject[index]`."""
    if subject is None or index is None:
        return None
    if type(expect(subject, KEYED | LIST, "`[…]`")) is not list:
        return subject.get(expect(index, _STRING, "A key in `[…]`"))
    return (
        subject[index] if -len(subject) <= expect(index, _INTEGER, "A list's index") < len(subject) else None
    )


def sliced(items: Value, low: Value, high: Value) -> Value:
    if any(type(bound) is int and bound not in _INT32 for bound in (low, high)):
        depart("A slice has a bound beyond 32 bits, on which Neo4j 5 fails. Leave the bound out.")
    if items is None or low is None or high is None:
        return None
    return expect(items, LIST, "`[..]`")[expect(low, _INTEGER, "`[..]`") : expect(high, _INTEGER, "`[..]`")]


def is_normalized(value: Value, form: Value) -> bool | None:
    return unicodedata.is_normalized(form, value) if type(value) is str else None


def has_type(value: Value, written: str) -> bool:
    """The value of `value IS :: written`."""
    depth = 0
    for place, character in enumerate(written):
        depth += (character == "<") - (character == ">")
        if character == "|" and not depth:
            return has_type(value, written[:place].strip()) or has_type(value, written[place + 1 :].strip())
    if value is None:
        return not written.endswith(("NOT NULL", "NOTHING"))
    name, _, inner = written.removesuffix(" NOT NULL").removesuffix(">").partition("<")
    if name.endswith((" LIST", " ARRAY")):
        inner, name = name.rsplit(" ", 1)
    name, kind = _SYNONYMS.get(name, name), kind_of(value)
    if name == "ANY":
        return not inner or has_type(value, inner)
    if name.removeprefix("ANY ") == "PROPERTY VALUE":
        kinds = set(map(kind_of, value)) if kind == "list" else {kind}
        return len(kinds) < 2 and not kinds & (KEYED | {"list", "path", "null"})
    is_kind = TYPE_NAMES.get(kind, kind.upper()) == name.removeprefix("ANY ")
    return is_kind and (not inner or all(has_type(item, inner) for item in value))
