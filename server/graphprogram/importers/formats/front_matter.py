"""The YAML or TOML at the top of a Markdown note."""

import contextlib
import datetime as dt
import re
import tomllib
from typing import Any

from graphprogram.core.values import Properties
from graphprogram.importers.input_file import InputFile

_BLOCK = re.compile(r"\s*+(---|\+\+\+)[ \t]*+\n(.*?)^(?:\1|\.\.\.)[ \t]*+$", re.DOTALL | re.MULTILINE)
_DAY = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?")
_NUMBER = re.compile(r"-?[0-9]{1,18}(\.[0-9]+)?")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}


def split_note(text: str, file: InputFile) -> tuple[Properties, str, str]:
    """A note's properties, the text that gave them, and the rest. What gives none stays in the rest."""
    block = _BLOCK.match(text)
    if not block:
        return {}, "", text
    import yaml

    try:
        if block[1] == "+++":
            found: object = tomllib.loads(block[2])
        else:
            node = yaml.compose(block[2], yaml.BaseLoader)
            found = _value(node, set()) if node else {}
    except (yaml.YAMLError, ValueError, OverflowError, RecursionError):
        file.warnings.count(
            "Notes whose front matter cannot be read, and stays in their text",
            file.line(1),
            hint="Put quotes around values with `:` or `#`, and write YAML's aliases out.",
        )
        return {}, "", text
    return (found, block[2], text[block.end() :]) if isinstance(found, dict) else ({}, "", text)


def _value(node: Any, seen: set[int]) -> object:
    """A YAML node's value. The library's own types would make `no` false and `12:30` the number 750."""
    if node.id == "scalar":
        return node.value if node.style else _plain(node.value)
    if id(node) in seen:
        raise ValueError("An alias can make a few lines stand for any number of values.")
    seen.add(id(node))
    if node.id == "mapping":
        return {
            key.value if key.id == "scalar" else str(_value(key, seen)): _value(value, seen)
            for key, value in node.value
        }
    items = [_value(item, seen) for item in node.value]
    # Without quotes, YAML takes a wiki link for a list in a list.
    if node.flow_style and len(items) == 1 and isinstance(items[0], list) and len(items[0]) == 1:
        return f"[[{items[0][0]}]]"
    return items


def _plain(text: str) -> object:
    if number := _NUMBER.fullmatch(text):
        value = float(text) if number[1] else int(text)
        return value if str(value) == text else text
    if day := _DAY.fullmatch(text):
        with contextlib.suppress(ValueError):
            return dt.datetime.fromisoformat(text) if day[1] else dt.date.fromisoformat(text)
    return _WORDS.get(text.lower(), text)
