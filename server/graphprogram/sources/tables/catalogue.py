"""What a relational database says of its tables, and the protocol by which their rows are read."""

import contextlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Protocol

Columns = tuple[str, ...]
BATCH_ROWS = 2000


@dataclass(frozen=True, slots=True)
class ForeignKey:
    """Some columns that name a row of a table."""

    columns: Columns
    table: str
    references: Columns
    """The other table's columns. Empty for its key."""


@dataclass(frozen=True, slots=True)
class TableSchema:
    """One table or view, with its declared keys."""

    name: str
    columns: Columns
    key: Columns = ()
    foreign_keys: tuple[ForeignKey, ...] = ()
    is_view: bool = False


class Database(Protocol):
    """One read-only snapshot of some tables. Every failure is a GraphProgramError."""

    @property
    def name(self) -> str:
        """What messages call it. It holds no password."""

    @property
    def tables(self) -> Mapping[str, TableSchema]: ...

    @property
    def notes(self) -> Sequence[str]:
        """What its catalogue left out."""

    def batches(self, table: str, columns: Sequence[str]) -> Iterator[Sequence[Sequence[Any]]]:
        """Stream some columns of a table, a list of rows at a time."""

    def close(self) -> None: ...


def quoted(name: str) -> str:
    """A name in SQL."""
    return '"' + name.replace('"', '""') + '"'


def json_value(cell: Any) -> Any:
    """What a cell of a JSON column stands for, or the cell itself if it is not JSON."""
    with contextlib.suppress(ValueError, RecursionError):
        return json.loads(cell) if isinstance(cell, str) else cell
    return cell


def key_text(values: Sequence[Any]) -> str | None:
    """A key as it stands in an id, or None if a part of it is null. 7, 7.0 and "7" are one key."""
    if len(values) == 1:
        return None if values[0] is None else _part_text(values[0])
    if any(value is None for value in values):
        return None
    return ":".join(_part_text(value).replace("\\", "\\\\").replace(":", "\\:") for value in values)


def _part_text(value: Any) -> str:
    match value:
        case bool():
            return str(value).lower()
        case str() | int():
            return str(value)
        case float():
            return str(int(value)) if value.is_integer() else repr(value)
        case Decimal() if value.is_finite():
            text = format(value, "f")
            return text.rstrip("0").rstrip(".") if "." in text else text
        case bytes():
            return value.hex()
    return str(value.isoformat() if hasattr(value, "isoformat") else value)
