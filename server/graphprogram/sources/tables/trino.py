"""The tables of one schema behind Trino: `trino://USER@HOST:PORT/CATALOG/SCHEMA`."""

import contextlib
import json
import math
import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import requests
import trino

from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.errors import (
    DeadlineError,
    GraphProgramError,
    InputError,
    LimitError,
    QueryError,
    UnavailableError,
)
from graphprogram.core.spelling import suggestion
from graphprogram.sources.remote.engine import (
    CONNECT_SECONDS,
    not_permitted,
    not_text,
    refused_login,
    unreachable,
)
from graphprogram.sources.remote.urls import read_url
from graphprogram.sources.tables.catalogue import BATCH_ROWS, TableSchema, json_value, quoted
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
from graphprogram.sources.tables.layout import Layout
from graphprogram.sources.tables.server import Catalogue, Client

_REPLY_SECONDS = 30
"""Trino answers each poll within a second or two, also while a query runs."""
_LONGEST_SECONDS = 86_400
_DIALECT = Dialect(
    name="Trino",
    has_lateral=False,
    is_positional=True,
    as_array=lambda values: json.dumps([each if each is None else _text(each) for each in values]),
    most_variants=48,  # A query may have 150 stages by default.
    formulas={
        "array type": "ARRAY({0})",
        "array": "ARRAY[{0}]",
        # ARRAY[…] takes at most 254 items.
        "bound array": "CAST(CAST(json_parse({0}) AS ARRAY(VARCHAR)) AS ARRAY({1}))",
        "item": "element_at({0}, {1})",
        "contains": "CASE WHEN cardinality({0}) = 0 THEN false ELSE contains({0}, {1}) END",
        "unnested": "UNNEST({0}) WITH ORDINALITY",
        "mapped": "transform({0}, {1} -> {2})",
        "filtered": "filter({0}, {1} -> {2})",
        "is nan": "is_nan({0})",
        "float / integer": "CASE WHEN {1} = 0 AND {0} IS NOT NULL THEN fail('Division by zero') "
        "ELSE {0} / {1} END",
        "truncated": "truncate({0})",
        "=~": r"regexp_like({0}, '\A(?:' || {1} || ')\z')",
        "tolower": SIMPLE_CASES["tolower"] % "'$1ς$2'",
        "toupper": SIMPLE_CASES["toupper"] % ("regexp_like", "fail"),
        ".dayofweek": "day_of_week({0})",
        "localdatetime text": "replace(date_format(CAST({0} AS TIMESTAMP(6)), '%Y-%m-%dT') || "
        "substr(CAST(CAST({0} AS TIMESTAMP(6)) AS VARCHAR), 12), '.000000', '')",
        # Beside another aggregate, Trino 434 counts each row of a constant as distinct.
        "count distinct beside others": "CASE WHEN min({0}) = max({0}) THEN 1 ELSE count(DISTINCT {0}) END",
        "max of floats": "CASE WHEN bool_or(is_nan({0})){1} THEN nan() ELSE max({0}){1} END",
        "percentilecont": "",
        "percentiledisc": "",
    },
)
_TYPES = {
    **dict.fromkeys(("tinyint", "smallint", "integer", "bigint"), plain("integer")),
    "varchar": plain("string"),
    "char": ColumnType("string", "rtrim(CAST({0} AS VARCHAR), ' ')"),
    "boolean": plain("boolean"),
    "date": plain("date"),
    "timestamp": replace(plain("localdatetime"), read="CAST({0} AS TIMESTAMP(6))"),
    "timestamp with time zone": zoned_type("CAST({0} AT TIME ZONE 'UTC' AS TIMESTAMP(6))"),
    "double": replace(plain("float"), read="(CASE WHEN NOT is_nan({0}) THEN {0} END)", fetched="{0}"),
    "real": ColumnType("float", "(CASE WHEN NOT is_nan({0}) THEN CAST(CAST({0} AS VARCHAR) AS DOUBLE) END)"),
    "uuid": ColumnType("string", "CAST({0} AS VARCHAR)", own="UUID", pattern=UUID_PATTERN),
    "varbinary": ColumnType("string", "lower(to_hex({0}))", fetched="{0}"),
    "json": ColumnType("other", "json_format({0})", own="VARCHAR", convert=json_value),
    **dict.fromkeys(("ipaddress", "interval day to second", "interval year to month"), AS_TEXT),
}
_LISTED = {"tinyint", "smallint", "integer", "bigint", "varchar", "boolean", "double"}
_MISSING = ("TABLE_NOT_FOUND", "COLUMN_NOT_FOUND")


class TrinoServer:
    """The `Server` for Trino, where each statement sees the tables as they then are."""

    has_isolation = False
    retry_seconds = 1.0

    def __init__(self, written: str) -> None:
        url = read_url(written).with_password()
        url.check_options(["ssl", "ssl_ca"])
        self._catalog, _, self._schema = url.path.lower().partition("/")
        if len(url.addresses) != 1 or not (url.user and self._catalog and self._schema):
            raise InputError("The URL lacks a part.", "Write `trino://USER@HOST:PORT/CATALOG/SCHEMA`.")
        uses_tls = (
            url.options.get("ssl", "true" if url.password or "ssl_ca" in url.options else "false") != "false"
        )
        if url.password and not uses_tls:
            raise InputError("Trino takes a password only over TLS.", "Leave out `ssl=false`.")
        self.name, [address] = f"Trino at {url.place}", url.addresses
        self.options: dict[str, Any] = {
            "host": f"[{address.host}]" if ":" in address.host else address.host,
            "port": address.port or (443 if uses_tls else 8080),
            "user": url.user,
            "auth": trino.auth.BasicAuthentication(url.user, url.password) if url.password else None,
            "http_scheme": "https" if uses_tls else "http",
            "verify": url.options.get("ssl_ca", True),
            "source": "graphprogram",
            "timezone": "UTC",
            "request_timeout": (CONNECT_SECONDS, _REPLY_SECONDS),
            "legacy_prepared_statements": False,
            "encoding": None,  # Spooled results would be fetched from another host.
        }

    def session(self, deadline: Deadline) -> "_Session":
        return _Session(self)

    def close(self) -> None:
        """Do nothing, since no connection outlives its session."""

    def catalogue(self, client: Client) -> Catalogue:
        within = f"{quoted(self._catalog)}.information_schema"
        columns = f"SELECT table_name, column_name, data_type FROM {within}.columns WHERE table_schema = ?"
        types: dict[str, dict[str, ColumnType]] = {}
        for table, column, type_ in client.select(
            f"{columns} ORDER BY table_name, ordinal_position", [self._schema]
        ):
            types.setdefault(table, {})[column] = _column_type(type_)
        if not types:
            schemas = [name for (name,) in client.select(f"SELECT schema_name FROM {within}.schemata")]
            raise InputError(
                f"The schema `{self._schema}` of {self.name} has no table.", suggestion(self._schema, schemas)
            )
        prefix = f"{quoted(self._catalog)}.{quoted(self._schema)}."
        tables = {
            name: TableSchema(name, tuple(own), source=prefix + quoted(name), types=own)
            for name, own in types.items()
        }
        return Catalogue(_DIALECT, tables, [])

    def estimate(self, client: Client, table: TableSchema) -> int | None:
        counts = [row[4] for row in client.select(f"SHOW STATS FOR {table.source}") if row[0] is None]
        return next((int(count) for count in counts if count is not None and math.isfinite(count)), None)

    def advice(self, client: Client, layout: Layout) -> list[str]:
        return []


class _Session:
    def __init__(self, server: TrinoServer) -> None:
        self._server, self._is_interrupted = server, False
        self._connection = trino.dbapi.connect(**server.options)
        self._cursor: Any = None
        """That of the statement which is running."""

    @contextlib.contextmanager
    def reading(self, deadline: Deadline) -> Iterator[None]:
        milliseconds = math.ceil(min(deadline.remaining, _LONGEST_SECONDS) * 1000 + 1)
        self._connection._client_session.properties = {"query_max_run_time": f"{milliseconds}ms"}
        try:
            yield
        except trino.exceptions.TrinoQueryError as error:
            raise _our_error(error, self._server.name) from None
        except (
            trino.exceptions.Error,
            trino.exceptions.HttpError,
            requests.RequestException,
            OSError,
        ) as error:
            if re.search(r"error 40[13]", str(error)):
                raise refused_login(self._server.name) from None
            reason = re.findall(r"\] ([^'\"()]+)|(timed out)|(error \d+)", str(error))
            raise unreachable(self._server.name, "".join(reason[-1]) if reason else "no answer") from None
        except UnicodeEncodeError:
            raise not_text() from None
        finally:
            self._cancel()
            self._cursor = None

    def select(self, sql: str, values: Sequence[object] = ()) -> Iterator[Sequence[Any]]:
        self._cursor = cursor = self._connection.cursor()
        cursor.execute(sql, values or None)
        while rows := cursor.fetchmany(BATCH_ROWS):
            yield from rows
        if self._is_interrupted:  # The driver ends a cancelled statement's rows as if they were all.
            raise DeadlineError("Program execution timed out")
        self._cursor = None

    def interrupt(self) -> None:
        """Cancel until it takes effect, since a statement has no address until Trino first answers."""
        self._is_interrupted, patience = True, Deadline(CONNECT_SECONDS)
        while self._cursor and not patience.over:
            self._cancel()
            time.sleep(POLL_SECONDS)

    def _cancel(self) -> None:
        if cursor := self._cursor:
            with contextlib.suppress(trino.exceptions.Error, trino.exceptions.HttpError, OSError):
                cursor.cancel()

    def close(self) -> None:
        self._connection.close()


def _text(value: object) -> str:
    return json.dumps(value) if isinstance(value, bool | float) else str(value)


def _our_error(error: Any, server: str) -> GraphProgramError:
    name, reason = (
        error.error_name,
        re.sub(r"^line \d+:\d+: ", "", error.message).partition("\n")[0][:300].rstrip("."),
    )
    if name in ("EXCEEDED_TIME_LIMIT", "USER_CANCELED"):
        return DeadlineError("Program execution timed out")
    if name == "PERMISSION_DENIED":
        return not_permitted(server, reason, "tables")
    if name == "CATALOG_NOT_FOUND":
        return InputError(f"{server}: {reason}.", "Correct the catalog's name in the URL.")
    if name == "QUERY_TEXT_TOO_LARGE":
        return LimitError(f"{server}: {reason}.", "Narrow W, or raise Trino's `query.max-length`.")
    if error.error_type == "INSUFFICIENT_RESOURCES" or name == "QUERY_HAS_TOO_MANY_STAGES":
        return LimitError(
            f"The query is too much for {server}: {reason.partition('. ')[0]}.",
            "Narrow it with a label or a filter.",
        )
    if "correlated subquery" in reason.lower():
        hint = "Write it as an OPTIONAL MATCH, and aggregate in a WITH after that."
        return QueryError("Trino cannot run this subquery, which reads the query around it.", hint)
    if error.error_type != "USER_ERROR":
        hint = "No part of its answer was used. Run the program again."
        return UnavailableError(f"The query failed in {server}: {reason.partition('. ')[0]}.", hint)
    return query_error("Trino", reason, is_missing=name in _MISSING)


def _column_type(name: str) -> ColumnType:
    bare = re.sub(r"\(\d+\)", "", name)
    if digits := re.fullmatch(r"decimal\((\d+), ?(\d+)\)", name):
        found = decimal_type(name, int(digits[1]), int(digits[2]))
    elif (listed := re.fullmatch(r"array\((\w+)\)", bare)) and listed[1] in _LISTED:
        found = array_type(_TYPES[listed[1]].kind, "ARRAY({0})")
    elif bare.startswith(("row(", "map(")) or "row(" in bare:
        found = replace(_TYPES["json"], read="json_format(CAST({0} AS JSON))")
    else:
        found = _TYPES.get(bare) or ColumnType("other", own=name)
    return replace(found, is_stored=True)
