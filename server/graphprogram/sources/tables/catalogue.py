"""What a relational database says of its tables, and the protocol by which their rows are read."""

import contextlib
import datetime as dt
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Protocol

from graphprogram.core.values import INT64

if TYPE_CHECKING:
    from graphprogram.sources.tables.dialect import ColumnType

Columns = tuple[str, ...]
BATCH_ROWS = 2000
SHARD = re.compile(r"_\d+_\d+$")
"""The end of a file's name that makes it a part of a table."""
_AS_THEY_ARE = frozenset({str, bool, type(None), dt.date, dt.datetime, dt.time})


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
    source: str = ""
    """What stands for it in a FROM clause. This and the rest are known only of a database that runs SQL."""
    types: Mapping[str, "ColumnType"] = field(default_factory=dict)
    enforced_keys: tuple[ForeignKey, ...] = ()
    """The foreign keys whose rows are sure to exist."""
    row_id: Mapping[str, "ColumnType"] = field(default_factory=dict)
    """The database's own columns that tell its rows apart within a snapshot."""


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


def property_value(cell: Any, *, is_nested: bool = False) -> Any:
    """The value that an import would store for a cell."""
    if type(cell) in _AS_THEY_ARE:
        return cell
    match cell:
        case float():
            return cell if cell == cell or is_nested else None
        case int():
            return cell if cell in INT64 else str(cell)
        case Decimal() if cell.as_tuple().exponent == 0:
            return property_value(int(cell))
        case Decimal() if Decimal(repr(number := float(cell))) == cell:
            return number
        case list() | tuple():
            return [property_value(item, is_nested=True) for item in cell]
        case dict():
            return {str(key): property_value(item, is_nested=True) for key, item in cell.items()}
    return cell.hex() if isinstance(cell, bytes) else str(cell)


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
