"""The tables of a DuckDB file, or of a folder of Parquet or CSV files: `duckdb:///PATH`."""

import contextlib
import json
import os
import pickle
import re
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, cast
from urllib.parse import parse_qs, quote, unquote

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import GraphProgramError, InputError, LimitError, QueryError
from graphprogram.core.settings import Limits, setting_name
from graphprogram.sources.remote.engine import TransientError, not_text
from graphprogram.sources.tables.catalogue import ForeignKey, TableSchema, json_value, quoted
from graphprogram.sources.tables.dialect import (
    AS_TEXT,
    SIMPLE_CASES,
    UUID_PATTERN,
    ColumnType,
    Dialect,
    array_type,
    decimal_type,
    plain,
    query_error,
    zoned_type,
)
from graphprogram.sources.tables.file_tables import file_views
from graphprogram.sources.tables.layout import Layout
from graphprogram.sources.tables.server import Catalogue, Client

_IDLE_SECONDS = 30
"""After this long a worker ends, which lets another program write to the file."""
_START = "from graphprogram.sources.tables.duckdb_worker import main; main()"
_HERE = "database_name = current_database() AND schema_name = $1"
_BY_ZERO = "CASE WHEN {1} = 0 AND {0} IS NOT NULL THEN error('Integer division by zero') ELSE {0} %s {1} END"
_DIALECT = Dialect(
    name="DuckDB",
    formulas={
        # The driver converts a long list far more slowly than the engine reads JSON.
        "bound array": "CAST(CAST({0} AS JSON) AS {1}[])",
        "among": "{0} IN (SELECT unnest({1}))",
        "size": "len({0})",
        "contains": "CASE WHEN len({0}) = 0 THEN false WHEN list_contains({0}, {1}) THEN true "
        "WHEN {1} IS NOT NULL AND list_count({0}) = len({0}) THEN false END",
        "unnested": "unnest({0}) WITH ORDINALITY",
        "mapped": "list_transform({0}, lambda {1}: {2})",
        "filtered": "list_filter({0}, lambda {1}: {2})",
        "integer /": _BY_ZERO % "//",
        "integer %": _BY_ZERO % "%",
        "float / integer": _BY_ZERO % "/",
        "ENDS WITH": "ends_with({0}, {1})",
        "CONTAINS": "contains({0}, {1})",
        "=~": "regexp_full_match({0}, {1})",
        "tolower": SIMPLE_CASES["tolower"] % r"'\1ς\2', 'g'",
        "toupper": SIMPLE_CASES["toupper"] % ("regexp_matches", "error"),
        "localdatetime text": "replace(strftime({0}, '%Y-%m-%dT%H:%M:%S.%f'), '.000000', '')",
    },
    as_array=lambda values: json.dumps(list(values), default=str),
)
_TYPES = {
    **dict.fromkeys(("TINYINT", "SMALLINT", "INTEGER", "BIGINT"), plain("integer")),
    **dict.fromkeys(
        ("UTINYINT", "USMALLINT", "UINTEGER"), ColumnType("integer", "CAST({0} AS BIGINT)", "BIGINT")
    ),
    **dict.fromkeys(("UBIGINT", "HUGEINT", "UHUGEINT"), decimal_type("HUGEINT", 38, 0)),
    "VARCHAR": plain("string"),
    "BOOLEAN": plain("boolean"),
    "DATE": plain("date"),
    "TIMESTAMP": plain("localdatetime"),
    **dict.fromkeys(
        ("TIMESTAMP_S", "TIMESTAMP_MS", "TIMESTAMP_NS"), ColumnType("localdatetime", "CAST({0} AS TIMESTAMP)")
    ),
    # The driver needs another package for a time with a zone.
    "TIMESTAMP WITH TIME ZONE": replace(zoned_type("make_timestamp(epoch_us({0}))"), own=""),
    "TIME": plain("localtime"),
    "DOUBLE": replace(plain("float"), read="nullif({0}, CAST('NaN' AS DOUBLE))", fetched="{0}"),
    "FLOAT": ColumnType("float", "nullif(CAST({0} AS DOUBLE), CAST('NaN' AS DOUBLE))", fetched="{0}"),
    "UUID": ColumnType("string", "CAST({0} AS VARCHAR)", own="UUID", pattern=UUID_PATTERN),
    "BLOB": ColumnType("string", "lower(hex({0}))", fetched="{0}"),
    "JSON": ColumnType("other", "CAST({0} AS VARCHAR)", own="TEXT", convert=json_value),
    **dict.fromkeys(("INTERVAL", "BIT"), AS_TEXT),
}
_LISTED = {"TINYINT", "SMALLINT", "INTEGER", "BIGINT", "VARCHAR", "BOOLEAN", "DOUBLE", "FLOAT"}


def duckdb_path(url: str) -> tuple[Path, str] | None:
    """The file or folder of a `duckdb:///PATH` URL, with its schema. A path may be relative."""
    scheme, _, rest = url.strip().partition("://")
    if scheme.lower() != "duckdb":
        return None
    path, _, query = rest.partition("?")
    whole, relative = Path(unquote(path)), Path(unquote(path).removeprefix("/"))
    is_relative = not os.path.exists(whole) and os.path.exists(relative)  # noqa: PTH110
    return relative if is_relative else whole, parse_qs(query).get("schema", ["main"])[0]


def absolute_url(url: str) -> str:
    """A URL that names the same from any folder."""
    if not (place := duckdb_path(url)):
        return url
    return f"duckdb:///{quote(place[0].absolute().as_posix().lstrip('/'))}?schema={quote(place[1])}"


class DuckServer:
    """The workers of one database. Each opens it read-only, which keeps every writer out."""

    has_isolation = False
    retry_seconds = 0.5

    def __init__(self, path: Path, schema: str, limits: Limits, name: str | None = None) -> None:
        self.name, self._path, self._schema = name or path.name, path.absolute(), schema
        self._config = {
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "allow_community_extensions": False,
            "python_enable_replacements": False,
            "memory_limit": f"{limits.worker_memory_mb}MiB",
            "temp_directory": "",
        }
        self._idle: list[tuple[float, subprocess.Popen[bytes]]] = []
        self._lock, self._is_closed = threading.Lock(), False

    def session(self, deadline: Deadline) -> "_Session":
        return _Session(self)

    def take(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            stale = [each for since, each in self._idle if time.monotonic() - since > _IDLE_SECONDS - 1]
            self._idle = [pair for pair in self._idle if pair[1] not in stale]
            worker = self._idle.pop()[1] if self._idle else None
        for each in stale:
            _end(each)
        return worker or self._start()

    def give_back(self, worker: "subprocess.Popen[bytes]") -> None:
        with self._lock:
            if not self._is_closed:
                self._idle.append((time.monotonic(), worker))
                return
        _end(worker)

    def close(self) -> None:
        with self._lock:
            self._is_closed, idle, self._idle = True, self._idle, []
        for _, worker in idle:
            _end(worker)

    def _start(self) -> "subprocess.Popen[bytes]":
        if not os.path.exists(self._path):  # noqa: PTH110
            raise InputError(
                f"There is no file or folder {self._path}.", "Correct the path in the `duckdb:///` URL."
            )
        is_folder = self._path.is_dir()
        views = list(map(tuple, file_views(self._path)[0].values())) if is_folder else []
        worker = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            start_new_session=True,
        )
        _send(worker, (":memory:" if is_folder else str(self._path), self._config, views, _IDLE_SECONDS))
        return worker

    def catalogue(self, client: Client) -> Catalogue:
        def ask(sql: str) -> list[Sequence[Any]]:
            return list(client.select(sql, [self._schema]))

        is_folder = self._path.is_dir()
        plain_tables = dict(map(tuple, ask(f"SELECT table_name, sql FROM duckdb_tables() WHERE {_HERE}")))
        others = ask("SELECT DISTINCT schema_name FROM duckdb_tables() WHERE schema_name <> $1 ORDER BY 1")
        notes = [
            f"Left out the schema `{name}`. Add `?schema={name}` to a `duckdb:///` URL for it."
            for (name,) in others
        ]
        keys = ask(
            "SELECT table_name, constraint_type, constraint_column_names, referenced_table, "
            f"referenced_column_names FROM duckdb_constraints() WHERE {_HERE} ORDER BY constraint_index"
        )
        tables = {}
        for name, columns, types in ask(
            "SELECT table_name, list(column_name ORDER BY column_index), "
            "list(data_type ORDER BY column_index) "
            f"FROM duckdb_columns() WHERE {_HERE} AND NOT internal GROUP BY 1 ORDER BY 1"
        ):
            own, is_collated = (
                [row[1:] for row in keys if row[0] == name],
                " COLLATE " in plain_tables.get(name, ""),
            )
            foreign = tuple(
                ForeignKey(tuple(c), to, tuple(its)) for kind, c, to, its in own if kind == "FOREIGN KEY"
            )
            has_row_id = name in plain_tables and "rowid" not in map(str.lower, columns)
            tables[name] = TableSchema(
                name,
                tuple(columns),
                next((tuple(parts) for kind, parts, _, _ in own if kind == "PRIMARY KEY"), ()),
                foreign,
                is_view=not (is_folder or name in plain_tables),
                source=f"{quoted(self._schema)}.{quoted(name)}",
                types={c: _column_type(type_, is_collated) for c, type_ in zip(columns, types, strict=True)},
                enforced_keys=foreign,
                row_id={"rowid": plain("integer")} if has_row_id else {},
            )
        return Catalogue(_DIALECT, tables, notes + (file_views(self._path)[1] if is_folder else []))

    def estimate(self, client: Client, table: TableSchema) -> int | None:
        if self._path.is_dir():  # Parquet files state their numbers of rows.
            view = file_views(self._path)[0].get(table.name)
            is_stated = view and not view.sniffer
            rows = client.select(f"SELECT count(*) FROM {table.source}") if is_stated else []
        else:
            sizes = f"SELECT estimated_size FROM duckdb_tables() WHERE {_HERE} AND table_name = $2"
            rows = client.select(sizes, [self._schema, table.name])
        return next((int(count) for (count,) in list(rows)), None)

    def advice(self, client: Client, layout: Layout) -> list[str]:
        return []


class _Session:
    """The use of one worker. To end a query is to end its process."""

    def __init__(self, server: DuckServer) -> None:
        self._server, self._is_busy, self._is_interrupted = server, False, False
        self._worker: subprocess.Popen[bytes] | None = None

    @contextlib.contextmanager
    def reading(self, deadline: Deadline) -> Iterator[None]:
        try:
            yield
        except (EOFError, OSError, pickle.UnpicklingError):
            raise TransientError("DuckDB's process ended unexpectedly.", "Run the program again.") from None
        finally:
            self._drop_unfinished()

    def _drop_unfinished(self) -> None:
        if self._is_busy and self._worker:
            _end(self._worker)
            self._worker, self._is_busy = None, False

    def select(self, sql: str, values: Sequence[object] = ()) -> Iterator[Sequence[Any]]:
        if any(isinstance(each, str) and re.search("[\ud800-\udfff]", each) for each in values):
            raise not_text()
        self._drop_unfinished()
        worker = self._worker = self._worker or self._server.take()
        self._is_busy = True
        if self._is_interrupted:
            raise EOFError
        _send(worker, (sql, list(values)))
        while isinstance(reply := pickle.load(cast(IO[bytes], worker.stdout)), list):
            yield from reply
        self._is_busy = False
        if reply:
            raise _our_error(self._server.name, *reply)

    def interrupt(self) -> None:
        self._is_interrupted = True
        if worker := self._worker:
            worker.kill()

    def close(self) -> None:
        if worker := self._worker:
            self._worker = None
            (_end if self._is_interrupted or self._is_busy else self._server.give_back)(worker)


def _send(worker: "subprocess.Popen[bytes]", message: object) -> None:
    pipe = cast(IO[bytes], worker.stdin)
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _end(worker: "subprocess.Popen[bytes]") -> None:
    worker.kill()
    with contextlib.suppress(OSError), worker:
        pass


def _our_error(name: str, kind: str, text: str, is_open: bool) -> GraphProgramError:
    reason = re.sub(r"^[\w ]+ Error: ", "", text.partition("\n")[0])
    if not is_open:
        hint = "Check the file, and close any program that is writing to it."
        return InputError(f"{name} cannot be read by DuckDB: {reason[:300].rstrip('.')}.", hint)
    if kind == "PermissionException":
        return QueryError(
            "It reads a file outside the database.", "A view that reads other files is not followed."
        )
    if kind == "OutOfMemoryException":
        hint = f"Narrow it with a label or a filter, or raise {setting_name('worker_memory_mb')}."
        return LimitError("The query ran out of memory in DuckDB.", hint)
    return query_error(
        "DuckDB", reason, is_missing=kind == "CatalogException" or "does not have a column" in reason
    )


def _column_type(name: str, is_collated: bool) -> ColumnType:
    if digits := re.fullmatch(r"DECIMAL\((\d+),(\d+)\)", name):
        found = decimal_type(name, int(digits[1]), int(digits[2]))
    elif (listed := re.fullmatch(r"(\w+)\[\d*\]", name)) and listed[1] in _LISTED:
        found = array_type(_TYPES[listed[1]].kind, "{0}[]")
    elif name == "VARCHAR" and is_collated:
        found = ColumnType("string", '({0} COLLATE "binary")')
    else:
        found = _TYPES.get(name) or (
            AS_TEXT if re.fullmatch(r"ENUM\(.*\)", name) else ColumnType("other", own=name)
        )
    return replace(found, is_stored=True)
