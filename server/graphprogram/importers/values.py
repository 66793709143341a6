"""The conversion of what a file holds into values, names and ids that every later layer can carry."""

import datetime as dt
import json
import re
from collections.abc import Mapping
from decimal import Decimal

from graphprogram.core.values import INT64, Properties
from graphprogram.importers.import_warnings import Place, Warnings, shown
from graphprogram.importers.json_scanner import LongList

MAX_NESTING = 64

_SURROGATE = re.compile("[\ud800-\udfff]")
_UNUSABLE_IN_NAME = re.compile("[\0\ud800-\udfff]")
_AS_THEY_ARE = frozenset({float, bool, type(None), dt.date, dt.datetime, dt.time})


def storable_name(value: object, what: str, place: Place) -> str:
    """An id, label or type as text. These are never repaired, since that could make two of them one."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if value is None or value == "" or value != value:
        raise place.error(f"{what} is missing.", "Fill it in, or remove the entry.")
    if isinstance(value, list | dict | bool):
        value = json.dumps(storable_value(value, place, Warnings()), ensure_ascii=False, default=str)
    text = value.hex() if isinstance(value, bytes) else str(value)
    if _UNUSABLE_IN_NAME.search(text):
        raise place.error(
            f"{what} {shown(text)} holds a NUL or half of a surrogate pair.", "Remove that character."
        )
    return text


def storable_properties(properties: Mapping[str, object], place: Place, warnings: Warnings) -> Properties:
    """The properties as they can be stored. A null is no property at all, as in Cypher."""
    return {
        key if key.isidentifier() else _key(key, place): stored
        for key, value in properties.items()
        if (stored := storable_value(value, place, warnings)) is not None
    }


def storable_value(value: object, place: Place, warnings: Warnings, depth: int = 1) -> object:
    """A value as it can be stored. NaN is no value, except inside a list or map, where it keeps a place."""
    if type(value) in _AS_THEY_ARE:
        if value != value and depth == 1:
            warnings.count("Values that are NaN, which count as no value", place)
            return None
        return value
    if depth > MAX_NESTING:
        raise place.error(
            f"a value is nested more than {MAX_NESTING} deep.", "Flatten it, or store it as text."
        )
    match value:
        case str() if value.isascii() or not _SURROGATE.search(value):
            return value
        case str():
            warnings.count("Texts in which half of a surrogate pair was replaced by U+FFFD", place)
            return _SURROGATE.sub("\ufffd", value)
        case int() if value in INT64:
            return value
        case int():
            warnings.count("Integers beyond 64 bits, kept as text", place, value)
            return str(value)
        case list() | tuple() | LongList():
            return [storable_value(item, place, warnings, depth + 1) for item in value]
        case dict():
            return {
                _key(str(k), place): storable_value(v, place, warnings, depth + 1) for k, v in value.items()
            }
        case Decimal() if value.as_tuple().exponent == 0:
            return storable_value(int(value), place, warnings)
        case Decimal() if Decimal(repr(float(value))) == value:
            return float(value)
    warnings.count(f"Values of the type `{type(value).__name__}`, kept as text", place)
    return value.hex() if isinstance(value, bytes) else str(value)


def _key(key: str, place: Place) -> str:
    return key and storable_name(key, "the property name", place)
