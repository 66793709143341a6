"""Places in files, and the warnings that gather them."""

from dataclasses import dataclass, field
from typing import NamedTuple

from graphprogram.core.errors import InputError

_PLACES_SHOWN = 5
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
    """One line for each kind of thing, however often it happens."""

    def __init__(self) -> None:
        self._plain: dict[str, None] = {}
        self._counted: dict[tuple[str, str], Occurrences] = {}

    def add(self, text: str) -> None:
        self._plain[text] = None

    def count(self, what: str, place: Place, detail: object = None, hint: str = "") -> None:
        self._counted.setdefault((what, hint), Occurrences()).add(place, detail)

    def lines(self) -> list[str]:
        counted = [
            f"{what} ({found.count:,}): {found}. {hint}".rstrip()
            for (what, hint), found in self._counted.items()
        ]
        return [*self._plain, *counted]
