"""The values that properties and rows hold, and how each is written in JSON."""

import datetime as dt
import math
from decimal import Decimal
from typing import Any, TypeAlias

Json: TypeAlias = Any
"""None, a boolean, a finite number, a string, or a list or string-keyed dict of those."""

Properties: TypeAlias = dict[str, Any]
"""What JSON holds, and also NaN, infinities, and `datetime`'s dates and times."""

INT64 = range(-(2**63), 2**63)
"""The integers that graph engines hold."""


class Coordinates(dict[str, float]):
    """A point that a database gave, which is shown as a map."""


_AS_THEY_ARE = (str, int, bool, type(None))
_TYPE_NAMES: dict[type, str] = {
    str: "string",
    bool: "boolean",
    int: "integer",
    dict: "map",
    Coordinates: "map",
    type(None): "null",
}


def to_json(value: object) -> Json:
    """A value as strict JSON: dates in ISO 8601, and NaN and the infinities as strings."""
    if type(value) in _AS_THEY_ARE:
        return value
    match value:
        case float() if math.isnan(value):
            return "NaN"
        case float() if math.isinf(value):
            return "Infinity" if value > 0 else "-Infinity"
        case float():
            return value
        case list() | tuple():
            return [to_json(item) for item in value]
        case dict():
            return {str(key): to_json(item) for key, item in value.items()}
        case dt.date() | dt.time():
            return value.isoformat().replace("+00:00", "Z")
        case Decimal():
            whole = value.is_finite() and value == value.to_integral_value()
            return int(value) if whole else to_json(float(value))
    return str(value)


def shortened(value: Json, chars: int, items: int) -> Json:
    """A value cut to a size, with a mark wherever something is left out."""
    if isinstance(value, str):
        mark = f"…[+{len(value) - chars:,} chars]"
        return value[:chars] + mark if len(value) > chars + len(mark) else value
    if isinstance(value, list):
        more = [f"…[+{len(value) - items:,} items]"] if len(value) > items else []
        return [shortened(item, chars, items) for item in value[:items]] + more
    if isinstance(value, dict):
        kept = {key: shortened(item, chars, items) for key, item in list(value.items())[: 2 * items]}
        return kept | ({"…": f"[+{len(value) - len(kept):,} keys]"} if len(kept) < len(value) else {})
    return value


def type_name(value: object) -> str:
    """What a graph's schema calls the type of a value."""
    return class_name(type(value))


def class_name(kind: type) -> str:
    """What a graph's schema calls a Python type."""
    return _TYPE_NAMES.get(kind) or kind.__name__.lower()


def is_vector(key: str, value: object) -> bool:
    """Whether a property is an embedding, judged by its name or else by its shape."""
    if not isinstance(value, list) or len(value) < 2:
        return False
    name = key.lower()
    if "embedding" in name or ("vec" in name and len(value) >= 16):
        return all(type(item) in (int, float) for item in value)
    if len(value) < 64 or not all(type(item) is float for item in value):
        return False
    return len(value) >= 256 or all(-1 <= item <= 1 for item in value)
