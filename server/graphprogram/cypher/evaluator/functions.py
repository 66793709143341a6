"""The built-in functions. Their arguments have been checked against `SIGNATURES`."""

import decimal
import math
import random
import re
import statistics
import uuid
from collections.abc import Callable
from functools import partial, reduce

from graphprogram.core.errors import QueryError
from graphprogram.core.values import INT64
from graphprogram.cypher.evaluator import points
from graphprogram.cypher.evaluator.departures import depart
from graphprogram.cypher.evaluator.graph import Element
from graphprogram.cypher.evaluator.operators import BINARY, TYPE_NAMES, text_of
from graphprogram.cypher.evaluator.values import Value, checked, equal, expect, kind_of, sort_key
from graphprogram.cypher.signatures import MOMENT, NUMBER, SIGNATURES
from graphprogram.cypher.temporal.constructors import construct, truncate
from graphprogram.cypher.temporal.durations import SECOND, Duration, duration_of, parse_duration
from graphprogram.cypher.temporal.moments import at_instant, between

Function = Callable[..., Value]

_FLOAT = re.compile(
    r"[+-]?(?:NaN|Infinity|(?P<digits>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,9})?)[fFdD]?)", re.A
)
WHITESPACE = "".join(c for c in map(chr, range(0x3001)) if c.isspace() and c not in "\x85\xa0\u2007\u202f")
_ROUNDINGS = ("CEILING", "FLOOR", "UP", "DOWN", "HALF_UP", "HALF_DOWN", "HALF_EVEN")
_TYPE_ORDER = "boolean string integer float date localtime time localdatetime datetime duration point".split()
_TYPE_ORDER += "node relationship map list path".split()


def _to_float(value: Value) -> float | None:
    if type(value) is not str:
        return float(value)
    found = _FLOAT.fullmatch(value.strip(WHITESPACE))
    return float(found[0].rstrip("fFdD") if found["digits"] else found[0]) if found else None


def _to_integer(value: Value) -> int | None:
    if type(value) is float:
        return 0 if math.isnan(value) else int(max(INT64.start, min(value, INT64.stop - 1)))
    if type(value) is not str:
        return int(value)
    found = _FLOAT.fullmatch(value)
    if not (found and found["digits"] and value.endswith(found["digits"])):
        return None
    number = decimal.Decimal(value)
    return int(checked(int(number) if number.adjusted() < 20 else INT64.stop))


def _to_boolean(value: Value) -> bool | None:
    return {"true": True, "false": False}.get(value.strip().lower()) if type(value) is str else bool(value)


def _or_null(name: str, convert: Function) -> Function:
    def converted(value: Value) -> Value:
        try:
            return convert(value) if kind_of(value) in SIGNATURES[name].arguments[0] else None
        except QueryError:
            return None

    return converted


def _real(compute: Callable[[float], float], at_zero: float = math.nan) -> Function:
    """A function of one float, which gives NaN or an infinity where Python fails."""

    def computed(number: float) -> float:
        try:
            return compute(float(number))
        except OverflowError:
            return math.inf
        except (ValueError, ZeroDivisionError):
            return math.nan if number else at_zero

    return computed


def _whole(rounding: Callable[[float], int]) -> Function:
    return lambda x: math.copysign(rounding(float(x)), x) if math.isfinite(x) else x


def _round(number: float, places: float = 0, mode: str | None = None) -> float:
    if mode not in (None, *_ROUNDINGS):
        raise QueryError(
            "`round` has no such mode.",
            f"Give one of {', '.join(_ROUNDINGS)}.",
        )
    if not math.isfinite(number) or places > 400:
        return float(number)
    if not places and not mode:
        if abs(number) > INT64.stop:
            depart("`round` was given a number beyond 64 bits, which Neo4j 5 cuts to 9.2e18.")
        return float(math.floor(number) + (number - math.floor(number) >= 0.5))
    unit, context = decimal.Decimal(1).scaleb(-int(max(places, -400))), decimal.Context(prec=800)
    return float(decimal.Decimal(repr(float(number))).quantize(unit, f"ROUND_{mode or 'HALF_UP'}", context))


def _range(start: int, end: int, step: int = 1) -> list[int]:
    if not step:
        raise QueryError("The step of `range` cannot be 0.", "Give a positive or a negative step.")
    if 0 < (start - end) * (1 if step > 0 else -1) < abs(step):
        depart("A `range` steps away from its end. It is empty here, and has one item in Neo4j 5.")
    return list(range(start, end + (1 if step > 0 else -1), step))


def _count(number: int, name: str) -> int:
    if number < 0 or (name == "substring" and number >= 2**31):
        raise QueryError(f"`{name}` cannot take {number}.", "Give 0 or more.")
    return number


def _split(text: str, delimiters: Value) -> list[str] | None:
    each = (
        [delimiters]
        if type(delimiters) is str
        else [expect(d, frozenset({"string"}), "`split`") for d in delimiters]
    )
    if None in each:
        return None
    if not (text and each):
        return [text]
    if "" in each:
        _note_halves(text)
    return list(text) if "" in each else re.split("|".join(map(re.escape, each)), text)


def _replace(text: str, sought: str, replacement: str) -> str:
    if not sought:
        _note_halves(text)
    return text.replace(sought, replacement)


def _note_halves(text: str) -> None:
    if text and max(text) > "\uffff":
        depart("An empty string was sought in a text with an emoji or its like, which Neo4j 5 cuts in two.")


def _properties(value: Value) -> dict[str, Value]:
    return value.properties if isinstance(value, Element) else value


def _value_type(*values: Value) -> str:
    """The name of the type that covers some values."""
    names: list[str] = []
    for kind in sorted({kind_of(each) for each in values} - {"null"}, key=_TYPE_ORDER.index):
        lists = [each for each in values if type(each) is list] if kind == "list" else []
        names += dict.fromkeys(f"LIST<{_value_type(*each)}>" for each in lists) or [
            TYPE_NAMES.get(kind, kind.upper())
        ]
    is_nullable = any(each is None for each in values)
    return " | ".join(name + " NOT NULL" * (not is_nullable) for name in names) or (
        "NULL" if values else "NOTHING"
    )


def _similarity(a: list[Value], b: list[Value], *, cosine: bool) -> float:
    are_numbers = all(type(each) in (int, float) for each in (*a, *b))
    if not a or len(a) != len(b) or not are_numbers or (cosine and not (any(a) and any(b))):
        raise QueryError(
            "These lists are not two vectors of one length.", "Give lists of numbers, not all 0."
        )
    if not cosine:
        return 1 / (1 + math.dist(a, b) ** 2)
    return float(1 + sum(x * y for x, y in zip(a, b, strict=True)) / math.hypot(*a) / math.hypot(*b)) / 2


_CONVERSIONS: dict[str, Function] = {
    "toboolean": _to_boolean,
    "tofloat": _to_float,
    "tointeger": _to_integer,
    "tostring": text_of,
}
_OR_NULL = {name: _or_null(name, convert) for name, convert in _CONVERSIONS.items()}

TAKE_NULL: dict[str, Function] = {
    "exists": lambda value: value is not None,
    "nullif": lambda a, b: None if equal(a, b) else a,
    "valuetype": _value_type,
}
"""The functions that are called with null. For any other, a null argument gives null."""

FUNCTIONS: dict[str, Function] = {
    **TAKE_NULL,
    **_CONVERSIONS,
    **{f"{name}ornull": convert for name, convert in _OR_NULL.items()},
    **{f"{name}list": partial(lambda f, items: list(map(f, items)), f) for name, f in _OR_NULL.items()},
    **dict.fromkeys(("size", "char_length", "character_length"), len),
    "isempty": lambda value: not _properties(value),
    "length": lambda value: len(value if isinstance(value, str | list) else value.relationships),
    "id": lambda element: element.number,
    "elementid": lambda element: element.graph.element_id(element),
    "startnode": lambda relationship: relationship.start,
    "endnode": lambda relationship: relationship.end,
    "type": lambda relationship: relationship.labels[0],
    "labels": lambda node: list(node.labels),
    "keys": lambda value: sorted(_properties(value)),
    "properties": _properties,
    "nodes": lambda path: list(path.nodes),
    "relationships": lambda path: list(path.relationships),
    "head": lambda items: items[0] if items else None,
    "last": lambda items: items[-1] if items else None,
    "tail": lambda items: items[1:],
    "reverse": lambda items: items[::-1],
    "range": _range,
    "abs": lambda number: number if type(number) is int and number == INT64.start else abs(number),
    "sign": lambda number: (number > 0) - (number < 0),
    "isnan": math.isnan,
    "round": _round,
    "ceil": _whole(math.ceil),
    "floor": _whole(math.floor),
    "e": lambda: math.e,
    "pi": lambda: math.pi,
    "rand": random.random,
    "randomuuid": lambda: str(uuid.uuid4()),
    **{
        name: _real(getattr(math, name))
        for name in "exp sqrt acos asin atan cos sin tan degrees radians".split()
    },
    "log": _real(math.log, -math.inf),
    "log10": _real(math.log10, -math.inf),
    "cot": _real(lambda x: 1 / math.tan(x), math.inf),
    "haversin": _real(lambda x: (1 - math.cos(x)) / 2),
    "atan2": math.atan2,
    **dict.fromkeys(("lower", "tolower"), str.lower),
    **dict.fromkeys(("upper", "toupper"), str.upper),
    **dict.fromkeys(("trim", "btrim"), lambda text, unwanted=WHITESPACE: text.strip(unwanted)),
    "ltrim": lambda text, unwanted=WHITESPACE: text.lstrip(unwanted),
    "rtrim": lambda text, unwanted=WHITESPACE: text.rstrip(unwanted),
    "left": lambda text, length: text[: _count(length, "left")],
    "right": lambda text, length: text[max(0, len(text) - _count(length, "right")) :],
    "substring": lambda text, start, most=2**31 - 1: text[_count(start, "substring") :][
        : _count(most, "substring")
    ],
    "replace": _replace,
    "split": _split,
    "datetime.fromepoch": lambda seconds, nanoseconds: at_instant(
        "datetime", seconds * SECOND + nanoseconds, 0
    ),
    "datetime.fromepochmillis": lambda millis: at_instant("datetime", millis * 10**6, 0),
    "duration": lambda source: parse_duration(source) if type(source) is str else duration_of(source),
    "duration.between": partial(between, unit=""),
    **{f"duration.in{unit}": partial(between, unit=unit) for unit in ("months", "days", "seconds")},
    "point": lambda value: points.point_of(_properties(value)),
    "point.distance": points.distance,
    "point.withinbbox": points.within_box,
    "vector.similarity.cosine": partial(_similarity, cosine=True),
    "vector.similarity.euclidean": partial(_similarity, cosine=False),
}


def function_named(name: str, now: int) -> Function:
    """A built-in function. Those that read the clock see `now`, in nanoseconds since 1970."""
    kind, _, variant = name.partition(".")
    if name in FUNCTIONS or kind not in MOMENT:
        return FUNCTIONS[name] if name != "timestamp" else lambda: now // 10**6
    if variant == "truncate":
        present = at_instant("datetime", now, 0)
        return lambda unit, source=present, changes=None: truncate(kind, unit, source, changes or {}, now)
    if variant:
        return lambda zone="Z": construct(kind, {"timezone": zone}, now)
    return lambda source=None: construct(kind, {"timezone": "Z"} if source is None else source, now)


def _total(values: list[Value]) -> Value:
    return reduce(_added, values) if values else 0


def _added(total: Value, value: Value) -> Value:
    """A step of `sum`, which unlike `+` goes on with floats where integers overflow."""
    is_beyond = type(total) is type(value) is int and total + value not in INT64
    return float(total + value) if is_beyond else BINARY["+"](total, value)


def _mean(values: list[Value]) -> Value:
    if values and type(values[0]) is Duration:
        return _total(values).divided(len(values))
    return sum(float(expect(each, NUMBER, "`avg`")) for each in values) / len(values) if values else None


def _deviation(compute: Callable[[list[float]], float]) -> Function:
    def deviation(values: list[Value]) -> float | None:
        if len(values) < 2:
            return 0.0 if values else None
        return compute(list(map(float, values))) if all(map(math.isfinite, values)) else math.nan

    return deviation


def _percentile(values: list[Value], share: Value = 0, *, continuous: bool) -> Value:
    if share is None or not 0 <= share <= 1:
        raise QueryError("A percentile must be between 0 and 1.", "Write the median as 0.5.")
    if not (ordered := sorted(values, key=sort_key)):
        return None
    if ordered[-1] != ordered[-1]:
        depart("A percentile was taken among NaNs, which come last here and anywhere in Neo4j 5.")
    if not continuous:
        return ordered[max(0, math.ceil(share * len(ordered)) - 1)]
    place = share * (len(ordered) - 1)
    low, high = math.floor(place), math.ceil(place)
    return ordered[low] if low == high else ordered[low] * (high - place) + ordered[high] * (place - low)


AGGREGATES: dict[str, Function] = {
    "count": len,
    "collect": list,
    "sum": _total,
    "avg": _mean,
    "min": partial(min, key=sort_key, default=None),
    "max": partial(max, key=sort_key, default=None),
    "stdev": _deviation(statistics.stdev),
    "stdevp": _deviation(statistics.pstdev),
    "percentilecont": partial(_percentile, continuous=True),
    "percentiledisc": partial(_percentile, continuous=False),
}
"""Each takes the list of a group's values that are not null."""
