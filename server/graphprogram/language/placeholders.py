"""Placeholders: `$name` in an endpoint's parameters."""

import json
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from graphprogram.core.values import Json
from graphprogram.language.program import PARAMETER_NAME, W_IDS

Location = tuple[str | int, ...]

_WHOLE = re.compile(rf"\$({PARAMETER_NAME})")
_IN_TEXT = re.compile(rf"\$\$|\$({PARAMETER_NAME})")
_IN_LANGUAGE = re.compile(rf'"(?:[^"\\]++|\\.?)*+"?|\$({PARAMETER_NAME})')


class NodePattern(str):
    """A selector that the program wrote as a Cypher node pattern. No parameter's value is ever one."""


@dataclass(frozen=True, slots=True)
class Placeholder:
    """One `$name` in an endpoint's parameters."""

    location: Location
    name: str
    whole: bool
    """It is the whole string, and so stands for the typed value."""
    in_language: bool
    """It is in a field with a syntax of its own, whose parser reads it as a value token."""

    @property
    def required(self) -> bool:
        """Whether it must have a value. Within ordinary text, an unknown `$name` is only text."""
        return self.whole or self.in_language


def escaped(text: str) -> str:
    """Text that substitution gives back unchanged."""
    return text.replace("$", "$$")


def placeholders(value: Json, languages: Collection[str], location: Location = ()) -> Iterator[Placeholder]:
    """Find each `$name`. `languages` are the keys, at any depth, of the fields that hold a language."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from placeholders(item, languages, (*location, key))
    elif isinstance(value, str) and not isinstance(value, NodePattern):
        in_language = bool(location) and location[-1] in languages
        for found in (_IN_LANGUAGE if in_language else _IN_TEXT).finditer(value):
            if found[1]:
                yield Placeholder(location, found[1], found[0] == value, in_language)


def substituted(value: Json, values: Mapping[str, Json], languages: Collection[str]) -> Json:
    """Put values in place of placeholders. Language fields stay as written, so no value is syntax."""
    if isinstance(value, dict):
        return {
            key: item if key in languages and isinstance(item, str) else substituted(item, values, languages)
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [substituted(item, values, languages) for item in value]
    if not isinstance(value, str) or isinstance(value, NodePattern):
        return value
    if whole := _WHOLE.fullmatch(value):
        return values.get(whole[1], value)

    def text(found: re.Match[str]) -> str:
        if found[1] is None:
            return "$"
        return _as_text(values[found[1]]) if found[1] in values and found[1] != W_IDS else found[0]

    return _IN_TEXT.sub(text, value)


def _as_text(value: Json) -> str:
    return "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
