"""The store in a SQLite file, which any number of processes may share."""

import contextlib
import sqlite3
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from graphprogram.core.errors import UnavailableError
from graphprogram.core.fair_lock import FairLock
from graphprogram.storage import migrations
from graphprogram.storage.database import Row, Transaction
from graphprogram.storage.files import sqlite_uri

_BUSY_SECONDS = 30
_PRIMARY_CODE = 0xFF
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_NO_WRITING = (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL)


class _Transaction:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def execute(self, sql: str, values: Sequence[object] = ()) -> list[Row]:
        return self._connection.execute(sql, values).fetchall()


class SqliteDatabase:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = FairLock()
        self._connection: sqlite3.Connection | None = None
        self._copy: tuple[tuple[int, int], sqlite3.Connection] | None = None
        """A migrated copy of an older store that cannot be written, with the stamp of the original."""

    def read(self) -> contextlib.AbstractContextManager[Transaction]:
        return self._transaction("BEGIN", only_reads=True)

    def write(self, *, durable: bool = True) -> contextlib.AbstractContextManager[Transaction]:
        return self._transaction(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}", "BEGIN IMMEDIATE")

    def close(self) -> None:
        with self._lock:
            self._disconnect()
            self._drop_copy()

    @contextlib.contextmanager
    def _transaction(self, *opening: str, only_reads: bool = False) -> Iterator[Transaction]:
        with self._lock:
            try:
                with self._connected(only_reads) as connection:
                    for statement in opening:
                        connection.execute(statement)
                    with connection:
                        yield _Transaction(connection)
            except (OSError, sqlite3.Error) as error:
                # A connection remembers that its file was read-only, and holds on to one that was replaced.
                self._disconnect()
                raise self._explained(error) from error

    @contextlib.contextmanager
    def _connected(self, only_reads: bool) -> Iterator[sqlite3.Connection]:
        try:
            self._connection = self._connection or self._connect()
        except sqlite3.Error as error:
            if not (only_reads and _code(error) in _NO_WRITING and (stamp := self._stamp())):
                raise
            # Even a reader writes a file beside the store, unless it is told that the store cannot change.
            uri = sqlite_uri(self._path.absolute(), "mode=ro&immutable=1")
            with contextlib.closing(sqlite3.connect(uri, uri=True, isolation_level=None)) as connection:
                is_older = migrations.pending(_version(connection))
                yield self._migrated_copy(connection, stamp) if is_older else connection
            if self._stamp() != stamp:
                raise UnavailableError(
                    f"The store at {self._path} was changed while it was read without a lock.", "Try again."
                ) from error
        else:
            yield self._connection

    def _migrated_copy(self, original: sqlite3.Connection, stamp: tuple[int, int]) -> sqlite3.Connection:
        if self._copy is None or self._copy[0] != stamp:
            self._drop_copy()
            # With no name, it is a temporary file that SQLite deletes.
            copy = sqlite3.connect("", isolation_level=None, check_same_thread=False)
            with contextlib.ExitStack() as on_failure:
                on_failure.callback(copy.close)
                original.backup(copy)
                _migrate(copy)
                on_failure.pop_all()
            self._copy = stamp, copy
        return self._copy[1]

    def _drop_copy(self) -> None:
        if self._copy:
            self._copy[1].close()
        self._copy = None

    def _stamp(self) -> tuple[int, int] | None:
        """The file's time and size. None if it is absent, or some of the store is in the write-ahead log."""
        with contextlib.suppress(OSError):
            real = self._path.resolve()
            log, status = Path(f"{real}-wal"), real.stat()
            if not (log.exists() and log.stat().st_size):
                return status.st_mtime_ns, status.st_size
        return None

    def _explained(self, error: OSError | sqlite3.Error) -> UnavailableError:
        if _code(error) in _DAMAGE:
            return UnavailableError(
                f"The store at {self._path} is damaged: {error}.",
                "Restore it from a backup. Or stop its servers and move it away, with its -wal and -shm "
                "files, to start with no programs, history, tokens or limits on who may use a graph.",
            )
        return UnavailableError(
            f"The store at {self._path} cannot be used: {error}.",
            "Check the free space and the permissions of the file and its folder, or set GRAPHPROGRAM_STORE.",
        )

    def _disconnect(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def _connect(self) -> sqlite3.Connection:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        connection = sqlite3.connect(
            self._path, timeout=_BUSY_SECONDS, isolation_level=None, check_same_thread=False
        )
        try:
            connection.execute("PRAGMA fullfsync = ON")  # On macOS, a plain sync stops at the drive's cache.
            if migrations.pending(_version(connection)):
                _use_write_ahead_log(connection)
                _migrate(connection)
        except BaseException:
            connection.close()
            raise
        return connection


def _code(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & _PRIMARY_CODE


def _version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    """Turn the log on, with retries: SQLite does not wait for the lock, and servers may start together."""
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
    """Migrate in one transaction, which reads the version again in case another server was first."""
    connection.execute("BEGIN IMMEDIATE")
    with connection:
        for number, script in migrations.pending(_version(connection)):
            for statement in migrations.statements(script):
                connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {number}")
