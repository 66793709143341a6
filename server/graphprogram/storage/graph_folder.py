"""Where imported graphs live, and how a new version replaces the old one.

`graphs/NAME/` holds `VERSION.graph` files, their caches `VERSION.*`, and `current`, which names the
version in use. Replacing that small file is the atomic step, so no open file is ever overwritten
and a run can finish on the version that it started with.
"""

import contextlib
import re
import secrets
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from graphprogram.core.errors import InputError, UnavailableError
from graphprogram.storage.files import patiently, publish, sqlite_uri, sync
from graphprogram.storage.graph_names import check_graph_name, folded

if TYPE_CHECKING:
    from graphprogram.storage.graph_writer import GraphWriter

_VERSION = re.compile(r"[0-9a-f]{12}")
_DAMAGED = "damaged"
"""Stands for whatever a pointer holds that is no version. No graph file has this name."""
_CURRENT = "current"
_LOCK = "import.lock"


def imported_graphs(home: Path) -> list[str]:
    with _readable(home / "graphs"):
        return sorted(folder.name for folder in _folders(home / "graphs") if (folder / _CURRENT).exists())


class VersionExistsError(Exception):
    """Another process has written the version that was asked for."""


class GraphFolder:
    """The files of one imported graph."""

    def __init__(self, home: Path, name: str) -> None:
        check_graph_name(name)
        self.name = name
        self.path = home / "graphs" / name

    def current_version(self) -> str | None:
        """A damaged pointer gives a version that has no file."""
        with _readable(self.path):
            try:
                named = patiently((self.path / _CURRENT).read_bytes).decode("ascii", "replace").strip()
            except (FileNotFoundError, NotADirectoryError):
                return None
        return named if _VERSION.fullmatch(named) else _DAMAGED

    def lookalike(self) -> str | None:
        """Another graph whose name differs only by case, which on macOS and Windows has this same folder."""
        with _readable(self.path.parent):
            for folder in _folders(self.path.parent):
                alike = folder.name != self.name and folded(folder.name) == folded(self.name)
                if alike and (folder / _CURRENT).exists():
                    return folder.name
        return None

    def refuse_lookalike(self) -> None:
        if not self.is_imported() and (other := self.lookalike()):
            raise InputError(
                f"`{self.name}` differs only by case from the graph `{other}`.",
                f"Import it as `{other}` to replace that one, or choose another name.",
            )

    def is_imported(self) -> bool:
        """Under exactly this name. Rights go by name, so another spelling must not open the same folder."""
        with _readable(self.path.parent):
            return bool(self.current_version()) and self.name in (
                folder.name for folder in _folders(self.path.parent)
            )

    def lost_version(self) -> UnavailableError:
        """For a pointer that leads to no file."""
        again = "the graph again with `graphprogram import`."
        versions = " or ".join(sorted(file.stem for file in self.path.glob("*.graph")))
        return UnavailableError(
            f"{self.path / _CURRENT} names no version of `{self.name}` that is there.",
            f"Write {versions} into it, or import {again}" if versions else f"Import {again}",
        )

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
        self.refuse_lookalike()
        with self._writing():
            self._take_spelling()
        with self._writing(), self._only_writer():
            self._sweep()
            if self.graph_file(version).exists():
                raise VersionExistsError
            try:
                with contextlib.closing(GraphWriter(self.graph_file(version), version)) as writer:
                    yield writer
                self._publish(version)
            finally:
                if self.current_version() != version:
                    self._delete(version)
                self._sweep()

    def remove(self) -> None:
        """Forget the graph. A version that a run still reads is deleted when that run lets go of it."""
        with self._writing(), self._only_writer():
            patiently(lambda: (self.path / _CURRENT).unlink(missing_ok=True))
            self._sweep()

    def tidy(self) -> None:
        """Delete the versions that nobody reads any more, unless an import is at work and will do so."""
        with contextlib.suppress(OSError, UnavailableError), self._only_writer(wait=False):
            self._sweep()

    @contextlib.contextmanager
    def _only_writer(self, *, wait: bool = True) -> Iterator[None]:
        from filelock import FileLock

        self.path.mkdir(parents=True, exist_ok=True)
        with FileLock(self.path / _LOCK, timeout=-1 if wait else 0):
            yield

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            raise UnavailableError(
                f"The graph `{self.name}` could not be written to {self.path}: {error}.",
                "Check the folder's permissions and free space, or set GRAPHPROGRAM_HOME.",
            ) from error

    def _take_spelling(self) -> None:
        """Where case is ignored, the empty folder of a removed `a` would otherwise list a new `A` as `a`."""
        if self.path.exists() and not self.current_version():
            for folder in _folders(self.path.parent):
                if folder.name != self.name and folded(folder.name) == folded(self.name):
                    if folder.samefile(self.path):
                        folder.rename(self.path)
                    return

    def _publish(self, version: str) -> None:
        sync(self.graph_file(version))
        pointer = self.cache_file(version, "pointer")
        pointer.write_text(version, "ascii")
        publish(pointer, self.path / _CURRENT)

    def _sweep(self) -> None:
        current = self.current_version()
        if current and not self.graph_file(current).exists():
            return  # The pointer is damaged, so any of these may be the only copy of the graph.
        for version in {file.name.split(".")[0] for file in self.path.glob("????????????.*")} - {
            current or ""
        }:
            if not _is_read(self.graph_file(version)):
                self._delete(version)

    def _delete(self, version: str) -> None:
        for file in self.path.glob(f"{version}.*"):
            with contextlib.suppress(OSError):
                file.unlink()


def _folders(graphs: Path) -> list[Path]:
    try:
        return list(graphs.iterdir())
    except (FileNotFoundError, NotADirectoryError):
        return []


@contextlib.contextmanager
def _readable(folder: Path) -> Iterator[None]:
    """A graph that cannot be looked at must not count as absent: a call would fall back on another."""
    try:
        yield
    except OSError as error:
        raise UnavailableError(
            f"{error.filename or folder} cannot be read: {error.strerror}.",
            "Check its permissions, or set GRAPHPROGRAM_HOME.",
        ) from error


def _is_read(graph_file: Path) -> bool:
    """A reader holds SQLite's shared lock for as long as it has the file open, on every platform."""
    try:
        uri = sqlite_uri(graph_file.absolute(), "mode=rw")
        with contextlib.closing(sqlite3.connect(uri, uri=True, timeout=0, isolation_level=None)) as db:
            db.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False
