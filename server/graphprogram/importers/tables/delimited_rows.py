"""The splitter of delimited text into rows. Space around a cell is padding unless it is inside quotes."""

import csv
import itertools
import re
from collections.abc import Generator, Iterable, Iterator

from graphprogram.core.errors import InputError
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.tables.table import Batch, Row, single_rows

_BLOCK_CHARS = 32 * 1024
_LARGEST_C_INT = 2**31 - 1


def delimited_rows(file: InputFile, delimiter: str) -> Iterator[Row]:
    """The rows that are not empty."""
    return single_rows(delimited_parts(file, delimiter))


def delimited_parts(file: InputFile, delimiter: str) -> Iterator[Row | Batch]:
    """The rows that are not empty. Many without quotes and of one width come as a batch, split at once."""
    csv.field_size_limit(_LARGEST_C_INT)
    number = 1
    with file.text() as stream:
        while block := stream.readlines(_BLOCK_CHARS):
            text = "".join(block)
            if '"' in text or "\0" in text or delimiter == " ":
                lines = itertools.chain(block, stream)
                number = yield from _quoted_rows(file, delimiter, lines, range(number, number + len(block)))
                continue
            is_padded = not text.isascii() or any(space in text for space in " \t".replace(delimiter, ""))
            columns = _even_columns(block, delimiter)
            if is_padded:
                columns = [list(map(str.strip, cells)) for cells in columns]
            if columns and all(columns[0]):
                yield Batch(range(number, number + len(block)), columns)
            else:
                rows = [line.rstrip("\r\n").split(delimiter) for line in block]
                if is_padded:
                    rows = [list(map(str.strip, cells)) for cells in rows]
                yield from itertools.compress(enumerate(rows, number), map(any, rows))
            number += len(block)


def _even_columns(lines: list[str], delimiter: str) -> list[list[str]]:
    """The lines' cells by column, or none if the lines differ in width."""
    marks, *others = set(map(str.count, lines, itertools.repeat(delimiter)))
    if others:
        return []
    cells = delimiter.join(map(str.rstrip, lines, itertools.repeat("\r\n"))).split(delimiter)
    return [cells[index :: marks + 1] for index in range(marks + 1)]


def _quoted_rows(
    file: InputFile, delimiter: str, lines: Iterable[str], starts: range
) -> Generator[Row, None, int]:
    """The rows that start on those lines, and then the number of the line after them."""
    mark = re.escape(delimiter)
    cell = re.compile(rf'(?: *("(?:[^"]|"")*+") *|((?! *")[^{mark}]*+)|(.*))({mark}|[\r\n]*\Z)', re.DOTALL)
    quoted_cell = re.compile(rf'(?:\A|{mark}) *+(?:"((?:[^"]|"")*+)"|[^{mark}]*+)')
    record: list[str] = []
    number = starts.start

    def recorded() -> Iterator[str]:
        for line in lines:
            if "\0" in line:
                raise _nul(file, number + len(record))
            if '" ' in line and not record and delimiter != " ":
                line = cell.sub(r"\1\2\3\4", line)  # `csv` refuses space after a closing quote.
            record.append(line)
            yield line

    try:
        for raw in csv.reader(recorded(), delimiter=delimiter, skipinitialspace=True, strict=True):
            cells = list(map(str.strip, raw))
            if cells != raw:
                quoted = set(quoted_cell.findall("".join(record)))
                cells = [c if c.replace('"', '""') in quoted else c.strip() for c in raw]
            if any(cells):
                yield number, cells
            number += len(record)
            record.clear()
            if number not in starts:
                break
    except csv.Error as error:
        raise file.line(number).error(
            "a quoted value is not closed, or text follows its closing quote.",
            'Close each quote, and write a quote inside a value as "".',
        ) from error
    return number


def _nul(file: InputFile, line: int) -> InputError:
    return file.line(line).error(
        "there is a NUL character, which text does not have.",
        "Check that the file is not damaged, or name its encoding with --encoding.",
    )
