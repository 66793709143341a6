"""The value of a literal: for comparing as SPARQL does, and as a property."""

import datetime as dt
import math
import operator
import re
import struct
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

from graphprogram.core.rdf.terms import XSD, Term
from graphprogram.core.values import INT64

_INTEGERS = frozenset(
    "integer long int short byte nonNegativeInteger positiveInteger nonPositiveInteger negativeInteger "
    "unsignedLong unsignedInt unsignedShort unsignedByte".split()
)
_DECIMAL = r"[+-]?(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)"
_FLOAT = re.compile(rf"{_DECIMAL}(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN")
_ZONE = r"(Z|[+-][0-9]{2}:[0-9]{2})?"
_DATE = re.compile(
    rf"([0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}})(T[0-9]{{2}}:[0-9]{{2}}:[0-9]{{2}}(?:\.[0-9]+)?)?{_ZONE}"
)
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)

OPERATORS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Value(NamedTuple):
    """A literal's value, with the family of types that it compares with."""

    family: str
    """Only values of one family compare: `number`, `date`, `dateTime`, `boolean` or `string`."""
    exact: Any
    """What it is ordered by. A time with no zone is taken as UTC."""
    native: object
    bits: int = 0
    """32 or 64 for a floating-point number, to which the other side of a comparison is rounded."""

    @property
    def magnitude(self) -> float | None:
        """A float close to `exact`, for an index."""
        return None if self.family == "string" or math.isnan(self.exact) else float(self.exact)


def value_of(term: Term) -> Value | None:
    """A literal's value, or None for one with a language, an unknown datatype or a malformed text."""
    if term.kind != "l" or term.language:
        return None
    if not term.datatype:
        return Value("string", term.value, term.value)
    name, text = term.datatype.removeprefix(XSD), term.value
    if name in ("date", "dateTime", "dateTimeStamp"):
        return _moment(text, is_date=name == "date")
    if name == "boolean" and text in ("true", "false", "1", "0"):
        return Value("boolean", text in ("true", "1"), text in ("true", "1"))
    if name in ("float", "double") and _FLOAT.fullmatch(text):
        bits = 32 if name == "float" else 64
        return Value("number", _rounded(float(text), bits), float(text), bits)
    if name in _INTEGERS and re.fullmatch("[+-]?[0-9]+", text):
        fits = len(text) < 30 and int(text) in INT64
        return Value("number", Decimal(text), int(text) if fits else text)
    return (
        Value("number", Decimal(text), float(text))
        if name == "decimal" and re.fullmatch(_DECIMAL, text)
        else None
    )


def _moment(text: str, *, is_date: bool) -> Value | None:
    found = _DATE.fullmatch(text)
    if not found or is_date == bool(found[2]):
        return None
    ends_day = (found[2] or "").startswith("T24:00:00")
    try:
        moment = dt.datetime.fromisoformat(
            found[1] + ("T00:00" if ends_day or is_date else found[2]) + (found[3] or "")
        )
        moment += dt.timedelta(days=ends_day)
    except (ValueError, OverflowError):
        return None
    microseconds = (moment.replace(tzinfo=moment.tzinfo or dt.UTC) - _EPOCH) // dt.timedelta(microseconds=1)
    return Value("date" if is_date else "dateTime", microseconds, moment.date() if is_date else moment)


def _rounded(number: float, bits: int) -> float:
    try:
        return number if bits == 64 else float(struct.unpack("f", struct.pack("f", number))[0])
    except OverflowError:
        return math.copysign(math.inf, number)


def compares(left: Term, op: str, right: Term) -> bool:
    """Whether a comparison holds, as in a SPARQL filter: one that has no answer is false."""
    one, other = value_of(left), value_of(right)
    if one and other and one.family == other.family:
        if bits := max(one.bits, other.bits):
            return OPERATORS[op](_rounded(float(one.exact), bits), _rounded(float(other.exact), bits))
        return OPERATORS[op](one.exact, other.exact)
    if left == right:
        return op == "="
    both_typed = all(term.kind == "l" and not term.language for term in (left, right))
    return op == "!=" and (not both_typed or bool(one and other))
