"""The folders for files that a server can make again: in its home, or temporary ones if that is read-only."""

import contextlib
import shutil
import threading
from pathlib import Path

from graphprogram.storage.files import is_writable
from graphprogram.storage.resources import Resources
from graphprogram.storage.scratch import Scratch


class CacheFolders:
    def __init__(self, resources: Resources) -> None:
        self._home = resources.settings.home
        self._scratch: Scratch | None = None
        self._homes: dict[str, Path] = {}
        self._lock = threading.Lock()

    def home_for(self, part: str) -> Path:
        """The folder that has the subfolder `part`. A temporary one starts with a copy of the home's."""
        if part not in self._homes:
            with self._lock:
                if part not in self._homes:
                    self._homes[part] = self._home if is_writable(self._home / part) else self._copy(part)
        return self._homes[part]

    def close(self) -> None:
        with self._lock:
            if self._scratch:
                self._scratch.close()
            self._scratch, self._homes = None, {}

    def _copy(self, part: str) -> Path:
        try:
            self._scratch = self._scratch or Scratch()
        except OSError:
            return self._home  # Where the first write says what is wrong.
        # Not `copytree`, which would copy the permissions too.
        for file in (self._home / part).rglob("*"):
            copy = self._scratch.path / file.relative_to(self._home)
            try:
                if file.is_file():
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(file, copy)
            except OSError:
                with contextlib.suppress(OSError):
                    copy.unlink()
        return self._scratch.path
