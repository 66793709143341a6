"""The reader of JSON and JSON Lines, whose errors say where a value is wrong."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

from graphprogram.core.errors import InputError
from graphprogram.core.spelling import counted
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile

JsonObject = dict[str, Any]

_START = re.compile(r'\{\s*["}\']|\{\s*(//|/\*|$)|\[\s*[\[{\]]|```json|(//|/\*)[^\n\[{]*+\s*+[\[{]')
_SPACE = re.compile(r"[\s\ufeff]*")


def first_object(file: InputFile) -> JsonObject:
    """What formats are told apart by: the first value, or a list's first item. Empty for other files."""
    if not _START.match(file.head_text):
        return {}
    value = file.remember(_first_values)[0][1]
    value = value[0] if isinstance(value, list) and value else value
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
        if isinstance(value, list):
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
    if not isinstance(items, list):
        raise InputError(
            f"{name}: `{key}` is missing or is not a list.", "Check the format, or export it again."
        )
    return _objects(items, f"{name}, `{key}` item")


def warn_unread(holder: JsonObject, read: Collection[str], file: InputFile) -> None:
    """Warn of a list of objects under an unknown name, which may well be part of the graph."""
    for key, value in holder.items():
        if key not in read and isinstance(value, list) and value and isinstance(value[0], dict):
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


def as_list(value: object) -> list[Any]:
    """A value as a list, since some writers leave out the brackets around a single item."""
    return value if isinstance(value, list) else [] if value in (None, "") else [value]


def without(holder: JsonObject, *keys: str) -> JsonObject:
    return {key: value for key, value in holder.items() if key not in keys}


def _objects(items: list[Any], origin: str) -> Iterator[tuple[Place, JsonObject]]:
    for number, item in enumerate(items, 1):
        place = Place(origin, number)
        yield place, as_object(item, place)


def _first_values(file: InputFile) -> list[tuple[Place, Any]]:
    values = list(itertools.islice(_values(file), 2))
    if not values:
        raise InputError(f"{file.name} is empty.", "Export it again, or leave it out.")
    return values


def _values(file: InputFile) -> Iterator[tuple[Place, Any]]:
    """Read values line by line while each line is whole, and from the first that is not, all at once."""
    with file.text() as stream:
        for number, line in enumerate(stream, 1):
            try:
                values = list(_values_in(line, file, number))
            except InputError:
                yield from _values_in(line + stream.read(), file, number)
                return
            yield from values


def _values_in(text: str, file: InputFile, line: int) -> Iterator[tuple[Place, Any]]:
    last = end = 0
    while (start := _after_space(text, end)) < len(text):
        line += text.count("\n", last, start)
        last, place = start, file.line(line)
        try:
            value, end = _DECODER.raw_decode(text, start)
        except json.JSONDecodeError as error:
            stop = file.line(line + text.count("\n", start, error.pos))
            begun = "" if stop == place else f", in the value that starts on line {line}"
            raise stop.error(
                f"this is not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}{begun}.",
                "Export the file again if it was cut short. JSON has no comments or trailing commas.",
            ) from error
        except RecursionError as error:
            raise place.error("the JSON is nested too deeply.", "Flatten it, or store it as text.") from error
        except KeyError as error:
            raise place.error(
                f"an object has the key {shown(error.args[0])} twice.", "Remove one."
            ) from error
        except ValueError as error:
            raise place.error("a number has thousands of digits.", "Put it in quotes.") from error
        yield place, value


def _after_space(text: str, position: int) -> int:
    match = _SPACE.match(text, position)
    return match.end() if match else position


def _with_unique_keys(pairs: list[tuple[str, Any]]) -> JsonObject:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise KeyError(Counter(key for key, _ in pairs).most_common(1)[0][0])
    return members


_DECODER = json.JSONDecoder(object_pairs_hook=_with_unique_keys)
