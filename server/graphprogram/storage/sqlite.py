"""The store in a SQLite file, which any number of processes may share."""

import contextlib
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from graphprogram.core.errors import UnavailableError
from graphprogram.storage import migrations
from graphprogram.storage.database import Row, Transaction

_BUSY_SECONDS = 30


class _Transaction:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def execute(self, sql: str, values: Sequence[object] = ()) -> list[Row]:
        return self._connection.execute(sql, values).fetchall()


class SqliteDatabase:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.Lock()
        self._connection: sqlite3.Connection | None = None

    def read(self) -> contextlib.AbstractContextManager[Transaction]:
        return self._transaction("BEGIN")

    def write(self, *, durable: bool = True) -> contextlib.AbstractContextManager[Transaction]:
        return self._transaction(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}", "BEGIN IMMEDIATE")

    def close(self) -> None:
        with self._lock:
            if self._connection:
                self._connection.close()
            self._connection = None

    @contextlib.contextmanager
    def _transaction(self, *opening: str) -> Iterator[Transaction]:
        try:
            with self._lock:
                self._connection = connection = self._connection or self._connect()
                for statement in opening:
                    connection.execute(statement)
                with connection:
                    yield _Transaction(connection)
        except (OSError, sqlite3.Error) as error:
            raise UnavailableError(
                f"The store at {self._path} cannot be used: {error}.",
                "Check the file's permissions and the free space, or set GRAPHPROGRAM_STORE.",
            ) from error

    def _connect(self) -> sqlite3.Connection:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        connection = sqlite3.connect(self._path, _BUSY_SECONDS, isolation_level=None, check_same_thread=False)
        try:
            if migrations.pending(_version(connection)):
                _use_write_ahead_log(connection)
                _migrate(connection)
        except BaseException:
            connection.close()
            raise
        return connection


def _version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    """SQLite does not wait for the lock that this needs, so servers that start together must."""
    gives_up = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > gives_up:
                raise
            time.sleep(0.01)


def _migrate(connection: sqlite3.Connection) -> None:
    """In one transaction, which reads the version again: another server may have got there first."""
    connection.execute("BEGIN IMMEDIATE")
    with connection:
        for number, script in migrations.pending(_version(connection)):
            for statement in migrations.statements(script):
                connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {number}")
