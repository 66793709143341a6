"""The rows of an export, which wait in a temporary file and not in memory.

The embedded engine's workers import this module, so it must stay quick to import.
"""

import os
import pickle
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, Self

from graphprogram.core.errors import UnavailableError
from graphprogram.core.values import Json

BATCH = 10_000
"""How many rows are held at a time. An answer with fewer is an ordinary list."""


class ExportLimit(int):
    """A `max_rows` that also names a folder of the caller's, in which the rows are spooled."""

    folder: str

    @classmethod
    def of(cls, most: int, folder: str) -> Self:
        limit = cls(most)
        limit.folder = folder
        return limit


class SpooledRows(Sequence[Json]):
    """Rows that are read from their file, a batch at a time, whenever they are iterated."""

    def __init__(self, folder: str) -> None:
        self._path = os.path.join(folder, f"{os.urandom(8).hex()}.rows")  # noqa: PTH118
        self._count = 0
        self._converters: list[Callable[[Json], Json]] = []

    def add(self, rows: list[Json]) -> None:
        try:
            with open(self._path, "ab") as file:  # noqa: PTH123
                pickle.dump(rows, file, pickle.HIGHEST_PROTOCOL)
        except OSError as error:
            raise UnavailableError(
                f"The export's rows could not be written to a temporary file: {error.strerror}.",
                "Free some space, or set TMPDIR to a folder that has more.",
            ) from None
        self._count += len(rows)

    def convert(self, batch: Callable[[Json], Json]) -> Self:
        """Pass each list of rows through a function as it is read."""
        self._converters.append(batch)
        return self

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Json]:
        with open(self._path, "rb") as file:  # noqa: PTH123
            while file.peek(1):
                rows = pickle.load(file)
                for converted in self._converters:
                    rows = converted(rows)
                yield from rows

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return list(islice(self, *place.indices(self._count)))
        return next(islice(self, range(self._count)[place], None))
