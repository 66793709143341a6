"""CSV and TSV, with whichever delimiter the header uses."""

import csv
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from graphprogram.core.errors import InputError
from graphprogram.importers.draft import Draft
from graphprogram.importers.findings import shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.tables.elements import read_tables
from graphprogram.importers.tables.headers import no_roles
from graphprogram.importers.tables.table import Row, Table, find_header, text_table

MAX_CELL_CHARS = 64 * 2**20

_DELIMITERS = ",\t;|"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[\r\n]')
_HEADER_FILE = re.compile(r"(.+?)[._-]headers?\.", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class _Layout:
    delimiter: str
    header: Row


def recognises(file: InputFile) -> bool:
    return not file.head_text.startswith(("<", "{", "[", "@prefix", "@base", "PREFIX "))


def has_header(file: InputFile) -> bool:
    return file.remember(_layout) is not None


def read(files: Sequence[InputFile], draft: Draft) -> None:
    read_tables((_table(file, files) for file in files), draft)


def _table(file: InputFile, files: Sequence[InputFile]) -> Table:
    layout = file.remember(_layout) or _borrowed_layout(file, files)
    if layout is None:
        firsts = [
            row for delimiter in _delimiters(file) for row in itertools.islice(_rows(file, delimiter), 1)
        ]
        if not firsts:
            raise InputError(f"{file.name} is empty.", "Export it again, or leave it out.")
        number, cells = max(firsts, key=lambda row: len(row[1]))
        raise no_roles(cells, file.line(number))
    rows = partial(_rows, file, layout.delimiter)
    return text_table(
        file, file.line(0).origin, layout.header, rows, dot="doubtful" if layout.delimiter == ";" else "usual"
    )


def _borrowed_layout(file: InputFile, files: Sequence[InputFile]) -> _Layout | None:
    """neo4j-admin keeps the header of `people-part1.csv` in `people-header.csv`."""
    lenders = [
        (len(match[1]), other)
        for other in files
        if (match := _HEADER_FILE.match(other.path.name)) and file.path.name.startswith(match[1])
    ]
    if lenders:
        lender = max(lenders, key=lambda pair: pair[0])[1]
        if layout := lender.remember(_layout):
            file.notes.append(f"The header is in {lender.name}.")
            return _Layout(layout.delimiter, (0, layout.header[1]))
    return None


def _layout(file: InputFile) -> _Layout | None:
    layouts = []
    for delimiter in _delimiters(file):
        try:
            header = find_header(_rows(file, delimiter), file)
        except InputError:
            continue  # Quotes make no sense with a wrong delimiter; with the right one, reading fails too.
        if header:
            layouts.append(_Layout(delimiter, header))
    return min(layouts, key=lambda layout: (layout.header[0], -len(layout.header[1])), default=None)


def _delimiters(file: InputFile) -> str:
    hint = _EXCEL_HINT.match(file.head_text)
    present = "".join(delimiter for delimiter in _DELIMITERS if delimiter in file.head_text)
    return given_delimiter(file) or (hint[1] if hint else present or ",")


def given_delimiter(file: InputFile) -> str | None:
    given = file.options.delimiter
    if given is None:
        return None
    given = "\t" if given.lower() in ("tab", "\\t") else given
    if len(given) != 1 or given in '"\r\n':
        raise InputError(
            f"{shown(given)} cannot be a delimiter.", "Give --delimiter one character, or `tab`."
        )
    return given


def _rows(file: InputFile, delimiter: str) -> Iterator[Row]:
    """The rows that are not empty. Space around a cell is padding unless it is inside quotes."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_CELL_CHARS))
    mark = re.escape(delimiter)
    cell_pattern = re.compile(
        rf"""(?: *("(?:[^"]|"")*+") *|((?! *")[^{mark}]*+)|(.*))({mark}|[\r\n]*\Z)""", re.DOTALL
    )
    record: list[str] = []
    next_number = 1

    def lines() -> Iterator[str]:
        with file.text() as stream:
            for line in stream:
                if "\0" in line:
                    raise file.line(next_number + len(record)).error(
                        "there is a NUL character, which text does not have.",
                        "Check that the file is not damaged, or name its encoding with --encoding.",
                    )
                if '" ' in line and not record and delimiter != " ":
                    line = cell_pattern.sub(r"\1\2\3\4", line)  # `csv` refuses space after a closing quote.
                record.append(line)
                yield line

    try:
        for raw in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True):
            cells = list(map(str.strip, raw))
            if cells != raw:
                text = "".join(record)
                quoted = ('"' + cell.replace('"', '""') + '"' in text for cell in raw)
                cells = [kept if keep else cut for kept, cut, keep in zip(raw, cells, quoted, strict=True)]
            if any(cells) and cells != ["\x1a"]:
                yield next_number, cells
            next_number += len(record)
            record.clear()
    except csv.Error as error:
        cause = (
            f"a cell is longer than {MAX_CELL_CHARS:,} characters."
            if "limit" in str(error)
            else "a quoted value is not closed, or text follows its closing quote."
        )
        raise file.line(next_number).error(
            cause, 'Close each quote, and write a quote inside a value as "".'
        ) from error
