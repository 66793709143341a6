"""Temporary folders that do not pile up when their owners are killed."""

import contextlib
import os
import shutil
import sqlite3
import sys
import tempfile
from pathlib import Path

from graphprogram.storage.files import sqlite_uri

_PREFIX = "graphprogram-scratch-"
_LOCK, _HELD = "owner.lock", "owner.held"


class Scratch:
    """A locked temporary folder. Making one deletes those whose lock is free, and may raise OSError."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix=_PREFIX))
        self._lock: sqlite3.Connection | None = None
        # Without a lock it is never marked as held, and so is left to its owner.
        with contextlib.suppress(OSError, sqlite3.Error):
            self._lock = _locked(self.path, "rwc")
            (self.path / _HELD).touch()
        for other in self.path.parent.glob(f"{_PREFIX}*"):
            with contextlib.suppress(OSError, sqlite3.Error):
                if _is_ours(other) and (other / _HELD).exists():
                    _locked(other, "rw").close()
                    shutil.rmtree(other)

    def close(self) -> None:
        if self._lock:
            self._lock.close()
        shutil.rmtree(self.path, ignore_errors=True)


def _is_ours(folder: Path) -> bool:
    return sys.platform == "win32" or folder.lstat().st_uid == os.getuid()


def _locked(folder: Path, mode: str) -> sqlite3.Connection:
    """Lock a folder through SQLite, because importing `filelock` would slow every first query."""
    uri = sqlite_uri(folder / _LOCK, f"mode={mode}")
    db = sqlite3.connect(uri, uri=True, timeout=0, isolation_level=None, check_same_thread=False)
    try:
        db.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except BaseException:
        db.close()
        raise
    return db
