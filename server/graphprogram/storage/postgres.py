"""The store in PostgreSQL, in a schema of its own, shared by any number of servers."""

import contextlib
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg_pool import ConnectionPool, PoolTimeout

from graphprogram.core.errors import InputError, UnavailableError
from graphprogram.storage import migrations
from graphprogram.storage.database import Row, Transaction

_SCHEMA = "graphprogram"
_WAIT_SECONDS = 3
_CONNECTIONS = 8
# Advisory locks. History has its own, so that a large result never holds up a notarization.
_LOCKS, _LIBRARY_LOCK, _HISTORY_LOCK = 0x47505247, 1, 2


class _Transaction:
    def __init__(self, connection: psycopg.Connection[Any]) -> None:
        self._connection = connection

    def execute(self, sql: str, values: Sequence[object] = ()) -> list[Row]:
        cursor = self._connection.execute(sql.replace("?", "%s").encode(), values)
        return cursor.fetchall() if cursor.description else []


class PostgresDatabase:
    def __init__(self, url: str) -> None:
        try:
            self._options: dict[str, Any] = {"connect_timeout": _WAIT_SECONDS, **conninfo_to_dict(url)}
        except psycopg.Error:
            # Its message would repeat the URL, with the password.
            raise InputError(
                "The store's URL cannot be read.",
                "Write postgresql://USER:PASSWORD@HOST/DATABASE, with special characters percent-encoded.",
            ) from None
        self._lock = threading.Lock()
        self._pool: ConnectionPool[Any] | None = None

    def read(self) -> contextlib.AbstractContextManager[Transaction]:
        return self._transaction("")

    def write(self, *, durable: bool = True) -> contextlib.AbstractContextManager[Transaction]:
        return self._transaction(
            f"SELECT pg_advisory_xact_lock({_LOCKS}, {_LIBRARY_LOCK if durable else _HISTORY_LOCK})"
        )

    def close(self) -> None:
        with self._lock:
            if self._pool:
                self._pool.close()
            self._pool = None

    @contextlib.contextmanager
    def _transaction(self, opening: str) -> Iterator[Transaction]:
        try:
            with self._connection() as connection, connection.transaction():
                # For each transaction and not each connection, so that a pooler can stand between.
                connection.execute(f"SET LOCAL search_path = {_SCHEMA}; {opening}".encode())
                yield _Transaction(connection)
        except psycopg.Error as error:
            cause = " ".join(str(error).split())
            if password := self._options.get("password"):
                cause = cause.replace(password, "***")
            raise UnavailableError(
                f"The PostgreSQL store cannot be used: {cause}",
                "Check that it is running and that GRAPHPROGRAM_STORE is right, then try again.",
            ) from None

    @contextlib.contextmanager
    def _connection(self) -> Iterator[psycopg.Connection[Any]]:
        pool = self._pool or self._open()
        with contextlib.ExitStack() as stack:
            try:
                connection = stack.enter_context(pool.connection())
            except PoolTimeout:
                # The pool does not say why it has nothing, and backs off after an outage. This does neither.
                connection = stack.enter_context(self._connect())
            yield connection

    def _connect(self) -> psycopg.Connection[Any]:
        return psycopg.connect(autocommit=True, **self._options)

    def _open(self) -> ConnectionPool[Any]:
        with self._connect() as connection:
            _migrate(connection)
        with self._lock:
            self._pool = self._pool or ConnectionPool(
                kwargs={"autocommit": True, "prepare_threshold": None, **self._options},
                min_size=1,
                max_size=_CONNECTIONS,
                check=ConnectionPool.check_connection,
                timeout=_WAIT_SECONDS,
                reconnect_timeout=_WAIT_SECONDS,
                open=True,
            )
            return self._pool


def _migrate(connection: psycopg.Connection[Any]) -> None:
    """One transaction under the library's lock, so servers that start together migrate once."""
    with connection.transaction():
        connection.execute("SELECT pg_advisory_xact_lock(%s, %s)", (_LOCKS, _LIBRARY_LOCK))
        # Not IF NOT EXISTS, which needs the right to create even when there is nothing to do.
        if not connection.execute("SELECT 1 FROM pg_namespace WHERE nspname = %s", (_SCHEMA,)).fetchall():
            connection.execute(f"CREATE SCHEMA {_SCHEMA}")
        connection.execute(f"SET LOCAL search_path = {_SCHEMA}")
        if connection.execute("SELECT to_regclass('migrations')").fetchall() == [(None,)]:
            connection.execute("CREATE TABLE migrations (number INTEGER PRIMARY KEY)")
        [(version,)] = connection.execute("SELECT coalesce(max(number), 0) FROM migrations").fetchall()
        for number, script in migrations.pending(version):
            connection.execute(script.replace(" BLOB ", " BYTEA ").encode())
            connection.execute("INSERT INTO migrations VALUES (%s)", (number,))
