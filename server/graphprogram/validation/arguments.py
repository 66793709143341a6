"""The values that a caller gives for a program's parameters, read as their declared types."""

import contextlib
import datetime as dt
import json
import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from graphprogram.core.values import INT64, Json
from graphprogram.language.program import ParamDeclaration, Program

_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,30})(?P<fraction>(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?)")
_HALF_A_PAIR = re.compile("[\ud800-\udfff]")
_DATE_AND_TIME = re.compile(r"[-0-9W]++(?:T[^ ]++)?")


class Untyped(str):
    """A value from a place that has only text, such as a command line. Undeclared, `5` is a number."""


def _string(value: object) -> str:
    if not isinstance(value, str) or _HALF_A_PAIR.search(value):
        raise ValueError
    return str(value)


def _number(value: object) -> int | float:
    if isinstance(value, str) and (number := _NUMBER.fullmatch(value.strip())):
        value = float(value) if number["fraction"] else int(value)
    if (type(value) is int and value in INT64) or (type(value) is float and math.isfinite(value)):
        return value
    raise ValueError


def _integer(value: object) -> int:
    if (number := _number(value)) != int(number) or int(number) not in INT64:
        raise ValueError
    return int(number)


def _boolean(value: object) -> bool:
    if isinstance(value, str):
        value = {"true": True, "false": False}.get(value.strip().lower())
    if not isinstance(value, bool):
        raise ValueError
    return value


def _date(value: object) -> dt.date:
    return value if type(value) is dt.date else dt.date.fromisoformat(_string(value).strip())


def _datetime(value: object) -> dt.datetime:
    if isinstance(value, dt.datetime):
        return value
    if not _DATE_AND_TIME.fullmatch(text := _string(value).strip()):
        raise ValueError
    return dt.datetime.fromisoformat(text)


def _list_of(item: Callable[[object], Json]) -> Callable[[object], list[Json]]:
    def read(value: object) -> list[Json]:
        if isinstance(value, str) and value.lstrip().startswith("["):
            value = json.loads(value)
        elif isinstance(value, Untyped):
            value = [value]
        if not isinstance(value, list | tuple):
            raise ValueError
        return list(map(item, value))

    return read


class ValueType(NamedTuple):
    """One type of parameter."""

    read: Callable[[object], Any]
    """Raises ValueError. Clients send numbers, booleans and lists as strings, so each may come as one."""
    wording: str
    hint: str
    stand_in: Json
    """What validation uses for a parameter that has no value yet."""
    json_schema: dict[str, Json]


_STRING, _A_NUMBER = {"type": "string"}, {"type": "number"}
_ONE_NUMBER = "Give one finite value; integers have 64 bits."
TYPES: dict[str, ValueType] = {
    "string": ValueType(_string, "a string", "Put it in quotes.", "text", _STRING),
    "number": ValueType(_number, "a number", _ONE_NUMBER, 1, _A_NUMBER),
    "integer": ValueType(_integer, "an integer", "Give a whole number of 64 bits.", 1, {"type": "integer"}),
    "boolean": ValueType(_boolean, "a boolean", "Give true or false.", True, {"type": "boolean"}),
    "date": ValueType(
        _date, "a date", "Write it in ISO 8601, as in 2024-06-30.", "2024-06-30", _STRING | {"format": "date"}
    ),
    "datetime": ValueType(
        _datetime,
        "a datetime",
        "Write it in ISO 8601, as in 2024-06-30T14:00:00Z.",
        "2024-06-30T14:00:00Z",
        _STRING | {"format": "date-time"},
    ),
    "string[]": ValueType(
        _list_of(_string),
        "a list of strings (string[])",
        'Give a list such as ["a", "b"].',
        ["text"],
        {"type": "array", "items": _STRING},
    ),
    "number[]": ValueType(
        _list_of(_number),
        "a list of numbers (number[])",
        "Give a list such as [1, 2.5].",
        [1],
        {"type": "array", "items": _A_NUMBER},
    ),
}


def read_as(value: object, type_: str | None) -> Any:
    """The value as that type, or None if it is not one. With no type, it is what it seems to be."""
    if type_ is None:
        sample = value[0] if isinstance(value, list) and value else value
        if isinstance(sample, bool):
            return value if sample is value else None
        is_number = not isinstance(sample, str) or (
            isinstance(sample, Untyped) and _NUMBER.fullmatch(sample.strip())
        )
        type_ = ("number" if is_number else "string") + ("[]" if isinstance(value, list) else "")
        if isinstance(value, list) and any(type(item) is str for item in value) and is_number:
            return None
    with contextlib.suppress(ValueError, RecursionError):
        return TYPES[type_].read(value)
    return None


def is_written_as(value: Json, type_: str) -> bool:
    """Whether a value in a program's own JSON has the type, with no string standing for something else."""
    read = read_as(value, type_)
    return read is not None and (read == value or isinstance(read, dt.date))


def outside_enum(value: Any, declaration: ParamDeclaration) -> list[Any]:
    """The value, or those of its items, that the declaration does not allow."""
    if declaration.enum is None:
        return []
    allowed = {read_as(each, declaration.type.removesuffix("[]")) for each in declaration.enum}
    return [item for item in (value if isinstance(value, list) else [value]) if item not in allowed]


def given_values(program: Program, given: Mapping[str, Json]) -> dict[str, Json]:
    """Those that count as given. Clients fill what they do not use with null, or with an empty string."""
    not_text = {
        each.name for each in program.params if each.optional and (each.type != "string" or each.enum)
    }
    return {
        name: value
        for name, value in given.items()
        if value is not None and not (name in not_text and isinstance(value, str) and not value)
    }


def run_values(program: Program, given: Mapping[str, Json]) -> dict[str, Any]:
    """The value of each parameter that has a valid one: what was given, else its default, else null."""
    types = {declaration.name: declaration.type for declaration in program.params}
    chosen = {each.name: each.default for each in program.params if not each.required}
    chosen |= given_values(program, given)
    values = {
        name: None if value is None else read_as(value, types.get(name)) for name, value in chosen.items()
    }
    return {name: value for name, value in values.items() if value is not None or chosen[name] is None}
