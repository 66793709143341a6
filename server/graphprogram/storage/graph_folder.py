"""The folder of an imported graph: its name, its versions, and how a new one replaces the old.

`graphs/NAME/` holds `VERSION.graph` files, their caches `VERSION.*`, and `current`, which names the
version in use. Replacing that small file is the atomic step, so no open file is ever overwritten
and a run can finish on the version that it started with.
"""

import contextlib
import re
import secrets
import shutil
import sqlite3
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from graphprogram.core.errors import InputError, UnavailableError
from graphprogram.storage.files import publish, retry_if_shared, sqlite_uri, sync

if TYPE_CHECKING:
    from graphprogram.storage.graph_writer import GraphWriter

_NAME = re.compile(r"\w[\w.-]{0,63}(?<!\.)")
_DEVICE = re.compile(r"(?:con|prn|aux|nul|(?:com|lpt)[0-9¹²³])(?:\..*)?", re.IGNORECASE)
"""The names that Windows keeps for devices. A graph's name must mean one folder on every system."""
_VERSION = re.compile(r"[0-9a-f]{12}")
_DAMAGED = "damaged"
"""The stand-in for whatever a pointer holds that is no version. No graph file has this name."""
_CURRENT = "current"
_LOCK = "import.lock"


def imported_graphs(home: Path) -> list[str]:
    with _readable(home / "graphs"):
        return sorted(folder.name for folder in _folders(home / "graphs") if (folder / _CURRENT).exists())


class VersionExistsError(Exception):
    """The error that another process has written the version that was asked for."""


class GraphFolder:
    """The files of one imported graph."""

    def __init__(self, home: Path, name: str) -> None:
        check_graph_name(name)
        self.name = name
        self.path = home / "graphs" / name

    def current_version(self) -> str | None:
        """The version in use, if any. A damaged pointer gives one that has no file."""
        with _readable(self.path):
            try:
                named = retry_if_shared((self.path / _CURRENT).read_bytes).decode("ascii", "replace").strip()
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
            raise self.lookalike_error(other)

    def lookalike_error(self, other: str) -> InputError:
        return InputError(
            f"`{self.name}` differs only by case from the graph `{other}`.",
            f"Import it as `{other}` to replace that one, or choose another name.",
        )

    def is_imported(self) -> bool:
        """Whether it exists in exactly this spelling. Rights go by name, so another must not open it."""
        with _readable(self.path.parent):
            return bool(self.current_version()) and self.name in (
                folder.name for folder in _folders(self.path.parent)
            )

    def lost_version(self) -> UnavailableError:
        """The error for a pointer that leads to no file."""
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
        with self._writing(), self._write_lock():
            self._delete_unused()
            if self.graph_file(version).exists():
                raise VersionExistsError
            try:
                with contextlib.closing(GraphWriter(self.graph_file(version), version)) as writer:
                    yield writer
                self._publish(version)
            finally:
                if self.current_version() != version:
                    self._delete(version)
                self._delete_unused()

    def adopt(self, file: Path, version: str) -> None:
        """Move a finished graph file here, as the version in use."""
        with self._writing(), self._write_lock():
            self._delete_unused()
            if not self.graph_file(version).exists():
                shutil.move(file, self.graph_file(version))
                self._publish(version)
                self._delete_unused()

    def remove(self) -> None:
        """Forget the graph. A version that a run still reads is deleted when that run lets go of it."""
        with self._writing(), self._write_lock():
            retry_if_shared(lambda: (self.path / _CURRENT).unlink(missing_ok=True))
            self._delete_unused()

    def tidy(self) -> None:
        """Delete the versions that nobody reads any more, unless an import is at work and will do so."""
        with contextlib.suppress(OSError, UnavailableError), self._write_lock(wait=False):
            self._delete_unused()

    @contextlib.contextmanager
    def _write_lock(self, *, wait: bool = True) -> Iterator[None]:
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
        """Respell the empty folder of a removed `a` for a new `A`, where the file system ignores case."""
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

    def _delete_unused(self) -> None:
        current = self.current_version()
        if current and not self.graph_file(current).exists():
            return  # The pointer is damaged, so any of these may be the only copy of the graph.
        for version in {file.name.split(".")[0] for file in self.path.glob("????????????.*")}:
            if version != current and not _is_read(self.graph_file(version)):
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
    """Report an unreadable folder. If its graph counted as absent, a call would fall back on another."""
    try:
        yield
    except OSError as error:
        raise UnavailableError(
            f"{error.filename or folder} cannot be read: {error.strerror}.",
            "Check its permissions, or set GRAPHPROGRAM_HOME.",
        ) from error


def _is_read(graph_file: Path) -> bool:
    """Whether a reader has the file open, and so holds SQLite's shared lock on it."""
    try:
        uri = sqlite_uri(graph_file.absolute(), "mode=rw")
        with contextlib.closing(sqlite3.connect(uri, uri=True, timeout=0, isolation_level=None)) as db:
            db.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False


def is_graph_name(name: str) -> bool:
    return bool(_NAME.fullmatch(name)) and not _DEVICE.fullmatch(name)


def check_graph_name(name: str) -> None:
    if not is_graph_name(name):
        raise InputError(
            f"{name!r} cannot be a graph's name.",
            "Windows keeps it for a device: choose another."
            if _DEVICE.fullmatch(name)
            else "Use up to 64 letters, digits, `_`, `-` and `.`, "
            "starting with a letter or digit and not ending in `.`.",
        )


def folded(name: str) -> str:
    """A form that is the same for two names that macOS or Windows would take for one folder."""
    return unicodedata.normalize("NFD", name.upper().casefold())
