"""A folder or workbook of tables as a relational database, and the choice to read it as one."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from graphprogram.core.errors import InputError
from graphprogram.importers.import_warnings import shown
from graphprogram.importers.names import NO_VALUE_WORDS
from graphprogram.importers.options import ImportOptions
from graphprogram.importers.tables.column_types import Converter, converters
from graphprogram.importers.tables.headers import Column, is_bulk_load_header, names_roles, read_header
from graphprogram.importers.tables.periods import period_bounds
from graphprogram.importers.tables.table import Batch, Table
from graphprogram.sources.tables.catalogue import SHARD, TableSchema

_NAMES_A_KEY = re.compile(r"(?:^|[\W_])(?i:id|key)(?:_\d+)?$|[a-z](?:Id|ID|Key)$|^[a-z_]{3,}(?:id|key)$")
_WHOLE_NUMBER = re.compile(r"(?:0|-?[1-9]\d{0,17})(?:\.0)?")
"""pandas writes `2.0` once a column has a gap."""


class KeyedTables:
    """Named tables from files. The parts `post_0_0` and `post_1_0` are one table, `post`."""

    notes: Sequence[str] = ()

    def __init__(self, tables: Sequence[Table], name: str) -> None:
        self.name = name
        self._parts: defaultdict[str, list[Table]] = defaultdict(list)
        self._converters: dict[int, dict[str, Converter]] = {}
        for table in tables:
            self._parts[SHARD.sub("", table.name) or table.name].append(table)
        for own, (first, *others) in self._parts.items():
            for other in (each for each in others if each.header != first.header):
                raise InputError(
                    f"{first.file.name} and {other.file.name} are both the table {shown(own)}.",
                    "Their columns differ, so rename or leave out one of them.",
                )
        self.tables = {own: TableSchema(own, _columns(parts[0].header)) for own, parts in self._parts.items()}

    def batches(self, table: str, columns: Sequence[str]) -> Iterator[Sequence[Sequence[Any]]]:
        for part in self._parts[table]:
            if id(part) not in self._converters:
                self._converters[id(part)] = _converters(part, self.tables[table].columns)
            chosen = [self._converters[id(part)][column] for column in columns]
            for batch in part.batches():
                yield list(zip(*(convert(batch) for convert in chosen), strict=True))

    def close(self) -> None:
        """Do nothing, since a file is open only while it is read."""


def _columns(header: Sequence[str]) -> tuple[str, ...]:
    """Distinct names: a repeated one gets `_2`, and a missing one is `column_3`."""
    names: dict[str, None] = {}
    for place, cell in enumerate(header, 1):
        name = cell or f"column_{place}"
        numbered = (f"{name}_{number}" for number in range(2, len(header) + 2))
        names[next(each for each in (name, *numbered) if each not in names) if name in names else name] = None
    return tuple(names)


def _converters(table: Table, names: Sequence[str]) -> dict[str, Converter]:
    """A converter for each column. A key is a number only if all its values are plain whole numbers."""
    as_text = set(table.file.options.text_columns)
    keys = {index for index, name in enumerate(names) if _NAMES_A_KEY.search(name) and not table.typed}
    whole = {index for index in keys if names[index] not in as_text}
    for batch in table.batches() if whole else ():
        for index in list(whole):
            if not all(
                cell in NO_VALUE_WORDS or _WHOLE_NUMBER.fullmatch(cell) for cell in batch.columns[index]
            ):
                whole.remove(index)

    def key(index: int) -> Converter:
        def convert(batch: Batch) -> list[object]:
            cells = (None if cell in NO_VALUE_WORDS else cell for cell in batch.columns[index])
            return [cell and int(cell.removesuffix(".0")) if index in whole else cell for cell in cells]

        return convert

    others = [Column(index, name, key=name) for index, name in enumerate(names) if index not in keys]
    plain = zip((column.header for column in others), converters(table, others), strict=True)
    return dict(plain) | {names[index]: key(index) for index in keys}


def role_columns(table: Table, options: ImportOptions) -> list[Column] | None:
    """The columns of a table of nodes or edges, or None if its header names neither."""
    try:
        return read_header(table.header, table.place, options) if names_roles(table.header, options) else None
    except InputError:
        return None


def has_graph_header(table: Table, options: ImportOptions) -> bool:
    """Whether the table is one of edges, or has a graph tool's own header."""
    columns = role_columns(table, options) or ()
    has_ends = any(column.role == "start" for column in columns) and not period_bounds(table, columns)
    return is_bulk_load_header(table.header) or has_ends


def have_distinct_ids(tables: Sequence[Table], options: ImportOptions) -> bool:
    """Whether every table has a column of ids, and no two tables share an id."""
    seen: set[str] = set()
    for table in tables:
        ids = [column.index for column in role_columns(table, options) or () if column.role == "id"]
        own = {str(cell) for batch in table.batches() for cell in batch.columns[ids[0]]} if ids else None
        if own is None or not seen.isdisjoint(own):
            return False
        seen |= own
    return True
