"""From the values that a caller gave to those that a run uses."""

import math
import re
from collections.abc import Mapping

from graphprogram.core.values import INT64, Json
from graphprogram.language.program import Program

_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,30})(?P<fraction>(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?)")


class Untyped(str):
    """A value from a place that has only text, such as a command line. Undeclared, `5` is a number."""


def type_of(value: Json) -> str | None:
    """`string` or `number`, or None for what a parameter cannot hold."""
    if isinstance(value, str):
        return None if re.search("[\ud800-\udfff]", value) else "string"
    is_number = (type(value) is int and value in INT64) or (type(value) is float and math.isfinite(value))
    return "number" if is_number else None


def run_values(program: Program, given: Mapping[str, Json]) -> dict[str, Json]:
    """Defaults, then what was given. Clients send numbers as strings, so a number may come as one."""
    types = {declaration.name: declaration.type for declaration in program.params}
    values = {declaration.name: declaration.default for declaration in program.params} | {
        name: _read(value, types.get(name, "number" if isinstance(value, Untyped) else None))
        for name, value in given.items()
        if value is not None
    }
    return {name: value for name, value in values.items() if value is not None}


def _read(value: Json, wanted: str | None) -> Json:
    if not isinstance(value, str):
        return value
    if wanted == "number" and (number := _NUMBER.fullmatch(value.strip())):
        return float(value) if number["fraction"] else int(value)
    return str(value)
