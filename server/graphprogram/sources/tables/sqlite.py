"""The tables of a SQLite file."""

import contextlib
import datetime as dt
import os
import re
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from graphprogram.core.errors import InputError
from graphprogram.sources.tables.catalogue import BATCH_ROWS, ForeignKey, TableSchema, json_value, quoted

MAGIC = b"SQLite format 3\0"
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def _moment(value: Any) -> Any:
    if isinstance(value, str) and (date := _ISO_DATE.match(value)):
        with contextlib.suppress(ValueError):
            return (dt.date if date.end() == len(value) else dt.datetime).fromisoformat(value)
    return value


# SQLite has no such types, so a column's declared type says what its values stand for.
_READERS: dict[str, Callable[[Any], Any]] = {
    "DATE": _moment,
    "TIMESTAMP": _moment,
    "BOOL": lambda value: bool(value) if value in (0, 1) else value,
    "JSON": json_value,
}


class SqliteDatabase:
    """A SQLite file, opened read-only in one transaction."""

    def __init__(self, content: Path | bytes, name: str) -> None:
        self.name, self.notes = name, list[str]()
        self.tables: dict[str, TableSchema] = {}
        self._readers: dict[tuple[str, str], Callable[[Any], Any]] = {}
        with self._errors():
            self._connection = _connect(content)
        try:
            with self._errors():
                self._connection.text_factory = lambda raw: raw.decode(errors="surrogateescape")
                self._connection.execute("PRAGMA trusted_schema = OFF")
                self._connection.execute("BEGIN")
                self._read_catalogue()
        except BaseException:
            self.close()
            raise

    def _ask(self, sql: str, *values: str) -> list[Any]:
        return self._connection.execute(sql, values).fetchall()

    def _read_catalogue(self) -> None:
        listed = self._ask(
            "SELECT name, type, sql LIKE 'CREATE VIRTUAL%' FROM sqlite_master "
            "WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite\\_%' ESCAPE '\\' ORDER BY name"
        )
        virtual = [name for name, _, is_virtual in listed if is_virtual]
        self.notes += (f"Left out the virtual table `{name}`." for name in virtual)
        shadows = (
            {name for name, kind in self._ask("SELECT name, type FROM pragma_table_list") if kind == "shadow"}
            if virtual
            else ()
        )
        columns = {}
        for name, kind, _ in (each for each in listed if each[0] not in (*virtual, *shadows)):
            try:
                columns[name] = (
                    kind,
                    self._ask("SELECT name, upper(type), pk FROM pragma_table_xinfo(?)", name),
                )
            except sqlite3.OperationalError as error:
                self.notes.append(f"Left out the {kind} `{name}`, which cannot be read: {error}.")
        # A key may spell a name in another letter case.
        tables = {name.lower(): name for name in columns}
        spelt = {(name, column.lower()): column for name, (_, own) in columns.items() for column, _, _ in own}
        for name, (kind, own) in columns.items():
            keys = []
            parts = self._ask(
                'SELECT id, "table", "from", "to" FROM pragma_foreign_key_list(?) ORDER BY id, seq', name
            )
            for (_, other), rows in groupby(parts, lambda row: row[:2]):
                other, pairs = tables.get(other.lower(), other), [row[2:] for row in rows]
                references = tuple(spelt.get((other, to.lower()), to) for _, to in pairs if to)
                keys.append(
                    ForeignKey(tuple(spelt[name, start.lower()] for start, _ in pairs), other, references)
                )
            key = tuple(column for column, _, place in sorted(own, key=lambda each: each[2]) if place)
            self.tables[name] = TableSchema(
                name, tuple(each[0] for each in own), key, tuple(keys), kind == "view"
            )
            for column, declared, _ in own:
                if reader := next(
                    (read for start, read in _READERS.items() if declared.startswith(start)), None
                ):
                    self._readers[name, column] = reader

    def batches(self, table: str, columns: Sequence[str]) -> Iterator[Sequence[Sequence[Any]]]:
        readers = [self._readers.get((table, column)) for column in columns]
        with self._errors():
            cursor = self._connection.execute(
                f"SELECT {', '.join(map(quoted, columns))} FROM {quoted(table)}"
            )
            while rows := cursor.fetchmany(BATCH_ROWS):
                if any(readers):
                    rows = [
                        [read(cell) if read else cell for read, cell in zip(readers, row, strict=True)]
                        for row in rows
                    ]
                yield rows

    def close(self) -> None:
        self._connection.close()

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, UnicodeError) as error:
            hint = (
                "Try again when its writer has finished."
                if "locked" in str(error)
                else "Copy or export it again."
            )
            raise InputError(f"{self.name} cannot be read as a SQLite database: {error}.", hint) from None


def _connect(content: Path | bytes) -> sqlite3.Connection:
    if isinstance(content, bytes):
        connection = sqlite3.connect(":memory:", isolation_level=None)
        # Bytes 18 and 19 ask for a write-ahead log, which a database in memory cannot have.
        connection.deserialize(content[:18] + b"\1\1" + content[20:])
        return connection
    # A database in WAL mode needs files beside it, unless it is known that nothing can change it.
    is_frozen = not os.access(content.absolute().parent, os.W_OK) and not Path(f"{content}-wal").exists()
    address = f"{content.absolute().as_uri()}?mode=ro{'&immutable=1' * is_frozen}"
    return sqlite3.connect(address, uri=True, isolation_level=None)
