"""The tables of one schema of a PostgreSQL database: `postgresql://HOST/DATABASE?schema=NAME`."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import psycopg
from psycopg import pq
from psycopg.types.string import TextLoader

from graphprogram.core.errors import InputError, UnavailableError
from graphprogram.core.spelling import suggestion
from graphprogram.sources.remote.urls import GraphUrl
from graphprogram.sources.tables.catalogue import BATCH_ROWS, ForeignKey, TableSchema, quoted

_TABLES = """
SELECT c.oid, c.relname, c.relkind, array(
    SELECT a.attname::text FROM pg_attribute a
    WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
    AND has_column_privilege(c.oid, a.attnum, 'SELECT') ORDER BY a.attnum
), (SELECT count(*) FROM pg_attribute a WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped)
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE n.nspname = %s AND c.relkind IN ('r', 'p', 'v', 'm') AND NOT c.relispartition ORDER BY c.relname
"""
_NAMES = """array(
    SELECT a.attname::text FROM unnest(k.{}) WITH ORDINALITY AS u(number, place)
    JOIN pg_attribute a ON a.attrelid = k.{} AND a.attnum = u.number ORDER BY u.place
)"""
_KEYS = f"""
SELECT k.conrelid, k.contype, {_NAMES.format("conkey", "conrelid")},
    CASE WHEN n.nspname = %s THEN c.relname ELSE n.nspname || '.' || c.relname END,
    {_NAMES.format("confkey", "confrelid")}
FROM pg_constraint k LEFT JOIN pg_class c ON c.oid = k.confrelid
LEFT JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE k.conrelid = ANY(%s) AND k.contype IN ('p', 'f') AND k.conparentid = 0 ORDER BY k.conname
"""
_AS_TEXT = ("uuid interval inet cidr int4range int8range numrange daterange tsrange tstzrange").split()
_CONNECT_SECONDS = "10"


class PostgresDatabase:
    """A schema's tables, read in one read-only transaction at one snapshot."""

    def __init__(self, url: GraphUrl) -> None:
        options = dict(url.options)
        self._schema = options.pop("schema", "public")
        self.name, self.notes = f"{url.path or 'PostgreSQL'} at {url.place}", list[str]()
        self.tables: dict[str, TableSchema] = {}
        self._plain: set[str] = set()
        self._cursors = itertools.count()
        if "graph" in options:
            raise InputError(
                "A URL with `graph=` is an AGE graph, and not tables.", "Use `graphs add` for it."
            )
        if options.keys() - {option.keyword.decode() for option in pq.Conninfo.get_defaults()}:
            raise InputError(
                "The URL has an unknown option.",
                "After `?` it takes `schema`, `password_env` and libpq's own, such as `sslmode`.",
            )
        given: dict[str, Any] = {"connect_timeout": _CONNECT_SECONDS} | url.libpq_parameters() | options
        with self._errors():
            self._connection = psycopg.connect(**given)
        try:
            self._connection.read_only = True
            self._connection.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
            for name in _AS_TEXT:
                self._connection.adapters.register_loader(name, TextLoader)
            with self._errors():
                self._connection.execute(
                    "SET LOCAL TIME ZONE 'UTC'; SET LOCAL DateStyle = ISO;"
                    "SET LOCAL IntervalStyle = iso_8601; SET LOCAL synchronize_seqscans = off"
                )
                self._read_catalogue()
        except BaseException:
            self.close()
            raise

    def _read_catalogue(self) -> None:
        listed = self._connection.execute(_TABLES, [self._schema]).fetchall()
        if not listed:
            schemas = self._connection.execute(
                "SELECT DISTINCT schemaname FROM pg_tables WHERE schemaname !~ '^(pg_|information_)'"
            )
            hint = f"Name one with `?schema=NAME`. {suggestion(self._schema, [name for (name,) in schemas])}"
            raise InputError(f"The schema `{self._schema}` of {self.name} has no table.", hint)
        keys = self._connection.execute(_KEYS, [self._schema, [row[0] for row in listed]]).fetchall()
        for oid, name, kind, columns, count in listed:
            if len(columns) < count:
                self.notes.append(
                    f"Left out {count - len(columns)} columns of `{name}` that this user may not read."
                )
            own = [row[1:] for row in keys if row[0] == oid and set(row[2]) <= set(columns)]
            key = next((tuple(parts) for type_, parts, _, _ in own if type_ == "p"), ())
            foreign = tuple(
                ForeignKey(tuple(parts), other, tuple(to)) for type_, parts, other, to in own if type_ == "f"
            )
            if columns:
                self.tables[name] = TableSchema(name, tuple(columns), key, foreign, kind in "vm")
            if kind == "r":
                self._plain.add(name)

    def batches(self, table: str, columns: Sequence[str]) -> Iterator[Sequence[Sequence[Any]]]:
        # Without ONLY, the rows of a table that inherits from this one would be read twice.
        source = f"{'ONLY ' * (table in self._plain)}{quoted(self._schema)}.{quoted(table)}"
        with self._errors(table), self._connection.cursor(f"rows_{next(self._cursors)}") as cursor:
            cursor.execute(f"SELECT {', '.join(map(quoted, columns))} FROM {source}".encode())
            while rows := cursor.fetchmany(BATCH_ROWS):
                yield rows

    def close(self) -> None:
        self._connection.close()

    @contextlib.contextmanager
    def _errors(self, table: str | None = None) -> Iterator[None]:
        try:
            yield
        except psycopg.Error as error:
            cause = " ".join(str(error).split())[:300]
            if table is None or isinstance(error, psycopg.OperationalError):
                hint = "Check the URL, the password, and that the server is running."
                raise UnavailableError(f"{self.name} cannot be read: {cause}", hint) from None
            hint = "Correct it, or leave the table or column out in a mapping."
            raise InputError(f"The table `{table}` of {self.name} cannot be read: {cause}", hint) from None
