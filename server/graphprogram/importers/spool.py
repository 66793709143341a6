"""Records that wait on disk, so that memory does not grow with the files."""

import pickle
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

T = TypeVar("T", bound=tuple[Any, ...])

_BATCH = 500


class Spool(Generic[T]):
    """A file of records that is filled and then read in order. It has no name, so a kill leaves nothing.

    A batch is kept as columns, one for each field, which are several times quicker to store and read.
    """

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._waiting: list[T] = []
        self._batches = 0
        self._written = 0

    def __len__(self) -> int:
        return self._written + len(self._waiting)

    def append(self, record: T) -> None:
        self._waiting.append(record)
        if len(self._waiting) >= _BATCH:
            self._flush()

    def add_columns(self, *columns: Sequence[object]) -> None:
        """Add some records, given field by field."""
        self._flush()
        if columns[0]:
            self._write(columns)

    def batches(self) -> Iterator[Sequence[Sequence[Any]]]:
        """The records field by field, some at a time."""
        self._flush()
        self._file.seek(0)
        for _ in range(self._batches):
            yield pickle.load(self._file)

    def __iter__(self) -> Iterator[T]:
        for columns in self.batches():
            yield from cast(Iterator[T], zip(*columns, strict=True))

    def _flush(self) -> None:
        if self._waiting:
            self._write(list(zip(*self._waiting, strict=True)))
            self._waiting = []

    def _write(self, columns: Sequence[Sequence[object]]) -> None:
        pickle.dump(columns, self._file, pickle.HIGHEST_PROTOCOL)
        self._batches += 1
        self._written += len(columns[0])

    def close(self) -> None:
        self._file.close()
