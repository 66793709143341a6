"""What a caller asks to have run."""

import contextlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, get_args

from graphprogram.core.errors import InputError, LimitError
from graphprogram.core.input_errors import shown
from graphprogram.core.settings import Limits, setting_name
from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Json
from graphprogram.language.forms import ProgramInput
from graphprogram.language.program import Program, Returns


@dataclass(frozen=True, slots=True, kw_only=True)
class DeckEntry:
    """One program to run: given inline, or notarized and named by its id or its name."""

    program: ProgramInput | None = None
    program_id: int | None = None
    name: str | None = None
    params: Mapping[str, Json] = field(default_factory=dict)
    digest: str | None = None
    """The run is refused unless the program has this digest."""

    def __post_init__(self) -> None:
        if sum(way is not None for way in (self.program, self.program_id, self.name)) != 1:
            raise InputError(
                "Say which program to run in exactly one way.", "Give a program, its id or its name."
            )


_ENTRY_TYPES: dict[str, tuple[Any, str]] = {
    "program": (Mapping | str | Program, "an object or text"),
    "program_id": (int, "a whole number"),
    "name": (str, "text"),
    "params": (Mapping, "an object"),
    "digest": (str, "text"),
}


def deck_entries(deck: Sequence[DeckEntry | Mapping[str, Json]], limits: Limits) -> list[DeckEntry]:
    if not deck:
        raise InputError("The deck is empty.", "Give it at least one program.")
    if len(deck) > (most := limits.max_deck_programs):
        raise LimitError(
            f"The deck has {len(deck)} programs; the most is {most} ({setting_name('max_deck_programs')}).",
            "Merge some of them.",
        )
    entries = []
    for index, entry in enumerate(deck):
        try:
            entries.append(entry if isinstance(entry, DeckEntry) else _entry(entry))
        except InputError as error:
            raise InputError(f"Deck entry {index}: {error.message}", error.hint) from None
    return entries


def _entry(given: Mapping[str, Json]) -> DeckEntry:
    if not isinstance(given, Mapping):
        raise InputError("It should be an object.", 'Write {"program_id": 1} or {"text": "…"}.')
    values = {key: value for key, value in given.items() if value is not None}
    if "text" in values and "program" not in values:
        values["program"] = values.pop("text")
    if isinstance(written := values.get("program_id"), str):
        values["program_id"] = id_or_name(written)
    for key, value in values.items():
        if key not in _ENTRY_TYPES:
            known = [known.name for known in fields(DeckEntry)]
            raise InputError(f"`{key[:60]}` does not belong here.", suggestion(key, known))
        if isinstance(value, bool) or not isinstance(value, _ENTRY_TYPES[key][0]):
            raise InputError(f"`{key}` should be {_ENTRY_TYPES[key][1]}.")
    return DeckEntry(**values)


def field_names(given: Sequence[str] | None, limits: Limits) -> list[str]:
    names = list(dict.fromkeys([given] if isinstance(given, str) else given or ()))
    if len(names) > (most := limits.max_fields):
        raise LimitError(
            f"There are {len(names):,} `fields`; the most is {most:,} ({setting_name('max_fields')}).",
            "Name fewer, or leave out `returns` to get every property.",
        )
    return names


def check_params_size(given: Iterable[Mapping[str, Json]], limits: Limits) -> None:
    """Refuse parameters past the limit, before anything reads or stores them."""
    most, size = limits.max_params_bytes, 0
    for params in given:
        for name, value in params.items():
            size += len(str(name)) + _size(value, most - size)
            if size > most:
                raise LimitError(
                    f"The parameters are over {most:,} bytes ({setting_name('max_params_bytes')}).",
                    "Send less at once. `$W_IDS` and `from_run` save sending ids.",
                )


def _size(value: object, most: int) -> int:
    """A value's bytes as JSON. One whose length alone is over `most` is not written out."""
    if isinstance(value, str | list | tuple) and len(value) > most:
        return len(value)
    with contextlib.suppress(TypeError, ValueError, RecursionError):  # Validation says what is wrong with it.
        written = json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=str)
        return len(written.encode(errors="replace"))
    return 0


def id_or_name(written: str) -> int | str:
    """Read text that may be either a program's id or its name. Digits are an id."""
    return int(written) if written.isdecimal() and len(written) < 20 else written


@dataclass(frozen=True, slots=True, kw_only=True)
class RunRequest:
    """One call of `execute`."""

    entries: Sequence[DeckEntry]
    is_deck: bool
    graph: str | None
    returns: Returns | None
    """Left out, the last program's own."""
    fields: Sequence[str]
    from_run: str | None
    all_rows: bool

    def __post_init__(self) -> None:
        if self.returns not in (None, *get_args(Returns)):
            raise InputError(
                f"{shown(self.returns)} is not a kind of answer.",
                suggestion(str(self.returns), get_args(Returns)),
            )
