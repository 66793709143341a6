"""Graphs that nobody imported by command: the bundled sample, and a file named as the default graph.

Each is imported at first use, and again whenever its files change.
"""

import contextlib
import hashlib
import logging
import re
import threading
from collections.abc import Mapping
from pathlib import Path

from graphprogram.core.errors import InputError, UnavailableError
from graphprogram.importers.options import ImportOptions
from graphprogram.storage.cache_folders import CacheFolders
from graphprogram.storage.graph_file import GraphFile
from graphprogram.storage.graph_folder import GraphFolder, is_graph_name
from graphprogram.storage.resources import Resources

_log = logging.getLogger(__name__)

SAMPLE = "sample"
_SAMPLE_FOLDER = Path(__file__).parents[1] / "sample"


class AutoImports:
    """The graphs that follow their files."""

    def __init__(self, resources: Resources) -> None:
        self._settings = resources.settings
        self._caches = resources.get(CacheFolders)
        self._lock = threading.Lock()
        self._sample_checked = False
        self._meta: dict[Path, Mapping[str, str]] = {}

    def sample(self) -> GraphFolder:
        # Apart from the user's graphs, so that it is never taken for their only one.
        folder = GraphFolder(self._caches.home_for("bundled") / "bundled", SAMPLE)
        if not (self._sample_checked and folder.current_version()):
            if folder.current_version() and not GraphFile.is_sound(folder):
                folder.remove()
            self._follow(_SAMPLE_FOLDER, folder)
            self._sample_checked = True
        return folder

    def users_file(self, path: Path) -> GraphFolder:
        """Import a file under its own name, unless that would replace a graph from somewhere else."""
        name = re.sub(r"[^\w-]+", "-", path.name.partition(".")[0]).strip("-")[:50] or "graph"
        if not self._is_free(name, path):
            name = f"{name}-{hashlib.sha256(bytes(path)).hexdigest()[:6]}"
        self._follow(path, folder := GraphFolder(self._settings.home, name))
        return folder

    def _is_free(self, name: str, path: Path) -> bool:
        if name == SAMPLE or not is_graph_name(name):
            return False
        folder = GraphFolder(self._settings.home, name)
        return (
            self._meta_of(folder).get("origin") == str(path)
            if folder.is_imported()
            else not folder.lookalike()
        )

    def _follow(self, path: Path, folder: GraphFolder) -> None:
        stamp = _stamp(path)
        with self._lock:
            if self._meta_of(folder).get("stamp") != stamp:
                from graphprogram.importers.importer import import_graph

                settings, meta = self._settings.for_graph(folder.name), {"origin": str(path), "stamp": stamp}
                report = import_graph([path], folder, settings, ImportOptions(), meta=meta, unattended=True)
                for warning in report.warnings:
                    _log.warning("The import of `%s` has a warning: %s", folder.name, warning)

    def _meta_of(self, folder: GraphFolder) -> Mapping[str, str]:
        """A graph's metadata, which is empty when there is no graph that can be read."""
        version = folder.current_version()
        if version and self._meta.get(folder.path, {}).get("version") != version:
            try:
                with contextlib.closing(GraphFile.current(folder)) as file:
                    self._meta[folder.path] = file.meta
            except UnavailableError:
                return {}
        return self._meta[folder.path] if version else {}


def _stamp(path: Path) -> str:
    try:
        # A SQLite file's latest rows may be only in its log.
        log = [each for each in [Path(f"{path}-wal")] if each.is_file() and each.stat().st_size]
        # Of all that a folder holds, only notes are read from its subfolders.
        files = sorted([*path.iterdir(), *path.glob("[!.]*/**/*.md")]) if path.is_dir() else [path, *log]
        statuses = [file.stat() for file in files]
    except OSError as error:
        raise InputError(
            f"{error.filename} cannot be read: {error.strerror}.",
            "Check that it is there, and its permissions.",
        ) from None
    return " ".join(f"{status.st_size}:{status.st_mtime_ns}" for status in statuses)
