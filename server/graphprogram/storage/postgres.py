"""The store in PostgreSQL, in a schema of its own, shared by any number of servers."""

import contextlib
import threading
from collections.abc import Iterator, Sequence

import psycopg
from psycopg.conninfo import conninfo_to_dict

from graphprogram.core.errors import InputError, UnavailableError
from graphprogram.core.settings import Settings
from graphprogram.storage import migrations
from graphprogram.storage.database import Row, Transaction, bulk_work
from graphprogram.storage.postgres_connections import Connection, StoreConnections

_SCHEMA = "graphprogram"
_WAIT_SECONDS = 3
_TURN_SECONDS = 1
_CONNECTIONS = 8
# Advisory locks. History has its own, so that a large result never holds up a notarization.
_LOCKS, _LIBRARY_LOCK, _HISTORY_LOCK = 0x47505247, 1, 2


class _Transaction:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def execute(self, sql: str, values: Sequence[object] = ()) -> list[Row]:
        cursor = psycopg.Cursor(self._connection).execute(sql.replace("?", "%s").encode(), values)
        return cursor.fetchall() if cursor.description else []


class PostgresDatabase:
    def __init__(self, url: str, settings: Settings) -> None:
        try:
            options = {name: str(value) for name, value in conninfo_to_dict(url).items()}
        except psycopg.Error:
            # Its message would repeat the URL, with the password.
            raise InputError(
                "The store's URL cannot be read.",
                "Write postgresql://USER:PASSWORD@HOST/DATABASE, with special characters percent-encoded.",
            ) from None
        self._password = options.get("password")
        self._pool = StoreConnections({"connect_timeout": str(_WAIT_SECONDS), **options}, settings)
        self._turns = threading.Semaphore(_CONNECTIONS)
        self._is_migrated = False

    def read(self) -> contextlib.AbstractContextManager[Transaction]:
        return self._transaction("")

    def write(self, *, durable: bool = True) -> contextlib.AbstractContextManager[Transaction]:
        return self._transaction(
            f"SELECT pg_advisory_xact_lock({_LOCKS}, {_LIBRARY_LOCK if durable else _HISTORY_LOCK})"
        )

    def close(self) -> None:
        self._pool.close()

    @contextlib.contextmanager
    def _transaction(self, opening: str) -> Iterator[Transaction]:
        # A caller that gets no turn connects all the same, so that a nested transaction cannot deadlock.
        has_turn = self._turns.acquire(timeout=_TURN_SECONDS)
        try:
            if not self._is_migrated:
                with self._committed("") as connection:
                    _migrate(connection)
                self._is_migrated = True
            with self._committed(opening) as connection:
                yield _Transaction(connection)
        except psycopg.Error as error:
            cause = " ".join(str(error).split())
            if self._password:
                cause = cause.replace(self._password, "***")
            raise UnavailableError(
                f"The PostgreSQL store cannot be used: {cause}",
                "Check that it is running and that GRAPHPROGRAM_STORE is right, then try again.",
            ) from None
        finally:
            if has_turn:
                self._turns.release()

    @contextlib.contextmanager
    def _committed(self, opening: str) -> Iterator[Connection]:
        # The path is set for each transaction and not each connection, so that a pooler can stand between.
        connection = self._pool.begin(f"BEGIN; SET LOCAL search_path = {_SCHEMA}; {opening}")
        try:
            yield connection
            connection.execute("COMMIT")
        finally:
            self._pool.give_back(connection)


def _migrate(connection: Connection) -> None:
    """Apply the pending migrations under the library's lock, so servers that start together do it once."""
    connection.execute("SELECT pg_advisory_xact_lock($1, $2)", (_LOCKS, _LIBRARY_LOCK))
    # Not IF NOT EXISTS, which needs the right to create even when there is nothing to do.
    if not connection.execute("SELECT 1 FROM pg_namespace WHERE nspname = $1", (_SCHEMA,)).fetchall():
        connection.execute(f"CREATE SCHEMA {_SCHEMA}")
    if connection.execute("SELECT to_regclass('migrations')").fetchall() == [(None,)]:
        connection.execute("CREATE TABLE migrations (number INTEGER PRIMARY KEY)")
    [(version,)] = connection.execute("SELECT coalesce(max(number), 0) FROM migrations").fetchall()
    for number, script in migrations.pending(version):
        with bulk_work():
            connection.execute(script.replace(" BLOB ", " BYTEA ").encode())
        connection.execute("INSERT INTO migrations VALUES ($1)", (number,))
