"""Every function of the language, with what it takes and gives."""

import math
import operator
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from enum import Enum
from functools import reduce
from itertools import pairwise

from graphprogram.endpoints.values import COMPARISONS, Value, identity


class Kind(Enum):
    NUMBER = "a number"
    TEXT = "a string"
    TRUTH = "true or false"
    LIST = "a list"
    ANY = "a value"


_KINDS: dict[type, Kind] = {
    int: Kind.NUMBER,
    float: Kind.NUMBER,
    str: Kind.TEXT,
    bool: Kind.TRUTH,
    list: Kind.LIST,
}

Argument = Callable[[int], Value]


def kind_of(value: Value) -> Kind:
    return _KINDS.get(type(value), Kind.ANY)


def choice_set(choice: Value) -> frozenset[Hashable]:
    """An argument of `in`, a list or one value, in a form that is quick to search."""
    return frozenset(map(identity, choice if isinstance(choice, list) else [choice]))


@dataclass(frozen=True, slots=True)
class Function:
    apply: Callable[..., Value]
    takes: Kind
    gives: Kind
    fewest: int
    most: float = math.inf
    lazy: bool = False
    """It is given a way to evaluate an argument, and their count, so that a guard can keep off a fault."""
    first: Kind | None = None

    def takes_at(self, place: int) -> Kind:
        return self.first if self.first and not place else self.takes


def _arithmetic(apply: Callable[..., Value], fewest: int = 1, most: float = 1) -> Function:
    return Function(apply, Kind.NUMBER, Kind.NUMBER, fewest, most)


def _folded(apply: Callable[[float, float], float]) -> Function:
    return _arithmetic(lambda *numbers: reduce(apply, numbers), 2, math.inf)


def _chained(holds: Callable[[Value, Value], bool]) -> Function:
    return Function(lambda *values: all(holds(*pair) for pair in pairwise(values)), Kind.ANY, Kind.TRUTH, 2)


def _affix(has: Callable[[str, str], bool]) -> Function:
    return Function(lambda *texts: None not in texts and has(*texts), Kind.TEXT, Kind.TRUTH, 2, 2)


def _subtract(first: float, *others: float) -> float:
    return reduce(operator.sub, others, first) if others else -first


def _size(value: Value) -> int:
    if not isinstance(value, str | list | dict):
        raise ValueError
    return len(value)


def _among(value: Value, *choices: Value) -> bool:
    sets = (each if isinstance(each, frozenset) else choice_set(each) for each in choices)
    return value is not None and any(identity(value) in each for each in sets)


def _all(argument: Argument, count: int) -> bool:
    return all(map(argument, range(count)))


def _any(argument: Argument, count: int) -> bool:
    return any(map(argument, range(count)))


def _if(argument: Argument, count: int) -> Value:
    return argument(1 if argument(0) else 2)


def _coalesce(argument: Argument, count: int) -> Value:
    return next((value for value in map(argument, range(count)) if value is not None), None)


FUNCTIONS: dict[str, Function] = {
    "+": _folded(operator.add),
    "-": _arithmetic(_subtract, 1, math.inf),
    "*": _folded(operator.mul),
    "/": _folded(operator.truediv),
    "%": _arithmetic(operator.mod, 2, 2),
    "min": _folded(min),
    "max": _folded(max),
    "pow": _arithmetic(math.pow, 2, 2),
    "abs": _arithmetic(abs),
    "sqrt": _arithmetic(math.sqrt),
    "exp": _arithmetic(math.exp),
    "ln": _arithmetic(math.log),
    "log2": _arithmetic(math.log2),
    "log10": _arithmetic(math.log10),
    "floor": _arithmetic(math.floor),
    "ceil": _arithmetic(math.ceil),
    **{name: _chained(COMPARISONS[name]) for name in ("=", "<", "<=", ">", ">=")},
    **{name: Function(COMPARISONS[name], Kind.ANY, Kind.TRUTH, 2, 2) for name in ("!=", "contains")},
    "in": Function(_among, Kind.ANY, Kind.TRUTH, 2),
    "is_null": Function(lambda value: value is None, Kind.ANY, Kind.TRUTH, 1, 1),
    "is_not_null": Function(lambda value: value is not None, Kind.ANY, Kind.TRUTH, 1, 1),
    "starts_with": _affix(str.startswith),
    "ends_with": _affix(str.endswith),
    "lower": Function(str.lower, Kind.TEXT, Kind.TEXT, 1, 1),
    "size": Function(_size, Kind.ANY, Kind.NUMBER, 1, 1),
    "and": Function(_all, Kind.TRUTH, Kind.TRUTH, 1, lazy=True),
    "or": Function(_any, Kind.TRUTH, Kind.TRUTH, 1, lazy=True),
    "not": Function(operator.not_, Kind.TRUTH, Kind.TRUTH, 1, 1),
    "if": Function(_if, Kind.ANY, Kind.ANY, 3, 3, lazy=True, first=Kind.TRUTH),
    "coalesce": Function(_coalesce, Kind.ANY, Kind.ANY, 1, lazy=True),
}
