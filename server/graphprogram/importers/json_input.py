"""The reader of JSON and JSON Lines, whose errors say where a value is wrong."""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from typing import Any, TypeGuard

from graphprogram.core.errors import InputError
from graphprogram.core.spelling import counted
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.json_scanner import JsonScanner, LongList

JsonObject = dict[str, Any]

_START = re.compile(r'\{\s*["}\']|\{\s*(//|/\*|$)|\[\s*[\[{\]]|```json|(//|/\*)[^\n\[{]*+\s*+[\[{]')


def first_object(file: InputFile) -> JsonObject:
    """What formats are told apart by: the first value, or a list's first item. Empty for other files."""
    if not _START.match(file.head_text):
        return {}
    value = file.remember(_first_values)[0][1]
    value = first_item(value) if is_list(value) else value
    return value if isinstance(value, dict) else {}


def json_document(file: InputFile) -> JsonObject:
    """The file's one object."""
    values = file.remember(_first_values)
    if len(values) > 1:
        raise values[1][0].error("a second JSON value follows the graph.", "Put each graph in its own file.")
    return as_object(values[0][1], values[0][0])


def json_records(file: InputFile) -> Iterator[tuple[Place, JsonObject]]:
    """The objects of a file that has one on each line, or all in one list."""
    first = file.remember(_first_values)
    for place, value in first if len(first) == 1 else _values(file):
        if is_list(value):
            yield from _objects(value, f"{place}, item")
        else:
            yield place, as_object(value, place)


def objects_in(
    holder: JsonObject, key: str, name: str, *, required: bool = True
) -> Iterator[tuple[Place, JsonObject]]:
    """The items of a list of objects, counted from 1. `name` says where the holder is."""
    items = holder.get(key)
    if items is None and not required:
        return iter(())
    if not is_list(items):
        raise InputError(
            f"{name}: `{key}` is missing or is not a list.", "Check the format, or export it again."
        )
    return _objects(items, f"{name}, `{key}` item")


def warn_unread(holder: JsonObject, read: Collection[str], file: InputFile) -> None:
    """Warn of a list of objects under an unknown name, which may well be part of the graph."""
    for key, value in holder.items():
        if key not in read and is_list(value) and isinstance(first_item(value), dict):
            file.warnings.add(
                f"{file.name}: the list {shown(key)} of {counted(len(value), 'item')} was not read."
            )


def as_object(value: object, place: Place) -> JsonObject:
    if not isinstance(value, dict):
        raise place.error(f"expected a JSON object and found {shown(value)}.", "Correct or remove the entry.")
    return value


def object_at(holder: JsonObject, key: str, place: Place) -> JsonObject:
    """An optional member that must be an object."""
    return {} if holder.get(key) is None else as_object(holder[key], place)


def is_list(value: object) -> TypeGuard[list[Any] | LongList]:
    return isinstance(value, list | LongList)


def first_item(value: object) -> Any:
    """The first item of a list, or None."""
    return next(iter(value), None) if is_list(value) else None


def as_list(value: object) -> list[Any]:
    """A value as a list, since some writers leave out the brackets around a single item."""
    return value if isinstance(value, list) else [] if value in (None, "") else [value]


def without(holder: JsonObject, *keys: str) -> JsonObject:
    return {key: value for key, value in holder.items() if key not in keys}


def _objects(items: Iterable[Any], origin: str) -> Iterator[tuple[Place, JsonObject]]:
    for number, item in enumerate(items, 1):
        place = Place(origin, number)
        yield place, as_object(item, place)


def _first_values(file: InputFile) -> list[tuple[Place, Any]]:
    values = list(itertools.islice(_values(file), 2))
    if not values:
        raise InputError(f"{file.name} is empty.", "Export it again, or leave it out.")
    return values


def _values(file: InputFile) -> Iterator[tuple[Place, Any]]:
    with file.text() as stream:
        yield from JsonScanner(file, stream).values()
