"""An expression that has been read and checked, and its value."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import TypeAlias

from graphprogram.core.graph import Direction
from graphprogram.core.input_errors import shown
from graphprogram.endpoints.analytics.expressions.functions import FUNCTIONS, Kind, kind_of
from graphprogram.endpoints.values import Key, Value


class Weight(Enum):
    """A part of a step's cost that a formula may name."""

    EDGE = "edge_weight"
    SCHEMA = "schema_weight"
    LOOKUP = "lookup_weight"
    SOURCE = "source_weight"


@dataclass(frozen=True, slots=True)
class Degree:
    type: str
    direction: Direction


Input: TypeAlias = Key | Weight | Degree


@dataclass(frozen=True, slots=True)
class Constant:
    value: Value


@dataclass(frozen=True, slots=True)
class Call:
    name: str
    arguments: tuple["Term", ...]


Term: TypeAlias = Constant | Call | Input


@dataclass(frozen=True, slots=True)
class Fault:
    """The stand-in for a value that could not be had. It is an error only if a traversal gets there."""

    reason: str


@dataclass(frozen=True, slots=True)
class Expression:
    term: Term

    @property
    def inputs(self) -> list[Input]:
        return list(dict.fromkeys(_inputs(self.term)))

    def function(self) -> Callable[..., Value]:
        """Make the function from the values of `inputs` to the expression's value, or to a Fault."""
        inputs = self.inputs

        def evaluate(*values: Value) -> Value:
            try:
                return _value(self.term, dict(zip(inputs, values, strict=True)))
            except _FaultError as error:
                return Fault(str(error))

        return evaluate


class _FaultError(Exception):
    pass


def _inputs(term: Term) -> Iterator[Input]:
    if isinstance(term, Call):
        for argument in term.arguments:
            yield from _inputs(argument)
    elif not isinstance(term, Constant):
        yield term


def _value(term: Term, given: Mapping[Input, Value]) -> Value:
    if isinstance(term, Constant):
        return term.value
    if not isinstance(term, Call):
        if isinstance(value := given[term], Fault):
            raise _FaultError(value.reason)
        return value
    function = FUNCTIONS[term.name]

    def argument(place: int) -> Value:
        value, wanted = _value(term.arguments[place], given), function.takes_at(place)
        if value is not None and wanted not in (Kind.ANY, kind_of(value)):
            raise _FaultError(f"`{term.name}` needs {wanted.value}, and got {shown(value)}")
        return value

    if function.lazy:
        return function.apply(argument, len(term.arguments))
    values = list(map(argument, range(len(term.arguments))))
    if function.gives is not Kind.TRUTH and None in values:
        return None
    try:
        # In floats, so that no power or product can grow without bound.
        return function.apply(*(map(float, values) if function.takes is Kind.NUMBER else values))
    except (ArithmeticError, ValueError):
        raise _FaultError(f"`({term.name} {' '.join(map(shown, values))})` has no value") from None
