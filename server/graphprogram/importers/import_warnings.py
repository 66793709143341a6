"""The warnings of an import, with the places in files that they point at."""

import itertools
import textwrap
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from graphprogram.core import spelling
from graphprogram.core.errors import InputError
from graphprogram.core.schema import GraphSchema, LabelSchema, RelationshipSchema
from graphprogram.importers.names import folded

_PLACES_SHOWN = 5
_SUMMARY_CHARS = 300
_VALUE_CHARS = 60


class Place(NamedTuple):
    """Where something stands: `edges.csv, line` and `7`."""

    origin: str
    number: int

    def __str__(self) -> str:
        return f"{self.origin} {self.number}"

    def error(self, cause: str, hint: str) -> InputError:
        return InputError(f"{self}: {cause}", hint)


def shown(value: object) -> str:
    """A user's value, short and printable enough for a message."""
    text = str(value)
    short = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:_VALUE_CHARS])
    return f"`{short}…`" if len(text) > _VALUE_CHARS else f"`{short}`"


@dataclass(slots=True)
class Occurrences:
    """How often something happened, and the first few places."""

    count: int = 0
    places: list[str] = field(default_factory=list)

    def add(self, place: Place, detail: object = None) -> None:
        self.count += 1
        if len(self.places) < _PLACES_SHOWN:
            self.places.append(str(place) if detail is None else f"{place} ({shown(detail)})")

    def __str__(self) -> str:
        more = self.count - len(self.places)
        return "; ".join(self.places) + (f"; and {more:,} more" if more else "")


class Warnings:
    """The warnings so far: one line for each kind of thing, however often it happens."""

    def __init__(self) -> None:
        self._plain: dict[str, None] = {}
        self._counted: dict[tuple[str, str], Occurrences] = {}

    def add(self, text: str) -> None:
        self._plain[text] = None

    def count(self, what: str, place: Place, detail: object = None, hint: str = "") -> None:
        self._counted.setdefault((what, hint), Occurrences()).add(place, detail)

    def extend(self, other: "Warnings") -> None:
        for line in other.lines():
            self.add(line)

    def lines(self) -> list[str]:
        counted = [
            f"{what} ({found.count:,}): {found}. {hint}".rstrip()
            for (what, hint), found in self._counted.items()
        ]
        return [*self._plain, *counted]

    def summary(self) -> str:
        """One short line, which says how many there are and shows as much of them as fits."""
        lines = self.lines()
        start = textwrap.shorten(" ".join(lines), _SUMMARY_CHARS, placeholder=" …")
        return (
            f"Importing this graph's file gave {spelling.counted(len(lines), 'warning')}: {start} "
            "`graphprogram import` prints them in full."
        )


_GROUPS_SHOWN = 10


def lookalike_warnings(schema: GraphSchema) -> Iterator[str]:
    """Warn of names or types that a file spells in two ways, of which a query would find only one."""
    yield from _spellings("labels", schema.labels)
    yield from _spellings("relationship types", schema.relationships)
    mixed = {
        prop.name: None
        for group in (schema.labels, schema.relationships)
        for holder in group
        for prop in holder.properties
        if "string" in prop.types and {"integer", "float"} & set(prop.types)
    }
    if mixed:
        yield f"Properties that hold both numbers and text: {', '.join(map(shown, mixed))}."


def _spellings(what: str, holders: Sequence[LabelSchema | RelationshipSchema]) -> Iterator[str]:
    alike = defaultdict(list)
    for holder in holders:
        alike[folded(unicodedata.normalize("NFKC", holder.name)).rstrip(".")].append(holder.name)
    return _kept_apart(what, alike.values())


def lookalike_ids(ids: Iterable[str]) -> Iterator[str]:
    """Warn of ids such as `Bob` and `BOB`, which may be one node. Unlike in a label, `-` and `_` count."""
    first: dict[str, str] = {}
    alike: dict[str, list[str]] = {}
    for id_ in itertools.filterfalse(str.isdigit, ids):
        plain = " ".join(unicodedata.normalize("NFKC", id_).casefold().split()).rstrip(".")
        if (earlier := first.setdefault(plain, id_)) != id_:
            alike.setdefault(plain, [earlier]).append(id_)
    return _kept_apart("node ids", alike.values())


def _kept_apart(what: str, alike: Iterable[list[str]]) -> Iterator[str]:
    if groups := [" and ".join(map(shown, names[:_PLACES_SHOWN])) for names in alike if len(names) > 1]:
        more = "; and more" if len(groups) > _GROUPS_SHOWN else ""
        yield f"Some {what} look alike and are kept apart: {'; '.join(groups[:_GROUPS_SHOWN])}{more}."
