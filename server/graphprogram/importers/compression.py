"""A file's bytes, unpacked when they are compressed."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from graphprogram.core.errors import InputError

_UNPACKERS: tuple[tuple[bytes, Callable[[io.BufferedReader], io.BufferedIOBase]], ...] = (
    (rb"\x1f\x8b", lambda file: gzip.GzipFile(fileobj=file)),
    (rb"BZh[1-9]1AY&SY", bz2.BZ2File),
    (rb"\xfd7zXZ\x00", lzma.LZMAFile),
)


def check_expansion(name: str, size: int, limit_mb: int) -> None:
    if size > limit_mb * 2**20:
        raise InputError(
            f"{name} expands to more than the limit of {limit_mb:,} MB.",
            "If you trust the file, raise --max-expanded-mb.",
        )


class Unpacked(io.RawIOBase):
    """A stream of unpacked bytes, which tells `on_read` what share of the stored file has been read."""

    def __init__(self, path: Path, name: str, limit_mb: int, on_read: Callable[[float], None]) -> None:
        self._name, self._limit_mb, self._on_read = name, limit_mb, on_read
        self._expanded = 0
        try:
            self._size = path.stat().st_size
            self._stored = path.open("rb")
            magic = self._stored.peek(10)
        except OSError as error:
            raise InputError(f"{name} cannot be read: {error.strerror}.", "Check its permissions.") from error
        unpack = next((unpack for mark, unpack in _UNPACKERS if re.match(mark, magic)), None)
        self._stream = unpack(self._stored) if unpack else self._stored
        self.compressed = unpack is not None

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count = self._stream.readinto(buffer)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise InputError(
                f"{self._name} is damaged or cut short: {error}.", "Copy or export it again."
            ) from error
        if self.compressed:
            self._expanded += count
            check_expansion(self._name, self._expanded, self._limit_mb)
        self._on_read(self._stored.tell() / max(self._size, 1))
        return count

    def close(self) -> None:
        if hasattr(self, "_stream"):
            self._stream.close()
            self._stored.close()
        super().close()
