"""Fields and their values: names, comparisons, order, and tags for those that JSON cannot hold."""

import base64
import contextlib
import math
import operator
from collections.abc import Callable, Hashable
from enum import Enum
from typing import Any, TypeAlias

from graphprogram.core.input_errors import shown
from graphprogram.core.values import INT64, Json, to_json

Value: TypeAlias = Any
"""What JSON holds, and also NaN and the infinities. None is a field that is absent."""


class Own(Enum):
    """What every vertex and edge has, apart from its properties."""

    ID = "id"
    SCHEMA = "schema"


Key: TypeAlias = str | Own
"""A string is the name of a stored property."""

_OWN_NAMES = {"id": Own.ID, "_cell_id": Own.ID, "concept_id": Own.ID, "schema": Own.SCHEMA}
_EXACT_IN_A_DOUBLE = range(1 - 2**53, 2**53)
_INTEGER_TAGS = {f"{sign}{bits}" for sign in "iu" for bits in (8, 16, 32, 64)}
_KINDS: dict[type, int] = {int: 0, float: 0, str: 1, bool: 2, list: 3, dict: 4}


def key_of(name: str) -> Key:
    """The field that a name means. In backticks, a name is always a stored property's."""
    if len(name) > 2 and name[0] == name[-1] == "`":
        return name[1:-1]
    return _OWN_NAMES.get(name, name)


def as_id(value: Value) -> Value:
    """A value as an id, which is text even when it is written as a number."""
    if isinstance(value, list):
        return list(map(as_id, value))
    return str(value) if type(value) is int else value


def is_number(value: Value) -> bool:
    return type(value) in (int, float)


def identity(value: Value) -> Hashable:
    """A key that is equal for equal values: 1 is 1.0 and is not true."""
    if type(value) is bool:
        return bool, value
    if isinstance(value, list):
        return list, *map(identity, value)
    if isinstance(value, dict):
        return frozenset((key, identity(item)) for key, item in value.items())
    return (float,) if value != value else value


def rank(value: Value) -> tuple[int, Any]:
    """A key for the total order: numbers, NaN, strings, booleans, lists, maps, null."""
    kind = 2 * _KINDS.get(type(value), len(_KINDS))
    if isinstance(value, list):
        return kind, tuple(map(rank, value))
    if isinstance(value, dict):
        return kind, tuple(sorted((key, rank(item)) for key, item in value.items()))
    return (kind + 1, 0) if value is None or value != value else (kind, value)


def _ordering(compare: Callable[[Value, Value], bool]) -> Callable[[Value, Value], bool]:
    def holds(left: Value, right: Value) -> bool:
        alike = (is_number(left) and is_number(right)) or (
            type(left) is type(right) and type(left) in (str, bool)
        )
        return alike and compare(left, right)

    return holds


def _contains(whole: Value, part: Value) -> bool:
    if isinstance(whole, list):
        return identity(part) in map(identity, whole)
    return isinstance(whole, str) and isinstance(part, str) and part in whole


COMPARISONS: dict[str, Callable[[Value, Value], bool]] = {
    "=": lambda left, right: left is not None and identity(left) == identity(right),
    "!=": lambda left, right: left is not None and right is not None and identity(left) != identity(right),
    ">": _ordering(operator.gt),
    ">=": _ordering(operator.ge),
    "<": _ordering(operator.lt),
    "<=": _ordering(operator.le),
    "contains": _contains,
}
"""Each is false for an absent field, and an order is false between values of two kinds."""


def tagged(value: Value) -> Json:
    """Write a number that a JSON reader would lose or refuse as `{"$type", "value"}`."""
    if type(value) is int and value not in _EXACT_IN_A_DOUBLE:
        return {"$type": "i64" if value in INT64 or value < 0 else "u64", "value": value}
    if type(value) is float and not math.isfinite(value):
        return {"$type": "f64", "value": to_json(value)}
    if isinstance(value, list):
        return list(map(tagged, value))
    if isinstance(value, dict):
        return {key: tagged(item) for key, item in value.items()}
    return value


def untagged(value: Json) -> Value:
    """Read a tagged number, or raise ValueError for a tag that is unknown or does not fit its value."""
    if isinstance(value, list):
        return list(map(untagged, value))
    if not isinstance(value, dict):
        return value
    if value.keys() != {"$type", "value"}:
        return {key: untagged(item) for key, item in value.items()}
    tag, content = str(value["$type"]), value["value"]
    with contextlib.suppress(ValueError, OverflowError):
        if tag in _INTEGER_TAGS and type(content) in (int, str):
            return int(content)
        if tag in ("f32", "f64") and type(content) in (int, float, str):
            return float(content)
        if tag == "bytes" and isinstance(content, str):
            return base64.b64decode(content, validate=True).hex()  # As importing stores them.
    raise ValueError(
        f"{shown(value)} is not a tagged integer (`i64`, `u64`), float (`f32`, `f64`) or `bytes`"
    )
