"""The one way in for a file's content: every format reads through this."""

import copy
import importlib
import io
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

from graphprogram.core.errors import InputError
from graphprogram.core.installation import install_command
from graphprogram.importers.compression import Unpacked, check_expansion
from graphprogram.importers.encodings import find_encoding
from graphprogram.importers.import_warnings import Place, Warnings
from graphprogram.importers.options import ImportOptions

T = TypeVar("T")

_CHUNK = 256 * 1024
_BYTES_AN_ELEMENT = 200


class InputFile:
    """A file that can be read any number of times, unpacked and decoded."""

    def __init__(self, path: Path, name: str, options: ImportOptions, warnings: Warnings) -> None:
        self.path = path
        self.name = name
        self.options = options
        self.warnings = warnings
        self.notes: list[str] = []
        self.on_read: Callable[[float], None] = lambda share: None
        self._remembered: dict[object, Any] = {}

    def line(self, number: int) -> Place:
        return Place(f"{self.name}, line", number)

    def remember(self, work: Callable[["InputFile"], T]) -> T:
        """Give `work(self)`, done once, since several formats ask the same questions of a file."""
        if work not in self._remembered:
            self._remembered[work] = work(self)
        return cast(T, self._remembered[work])

    def on_trial(self, warnings: Warnings) -> "InputFile":
        """A copy that knows what this file has learnt, and whose own notes and warnings may be dropped."""
        trial = copy.copy(self)
        trial.warnings, trial.notes, trial._remembered = warnings, list(self.notes), dict(self._remembered)
        return trial

    def forget(self) -> None:
        self._remembered.clear()

    @cached_property
    def head(self) -> bytes:
        with self.binary() as stream:
            return stream.read(_CHUNK)

    @cached_property
    def head_text(self) -> str:
        """The start of the text, from its first visible character."""
        with self.text() as stream:
            return stream.read(_CHUNK).lstrip()

    def text(self) -> io.TextIOWrapper:
        """The text, with line ends as they are."""
        encoding, marks = self._encoding
        stream = io.TextIOWrapper(self.binary(), encoding, newline="")
        stream.read(marks)
        return stream

    def contains(self, word: str) -> bool:
        """Whether the text holds a word anywhere, which is far quicker to learn than by parsing it."""
        with self.text() as stream:
            text = ""
            while chunk := stream.read(_CHUNK):
                if word in (text := text[-len(word) :] + chunk):
                    return True
        return False

    def check_implied(self, elements: int) -> None:
        """Refuse a file in which a few words stand for more nodes or edges than the cap allows."""
        check_expansion(self.name, elements * _BYTES_AN_ELEMENT, self.options.max_expanded_mb)

    def expanded_size(self) -> int:
        """How many bytes a compressed file unpacks to, and 0 for any other."""
        with self._unpacked() as stream:
            return sum(map(len, self._chunks())) if stream.compressed else 0

    def seekable(self) -> str | io.BytesIO:
        """The file for a library that seeks: its path, or its bytes when they must be unpacked."""
        with self._unpacked() as stream:
            return io.BytesIO(stream.readall()) if stream.compressed else str(self.path)

    @cached_property
    def _encoding(self) -> tuple[str, int]:
        found = find_encoding(self.name, self.head, self._chunks, self.options.encoding)
        if found.doubt:
            self.warnings.add(found.doubt)
        # A file that was converted carelessly has a second byte-order mark.
        start = self.head[:64].decode(found.name, "ignore")
        return found.name, len(start) - len(start.lstrip("\ufeff"))

    def _chunks(self) -> Iterator[bytes]:
        with self.binary() as stream:
            while chunk := stream.read(_CHUNK):
                yield chunk

    def _unpacked(self) -> Unpacked:
        return Unpacked(self.path, self.name, self.options.max_expanded_mb, self.on_read)

    def binary(self) -> "io.BufferedReader[Unpacked]":
        return io.BufferedReader(self._unpacked(), _CHUNK)


def import_extra(module: str, extra: str, file_name: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{file_name} needs the `{extra}` extra, which is not installed.",
            f"Run: {install_command(extra)}",
        ) from error
