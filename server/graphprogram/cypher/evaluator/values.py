"""The evaluator's values, and how they compare, sort and group."""

import datetime as dt
import math
import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

from graphprogram.core.errors import QueryError
from graphprogram.core.values import INT64
from graphprogram.cypher.evaluator.departures import NO_ZONE, depart
from graphprogram.cypher.signatures import Kinds, conversion_hint, in_words
from graphprogram.cypher.temporal.constructors import iso_hint, read_iso
from graphprogram.cypher.temporal.durations import Duration
from graphprogram.cypher.temporal.moments import KINDS, Moment, from_python

Value = Any
Row = dict[str, Value]


@dataclass(frozen=True, slots=True)
class Path:
    nodes: tuple[Any, ...]
    relationships: tuple[Any, ...]


@dataclass(frozen=True, slots=True)
class Point:
    srid: int
    coordinates: tuple[float, ...]

    @property
    def is_geographic(self) -> bool:
        return self.srid in (4326, 4979)


def kind_of(value: Value) -> str:
    """The name of a value's type, as signatures spell it."""
    return _KINDS.get(type(value)) or str(value.kind)


def expect(value: Value, kinds: Kinds, what: str) -> Value:
    """The value, if it is null or of one of the kinds. `what` is the subject of the error."""
    if value is None or (kind := kind_of(value)) in kinds:
        return value
    message = f"{what} needs {in_words(kinds)}, but got {in_words([kind])}."
    raise QueryError(message, conversion_hint(kinds, frozenset({kind})))


def checked(number: Value) -> Value:
    if type(number) is int and number not in INT64:
        raise QueryError("Integer overflow: a result does not fit in 64 bits.", "Compute with `toFloat`.")
    return number


def imported(value: object, *, stored: bool = False) -> Value:
    """The evaluator's value for a parameter or a property."""
    if type(value) in _AS_THEY_ARE:
        return value
    match value:
        case int():
            return value if value in INT64 else float(value)
        case dt.date() | dt.time():
            return from_python(value, stored=stored)
        case list() | tuple():
            return [imported(item, stored=stored) for item in value]
        case dict():
            return {key: imported(item, stored=stored) for key, item in value.items()}
        case str():
            return str(value)
    return value


def all_of(truths: Iterable[bool | None]) -> bool | None:
    result: bool | None = True
    for truth in truths:
        if truth is False:
            return False
        result = result and truth
    return result


def negated(truth: bool | None) -> bool | None:
    return None if truth is None else not truth


def any_of(truths: Iterable[bool | None]) -> bool | None:
    return negated(all_of(map(negated, truths)))


def equal(a: Value, b: Value) -> bool | None:
    if a is None or b is None:
        return None
    if type(a) is Moment or type(b) is Moment:
        keys = _moment_keys(a, b, strict=False)
        return keys is not None and keys[0] == keys[1]
    if type(a) is not type(b):
        return type(a) in _NUMBERS and type(b) in _NUMBERS and bool(a == b)
    if type(a) is list:
        return len(a) == len(b) and all_of(map(equal, a, b))
    if type(a) is dict:
        return a.keys() == b.keys() and all_of(equal(item, b[key]) for key, item in a.items())
    return bool(a == b)


def compare(a: Value, b: Value) -> float | None:
    """Below, at or above 0 as `a` is less than, equal to or more than `b`; NaN beside NaN; else None."""
    if type(a) is Moment or type(b) is Moment:
        keys = _moment_keys(a, b, strict=True)
        return None if keys is None else (keys[0] > keys[1]) - (keys[0] < keys[1])
    if type(a) in _NUMBERS and type(b) in _NUMBERS:
        if not (a or b) and math.copysign(1, a) != math.copysign(1, b):
            depart("-0.0 was taken to equal 0, and Neo4j 5 may find it less. Add 0.0 to it.")
        return math.nan if a != a or b != b else int(a > b) - int(a < b)
    if type(a) is not type(b) or a is None:
        return None
    if type(a) in (str, bool):
        return int(a > b) - int(a < b)
    if type(a) is dict:
        return compare(
            [len(a), sorted(a), *map(a.get, sorted(a))], [len(b), sorted(b), *map(b.get, sorted(b))]
        )
    if type(a) is list:
        for pair in zip(a, b, strict=False):
            if (order := compare(*pair)) != 0:
                return None if order is None or math.isnan(order) else order
        return len(a) - len(b)
    if type(a) in (Duration, Point):
        return 0 if a == b else None
    x, y = sort_key(a), sort_key(b)
    return (x > y) - (x < y)


def _moment_keys(a: Value, b: Value, *, strict: bool) -> tuple[tuple[Any, ...], tuple[Any, ...]] | None:
    """Keys that order two values of which one is a Moment, or None if they cannot be compared.

    Unlike in Neo4j, an ISO 8601 string stands for its date or time, and a stored date meets a datetime as
    its midnight in UTC. With `strict`, a date in any other spelling is an error.
    """
    is_lenient = type(a) is str or type(b) is str
    if is_lenient:
        text, moment = (a, b) if type(a) is str else (b, a)
        read = read_iso(text, moment)
        if read is None and strict and _LOOKS_LIKE_A_DATE.match(text):
            raise QueryError(
                f"{text[:40]!r} is compared with a {moment.kind}, but is not one.", iso_hint(moment.kind)
            )
        a, b = (read, b) if type(a) is str else (a, read)
    if type(a) is not type(b):
        return None
    if a.kind == b.kind and not is_lenient:
        return (a.instant, a.offset, a.zone_name), (b.instant, b.offset, b.zone_name)
    if is_lenient or (a.has_date and b.has_date and (a.stored or b.stored)):
        if not is_lenient and a.has_time and b.has_time:
            depart(NO_ZONE)
        return (a.instant,), (b.instant,)
    return None


def sort_key(value: Value) -> tuple[Any, ...]:
    """A key that orders values of all types as ORDER BY does."""
    kind = kind_of(value)
    return _RANKS[kind], _SORT_KEYS.get(kind, _itself)(value)


def group_key(value: Value) -> Hashable:
    """A key that is equal for the values that DISTINCT and grouping take for one."""
    if type(value) is list:
        return tuple(map(group_key, value))
    if type(value) is dict:
        return frozenset((key, group_key(item)) for key, item in value.items())
    if type(value) is bool:
        return bool, value
    if type(value) is float and math.isnan(value):
        depart("All NaNs were taken for one value, and Neo4j 5 keeps each apart. Filter with `isNaN` first.")
        return float, "NaN"
    return value  # type: ignore[no-any-return]


def float_text(number: float) -> str:
    """A float as Java writes it: with an exponent from 10 million up and below a thousandth."""
    if not math.isfinite(number):
        return "NaN" if math.isnan(number) else "-" * (number < 0) + "Infinity"
    if not number or 1e-3 <= abs(number) < 1e7:
        return repr(number)
    digits = repr(abs(number)).partition("e")[0].replace(".", "").strip("0")
    exponent = int(f"{number:.{len(digits) - 1}e}".partition("e")[2])
    return f"{'-' * (number < 0)}{digits[0]}.{digits[1:] or '0'}E{exponent}"


def _itself(value: Value) -> Value:
    return value


_AS_THEY_ARE = frozenset({str, float, bool, type(None)})
_LOOKS_LIKE_A_DATE = re.compile(r"\d{1,4}[-/. ]\w{1,9}[-/. ]\d")
_NUMBERS = (int, float)
_KINDS = {
    bool: "boolean",
    int: "integer",
    float: "float",
    str: "string",
    list: "list",
    dict: "map",
    type(None): "null",
    Duration: "duration",
    Point: "point",
    Path: "path",
}
_ORDER = ["map", "node", "relationship", "list", "path", "point", *KINDS, "duration", "string", "boolean"]
_RANKS = {kind: rank for rank, kind in enumerate([*_ORDER, "integer", "null"])} | {"float": len(_ORDER)}
_SORT_KEYS: dict[str, Callable[[Value], Any]] = {
    "map": lambda m: (len(m), sorted(m), [sort_key(m[key]) for key in sorted(m)]),
    **dict.fromkeys(("node", "relationship"), lambda element: element.number),
    "list": lambda items: list(map(sort_key, items)),
    "path": lambda p: [
        each.number for pair in zip(p.nodes, (*p.relationships, p.nodes[-1]), strict=True) for each in pair
    ],
    "point": lambda p: (p.srid, p.coordinates),
    **dict.fromkeys(KINDS, lambda m: (m.instant, m.offset, m.zone_name)),
    "duration": lambda d: (d.average_length, d.months, d.days),
    "integer": lambda number: (False, number),
    "float": lambda number: (True, 0) if math.isnan(number) else (False, number),
    "null": lambda _: 0,
}
