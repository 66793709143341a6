"""Locking and failure, for index files that several processes share."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.search.indexes.index import DamagedIndexError

# SQLITE_ERROR is what a missing table gives: the statements themselves are fixed.
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_PRIMARY_CODE = 0xFF


@contextlib.contextmanager
def locked(path: Path, deadline: Deadline) -> Iterator[None]:
    lock = FileLock(path)
    with guarded(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        while not lock.is_locked:
            deadline.check()
            with contextlib.suppress(Timeout):
                lock.acquire(timeout=POLL_SECONDS)
    try:
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def guarded(path: Path) -> Iterator[None]:
    """Turns a failure to use the file into one of our errors, and deletes the file if it is damaged."""
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & _PRIMARY_CODE
        if isinstance(error, sqlite3.Error) and code in _DAMAGE:
            raise discarded(path) from error
        raise UnavailableError(
            f"The search index {path} cannot be used: {error}.",
            "Check the folder's permissions and free space, or set GRAPHPROGRAM_HOME.",
        ) from error


def discarded(path: Path) -> DamagedIndexError:
    with contextlib.suppress(OSError):
        path.unlink()
    return DamagedIndexError(f"The search index {path} was damaged.", "Search again, and it is rebuilt.")
