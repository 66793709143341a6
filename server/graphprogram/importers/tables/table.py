"""A header and the rows under it."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from graphprogram.core.spelling import counted
from graphprogram.importers.import_warnings import Place, Warnings, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.names import file_stem
from graphprogram.importers.tables.headers import names_roles

Row = tuple[int, list[str]]
"""Its line or row number, and its cells."""
Dot = Literal["decimal", "usual", "doubtful"]
"""The dot in `1.234`: a decimal point for certain, one unless other columns disagree, or to be proven."""

HEADER_WITHIN = 50
BATCH = 500
_PADDING_IN_ANY_TABLE, _PADDING_A_CELL = 100_000, 100

_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?", re.IGNORECASE)
_FIGURE = re.compile(r"[-\d.,' ]*")
_WRAPPING = re.compile(r"```\w*|\x1a")
"""A Markdown fence, and the mark with which DOS ended a file."""


@dataclass(frozen=True, slots=True)
class Batch:
    """Some rows, column by column, which lets whole columns be converted at once."""

    numbers: Sequence[int]
    columns: Sequence[Sequence[Any]]


@dataclass(frozen=True, slots=True)
class Table:
    """A table's columns, and the way to read its rows."""

    file: InputFile
    header: Sequence[str]
    place: Place
    """Of the header. The rows share its origin."""
    batches: Callable[[], Iterator[Batch]]
    typed: bool = False
    """Cells are values with types of their own, and not text."""
    dot: Dot = "usual"
    sheet: str | None = None

    @property
    def name(self) -> str:
        """The sheet's name, or the file's without its extensions."""
        return self.sheet or file_stem(self.file.path.name)

    def at(self, number: int) -> Place:
        return Place(self.place.origin, number)


def single_rows(parts: Iterable[Row | Batch]) -> Iterator[Row]:
    """The rows one by one, also those that came in a batch."""
    for part in parts:
        if isinstance(part, Batch):
            yield from zip(part.numbers, map(list, zip(*part.columns, strict=True)), strict=True)
        else:
            yield part


def _blocks(parts: Iterable[Row | Batch]) -> Iterator[list[Row] | Batch]:
    rows: list[Row] = []
    for part in parts:
        if rows and (isinstance(part, Batch) or len(rows) == BATCH):
            yield rows
            rows = []
        if isinstance(part, Batch):
            yield part
        else:
            rows.append(part)
    if rows:
        yield rows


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


def widest_row(rows: Iterable[Row]) -> Row | None:
    """The header of a table whose columns could be called anything: the first of its fullest first rows."""
    first = [row for row in itertools.islice(rows, HEADER_WITHIN) if not _WRAPPING.fullmatch(row[1][0])]
    filled = [sum(map(bool, cells)) for _, cells in first]
    # A header may lack a name or two, as above an index, so only a row of half the width is a title.
    return next((row for row, count in zip(first, filled, strict=True) if 2 * count > max(filled)), None)


def text_table(
    file: InputFile,
    origin: str,
    header: Row,
    rows: Callable[[], Iterator[Row | Batch]],
    *,
    dot: Dot,
) -> Table:
    """The table under a header. `rows` gives the rows that are not empty, from the top."""
    header_number, names = header
    width = len(names)
    named_width = max(index for index, name in enumerate(names, 1) if name)
    judged_through = 0

    def fitted(row: Row, *, last: bool) -> Row | None:
        number, cells = row
        place = Place(origin, number)
        # A table is read more than once, and each row is reported the first time.
        warnings = file.warnings if number > judged_through else Warnings()
        if number <= header_number or (len(cells) == 1 and _WRAPPING.fullmatch(cells[0])):
            return None
        if any(cells[width:]):
            raise place.error(
                f"the row has {counted(len(cells), 'cell')} and the header has {width}.",
                "Put quotes around a value that holds the delimiter, or name the extra column.",
            )
        if cells == names:
            warnings.count("Repeated header rows skipped", place)
            return None
        if last and _is_total(cells):
            warnings.count(
                "Rows of totals skipped", place, cells[0], "If one is data, move it up from the end."
            )
            return None
        if len(cells) < named_width:
            warnings.count("Rows shorter than the header, whose last cells count as empty", place, cells[0])
        return number, (cells + [""] * width)[:width]

    def is_usual(batch: Batch) -> bool:
        numbers, columns = batch.numbers, batch.columns
        return numbers[0] > header_number and len(columns) == width and names[0] not in columns[0]

    def batches() -> Iterator[Batch]:
        nonlocal judged_through
        padding_left = _PADDING_IN_ANY_TABLE
        for block, following in itertools.pairwise(itertools.chain(_blocks(rows()), [[]])):
            if isinstance(block, Batch) and following and is_usual(block):
                padding_left += _PADDING_A_CELL * width * len(block.numbers)
                yield block
                continue
            batch = list(single_rows([block])) if isinstance(block, Batch) else block
            padding_left += (_PADDING_A_CELL + 1) * sum(len(row[1]) for row in batch) - width * len(batch)
            if padding_left < 0:
                raise Place(origin, min(batch, key=lambda row: len(row[1]))[0]).error(
                    f"this row and many others have hardly any of the header's {width:,} cells.",
                    "Check that they use the header's delimiter, or write out their empty cells.",
                )
            last = 0 if following else batch[-1][0]
            usual = range(header_number + 1, last or batch[-1][0] + 1)
            checked = [
                row
                if row[0] in usual and len(row[1]) == width and row[1] != names
                else fitted(row, last=row[0] == last)
                for row in batch
            ]
            judged_through = max(judged_through, batch[-1][0])
            if kept := list(filter(None, checked)):
                numbers, cells = zip(*kept, strict=True)
                yield Batch(numbers, list(zip(*cells, strict=True)))

    if above := list(itertools.takewhile(lambda row: row[0] < header_number, single_rows(rows()))):
        title = shown(next(filter(None, above[0][1])))
        file.notes.append(
            f"Skipped {counted(len(above), 'title row')} above the header, starting with {title}."
        )
    return Table(file, names, Place(origin, header_number), batches, dot=dot)


def _is_total(cells: list[str]) -> bool:
    """Whether a row is `Total` and then only figures. With two cells it is more likely an edge."""
    figures = cells[1:]
    return (
        bool(_TOTAL.fullmatch(cells[0]))
        and len(figures) > 1
        and any(figures)
        and all(map(_FIGURE.fullmatch, figures))
    )
