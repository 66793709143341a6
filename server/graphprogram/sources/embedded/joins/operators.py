"""Operators on vectors. Numbers, booleans and elements stay in arrays, and the evaluator has the rest."""

import operator
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from graphprogram.cypher.evaluator.operators import BINARY
from graphprogram.cypher.evaluator.values import Value, group_key
from graphprogram.sources.embedded.joins.elements import Link, Node
from graphprogram.sources.embedded.joins.eligibility import UnsupportedError
from graphprogram.sources.embedded.joins.vectors import BOOL, FLOAT, INT, LINK, NODE, Array, Vector, apply

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": np.fmod,
}
_NUMERIC = (INT, FLOAT)
_SAFE_INTEGER, _EXACT_AS_FLOAT = 2.0**62, 2**53
_HASHED_ALIKE = frozenset({str, int, float, bool, Node, Link, type(None)})


def truth(vector: Vector) -> tuple[Array, Array]:
    """Which rows are true, and which are false."""
    if vector.type is not BOOL:
        vector = Vector.of(vector.tolist())
    if vector.type is not BOOL:
        if not vector.is_null().all():
            raise UnsupportedError
        return np.zeros(len(vector), np.bool_), np.zeros(len(vector), np.bool_)
    if vector.nulls is None:
        return vector.data, ~vector.data
    return vector.data & ~vector.nulls, ~(vector.data | vector.nulls)


def from_truth(true: Array, false: Array) -> Vector:
    return Vector(BOOL, true, ~(true | false))


def logical(name: str, a: Vector, b: Vector) -> Vector:
    (a_true, a_false), (b_true, b_false) = truth(a), truth(b)
    if name == "AND":
        return from_truth(a_true & b_true, a_false | b_false)
    if name == "OR":
        return from_truth(a_true | b_true, a_false & b_false)
    return from_truth(a_true & b_false | a_false & b_true, a_true & b_true | a_false & b_false)


def binary(name: str, a: Vector, b: Vector) -> Vector:
    if a.type in _NUMERIC and b.type in _NUMERIC:
        nulls = a.nulls if b.nulls is None else b.nulls if a.nulls is None else a.nulls | b.nulls
        if (
            name in COMPARISONS
            and not (_has_minus_zero(a) or _has_minus_zero(b))
            and (a.type is b.type or _is_small((a if a.type is INT else b).data))
        ):
            return Vector(BOOL, COMPARISONS[name](a.data, b.data), nulls)
        if name in _ARITHMETIC and (found := _arithmetic(name, a, b, nulls)) is not None:
            return found
    elif name in ("=", "<>") and a.type is b.type and a.type in (NODE, LINK):
        nulls = None if a.data.all() and b.data.all() else a.is_null() | b.is_null()
        return Vector(BOOL, COMPARISONS[name](a.data, b.data), nulls)
    return apply(BINARY[name], a, b)


def _has_minus_zero(vector: Vector) -> bool:
    return vector.type is FLOAT and bool(np.signbit(vector.data[vector.data == 0]).any())


def _is_small(integers: Array) -> bool:
    return bool(integers.min() > -_EXACT_AS_FLOAT and integers.max() < _EXACT_AS_FLOAT)


def _arithmetic(name: str, a: Vector, b: Vector, nulls: Array | None) -> Vector | None:
    """The result, unless a row overflows or divides by zero."""
    function, right = _ARITHMETIC[name], b.data if nulls is None else np.where(nulls, 1, b.data)
    if name == "/" and not (b.data if b.nulls is None else b.data[~b.nulls]).all():
        return None
    with np.errstate(all="ignore"):
        rough = function(a.data.astype(np.float64), right)
    if FLOAT in (a.type, b.type):
        return Vector(FLOAT, rough, nulls) if np.isfinite(rough).all() else None
    if not (np.abs(rough) < _SAFE_INTEGER).all():
        return None
    return Vector(
        INT, (a.data - np.fmod(a.data, right)) // right if name == "/" else function(a.data, right), nulls
    )


class Membership:
    """The operator IN. It makes a set of each long list once, however many rows share the list."""

    _SHORT, _MOST_SETS = 2, 4096

    def __init__(self) -> None:
        self._sets: dict[int, tuple[list[Value], set[Hashable] | None]] = {}

    def __call__(self, value: Value, items: Value) -> Value:
        is_long = type(items) is list and len(items) > self._SHORT
        if is_long and type(value) in (str, int, Node, Link) and (keys := self._keys(items)):
            return value in keys or (None if None in keys else False)
        return BINARY["IN"](value, items)

    def _keys(self, items: list[Value]) -> set[Hashable] | None:
        if id(items) not in self._sets:
            if len(self._sets) > self._MOST_SETS:
                self._sets.clear()
            is_plain = _HASHED_ALIKE.issuperset(map(type, items))
            self._sets[id(items)] = items, set(map(group_key, items)) if is_plain else None
        return self._sets[id(items)][1]
