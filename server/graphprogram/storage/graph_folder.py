"""Where imported graphs live, and how a new version replaces the old one.

`graphs/NAME/` holds `VERSION.graph` files, their caches `VERSION.*`, and `current`, which names the
version in use. Replacing that small file is the atomic step, so no open file is ever overwritten
and a run can finish on the version that it started with.
"""

import contextlib
import os
import re
import secrets
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from graphprogram.core.errors import InputError, UnavailableError

if TYPE_CHECKING:
    from graphprogram.storage.graph_writer import GraphWriter

_NAME = re.compile(r"\w[\w.-]{0,63}")
_CURRENT = "current"
_LOCK = "import.lock"


def is_graph_name(name: str) -> bool:
    return bool(_NAME.fullmatch(name))


def check_graph_name(name: str) -> None:
    if not is_graph_name(name):
        raise InputError(
            f"{name!r} cannot be a graph's name.",
            "Use up to 64 letters, digits, `_`, `-` and `.`, starting with a letter or digit.",
        )


def imported_graphs(home: Path) -> list[str]:
    return sorted(pointer.parent.name for pointer in (home / "graphs").glob(f"*/{_CURRENT}"))


class VersionExistsError(Exception):
    """Another process has written the version that was asked for."""


class GraphFolder:
    """The files of one imported graph."""

    def __init__(self, home: Path, name: str) -> None:
        check_graph_name(name)
        self.name = name
        self.path = home / "graphs" / name

    def current_version(self) -> str | None:
        try:
            return (self.path / _CURRENT).read_text("ascii", errors="replace").strip()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def graph_file(self, version: str) -> Path:
        return self.path / f"{version}.graph"

    def cache_file(self, version: str, suffix: str) -> Path:
        """A place for something derived from one version, which goes when that version does."""
        return self.path / f"{version}.{suffix}"

    @contextlib.contextmanager
    def replace(self, version: str | None = None) -> Iterator["GraphWriter"]:
        """A writer for the next version, which the caller finishes. An error leaves the old one in place."""
        from graphprogram.storage.graph_writer import GraphWriter

        version = version or secrets.token_hex(6)
        try:
            with self._only_writer():
                try:
                    self._sweep()
                    if self.graph_file(version).exists():
                        raise VersionExistsError
                    with contextlib.closing(GraphWriter(self.graph_file(version), version)) as writer:
                        yield writer
                    self._publish(version)
                finally:
                    self._sweep()
        except (OSError, sqlite3.Error) as error:
            raise UnavailableError(
                f"The graph `{self.name}` could not be written to {self.path}: {error}.",
                "Check the folder's permissions and free space, or set GRAPHPROGRAM_HOME.",
            ) from error

    def remove(self) -> None:
        """Forget the graph. A version that a run still reads is deleted when that run lets go of it."""
        with self._only_writer():
            (self.path / _CURRENT).unlink(missing_ok=True)
            self._sweep()

    def tidy(self) -> None:
        """Delete the versions that nobody reads any more, unless an import is at work and will do so."""
        with contextlib.suppress(OSError), self._only_writer(wait=False):
            self._sweep()

    @contextlib.contextmanager
    def _only_writer(self, *, wait: bool = True) -> Iterator[None]:
        from filelock import FileLock

        self.path.mkdir(parents=True, exist_ok=True)
        with FileLock(self.path / _LOCK, timeout=-1 if wait else 0):
            yield

    def _publish(self, version: str) -> None:
        with self.graph_file(version).open("r+b") as graph:
            os.fsync(graph.fileno())
        pointer = self.cache_file(version, "pointer")
        with pointer.open("w", encoding="ascii") as file:
            file.write(version)
            file.flush()
            os.fsync(file.fileno())
        pointer.replace(self.path / _CURRENT)
        if os.name == "posix":
            folder = os.open(self.path, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def _sweep(self) -> None:
        versions = {file.name.split(".")[0] for file in self.path.glob("????????????.*")}
        for version in versions - {self.current_version() or ""}:
            if not _is_read(self.graph_file(version)):
                for file in self.path.glob(f"{version}.*"):
                    with contextlib.suppress(OSError):
                        file.unlink()


def _is_read(graph_file: Path) -> bool:
    """A reader holds SQLite's shared lock for as long as it has the file open, on every platform."""
    try:
        uri = f"{graph_file.absolute().as_uri()}?mode=rw"
        with contextlib.closing(sqlite3.connect(uri, uri=True, timeout=0, isolation_level=None)) as db:
            db.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False
