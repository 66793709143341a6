"""The tables of a DuckDB file."""

import contextlib
import datetime as dt
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import duckdb

from graphprogram.core.errors import InputError
from graphprogram.sources.tables.catalogue import BATCH_ROWS, ForeignKey, TableSchema, json_value, quoted

# A view in the file could otherwise read any other file, or a URL.
_CONFINED: dict[str, Any] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "lock_configuration": True,
}
_HERE = "database_name = current_database() AND schema_name = ?"
_ZONED = "TIMESTAMP WITH TIME ZONE"
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)


class DuckDatabase:
    """One schema of a DuckDB file, opened read-only, which keeps every writer out."""

    def __init__(self, file: Path, name: str, schema: str = "main") -> None:
        self.name, self._schema, self.notes = name, schema, list[str]()
        self.tables: dict[str, TableSchema] = {}
        self._types: dict[tuple[str, str], str] = {}
        with self._errors():
            self._connection = duckdb.connect(str(file), read_only=True, config=_CONFINED)
            self._read_catalogue()

    def _ask(self, sql: str) -> list[Any]:
        return self._connection.execute(sql, [self._schema]).fetchall()

    def _read_catalogue(self) -> None:
        views = {name for (name,) in self._ask(f"SELECT view_name FROM duckdb_views() WHERE {_HERE}")}
        others = self._ask(
            "SELECT DISTINCT schema_name FROM duckdb_tables() WHERE schema_name <> ? ORDER BY 1"
        )
        self.notes += (
            f"Left out the schema `{name}`. Add `?schema={name}` to a `duckdb:///` URL for it."
            for (name,) in others
        )
        keys = self._ask(
            "SELECT table_name, constraint_type, constraint_column_names, referenced_table, "
            f"referenced_column_names FROM duckdb_constraints() WHERE {_HERE} ORDER BY constraint_index"
        )
        for name, columns, types in self._ask(
            "SELECT table_name, list(column_name ORDER BY column_index), "
            "list(data_type ORDER BY column_index) "
            f"FROM duckdb_columns() WHERE {_HERE} AND NOT internal GROUP BY 1 ORDER BY 1"
        ):
            own = [row[1:] for row in keys if row[0] == name]
            key = next((tuple(parts) for kind, parts, _, _ in own if kind == "PRIMARY KEY"), ())
            foreign = tuple(
                ForeignKey(tuple(parts), other, tuple(to))
                for kind, parts, other, to in own
                if kind == "FOREIGN KEY"
            )
            self.tables[name] = TableSchema(name, tuple(columns), key, foreign, name in views)
            self._types |= {(name, column): type_ for column, type_ in zip(columns, types, strict=True)}

    def batches(self, table: str, columns: Sequence[str]) -> Iterator[Sequence[Sequence[Any]]]:
        types = [self._types[table, column] for column in columns]
        # The driver needs another package for a time with a zone.
        forms = {_ZONED: "epoch_us({})", "UUID": "{}::VARCHAR", "INTERVAL": "{}::VARCHAR"}
        read = ", ".join(
            forms.get(type_, "{}").format(quoted(column))
            for column, type_ in zip(columns, types, strict=True)
        )
        with self._errors(), contextlib.closing(self._connection.cursor()) as cursor:
            cursor.execute(f"SELECT {read} FROM {quoted(self._schema)}.{quoted(table)}")
            while rows := cursor.fetchmany(BATCH_ROWS):
                yield (
                    [list(map(_value, types, row)) for row in rows] if {_ZONED, "JSON"} & set(types) else rows
                )

    def close(self) -> None:
        self._connection.close()

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (duckdb.Error, OverflowError) as error:
            raise InputError(
                f"{self.name} cannot be read as a DuckDB database: {str(error).partition(chr(10))[0]}",
                "Close any program that is writing to it. A view that reads other files is not followed.",
            ) from None


def _value(type_: str, value: Any) -> Any:
    if value is not None and type_ == _ZONED:
        return _EPOCH + dt.timedelta(microseconds=value)
    return json_value(value) if type_ == "JSON" else value
