"""The file operations that differ from one operating system to the next."""

import contextlib
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path, PurePath
from typing import TypeVar

_T = TypeVar("_T")
_SHARING_SECONDS = 2 if sys.platform == "win32" else 0


def sqlite_uri(absolute: PurePath, query: str) -> str:
    """A file's URI with no host, which SQLite refuses. Python puts the server of a Windows share there."""
    place = absolute.as_uri().removeprefix("file:")
    return f"file:{place if place.startswith('///') else '//' + place}?{query}"


def retry_if_shared(step: Callable[[], _T]) -> _T:
    """Call `step`, again if Windows refuses because the file is being read or replaced."""
    gives_up = time.monotonic() + _SHARING_SECONDS
    while True:
        try:
            return step()
        except PermissionError:
            if time.monotonic() >= gives_up:
                raise
            time.sleep(0.005)


def sync(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())
        if sys.platform == "darwin":
            import fcntl

            # There fsync stops at the drive's cache. Not every file system can do more.
            with contextlib.suppress(OSError):
                fcntl.fcntl(file, fcntl.F_FULLFSYNC)


def publish(draft: Path, target: Path) -> None:
    """Give a finished file its name. After a power cut, the name has the old content or the new."""
    sync(draft)
    retry_if_shared(lambda: draft.replace(target))
    # Windows and some network file systems cannot sync a folder, and by now the file has its name.
    with contextlib.suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def is_writable(folder: Path) -> bool:
    """Whether its permissions and its file system let it be made, or let a file be made in it."""
    nearest = next((each for each in (folder, *folder.parents) if os.path.isdir(each)), folder)  # noqa: PTH112
    return os.access(nearest, os.W_OK | os.X_OK)
