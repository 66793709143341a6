"""Records that wait on disk, so that memory does not grow with the files."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Generic, TypeVar

T = TypeVar("T")

_BATCH = 500


class Spool(Generic[T]):
    """A file of records that is filled and then read in order. It has no name, so a kill leaves nothing."""

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._waiting: list[T] = []
        self._batches = 0
        self._written = 0

    def __len__(self) -> int:
        return self._written + len(self._waiting)

    def extend(self, records: Iterable[T]) -> None:
        self._waiting.extend(records)
        if len(self._waiting) >= _BATCH:
            pickle.dump(self._waiting, self._file, pickle.HIGHEST_PROTOCOL)
            self._batches += 1
            self._written += len(self._waiting)
            self._waiting = []

    def batches(self) -> Iterator[list[T]]:
        self._file.seek(0)
        for _ in range(self._batches):
            yield pickle.load(self._file)
        yield self._waiting

    def __iter__(self) -> Iterator[T]:
        for batch in self.batches():
            yield from batch

    def close(self) -> None:
        self._file.close()
