"""A header and the rows under it."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from graphprogram.core.spelling import counted
from graphprogram.importers.findings import Place, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.tables.headers import names_roles

Row = tuple[int, list[str]]
"""Its line or row number, and its cells."""
Dot = Literal["decimal", "usual", "doubtful"]
"""The dot in `1.234`: a decimal point for certain, one unless other columns disagree, or to be proven."""

HEADER_WITHIN = 50
BATCH = 2000


@dataclass(frozen=True, slots=True)
class Batch:
    """Some rows, column by column, which lets whole columns be converted at once."""

    numbers: Sequence[int]
    columns: Sequence[Sequence[Any]]


@dataclass(frozen=True, slots=True)
class Table:
    file: InputFile
    header: Sequence[str]
    place: Place
    """Of the header. The rows share its origin."""
    batches: Callable[[], Iterator[Batch]]
    typed: bool = False
    """Cells are values with types of their own, and not text."""
    dot: Dot = "usual"

    def at(self, number: int) -> Place:
        return Place(self.place.origin, number)


def find_header(rows: Iterable[Row], file: InputFile) -> Row | None:
    """The first row that names ids or ends, if all above it is narrower, as titles and comments are."""
    widest = 0
    for number, cells in itertools.islice(rows, HEADER_WITHIN):
        filled = sum(map(bool, cells))
        if (
            filled >= widest + (widest > 1)
            and names_roles(cells, file.options)
            and (filled > 1 or not widest)
        ):
            return number, cells
        if not cells[0].startswith("#"):
            widest = max(widest, filled)
    return None


def text_table(
    file: InputFile,
    origin: str,
    header: Row,
    rows: Callable[[], Iterator[Row]],
    *,
    dot: Dot,
) -> Table:
    """The table under a header. `rows` gives the rows that are not empty, from the top."""
    header_number, names = header
    width = len(names)
    named_width = max(index for index, name in enumerate(names, 1) if name)
    judged_through = 0

    def fitted() -> Iterator[Row]:
        nonlocal judged_through
        for row in rows():
            number, cells = row
            if number <= header_number:
                continue
            if len(cells) == width and cells != names:
                yield row
                continue
            place, first_sight = Place(origin, number), number > judged_through
            judged_through = max(judged_through, number)
            if any(cells[width:]):
                raise place.error(
                    f"the row has {counted(len(cells), 'cell')} and the header has {width}.",
                    "Put quotes around a value that holds the delimiter, or name the extra column.",
                )
            if cells == names:
                if first_sight:
                    file.warnings.count("Repeated header rows skipped", place)
                continue
            if len(cells) < named_width and first_sight:
                file.warnings.count(
                    "Rows shorter than the header, whose last cells count as empty", place, cells[0]
                )
            yield number, (cells + [""] * width)[:width]

    def batches() -> Iterator[Batch]:
        remaining = fitted()
        while batch := list(itertools.islice(remaining, BATCH)):
            numbers, cells = zip(*batch, strict=True)
            yield Batch(numbers, list(zip(*cells, strict=True)))

    if above := list(itertools.takewhile(lambda row: row[0] < header_number, rows())):
        title = shown(next(filter(None, above[0][1])))
        file.notes.append(
            f"Skipped {counted(len(above), 'title row')} above the header, starting with {title}."
        )
    return Table(file, names, Place(origin, header_number), batches, dot=dot)
