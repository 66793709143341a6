"""CSV and TSV, with whichever delimiter the header uses."""

import contextlib
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from graphprogram.core.errors import InputError
from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.tables.delimited_rows import delimited_parts, delimited_rows
from graphprogram.importers.tables.elements import read_tables
from graphprogram.importers.tables.headers import no_roles
from graphprogram.importers.tables.table import HEADER_WITHIN, Row, Table, find_header, text_table, widest_row

_DELIMITERS = ",\t;|"
_OTHER_TEXT = re.compile(r"[<{\[]|(?:#[^\n]*+\s++)*+(?:@prefix|@base|PREFIX) ")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[\r\n]')
_COLUMN_NAME = re.compile(r"[~:]?[^\W\d][^,;{}]*")
_HEADER_FILE = re.compile(r"(.+?)[._-]headers?\.", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class _Layout:
    delimiter: str
    header: Row


def recognises(file: InputFile) -> bool:
    """Accept any text that does not look like something else, so an unknown header gets its own error."""
    return not _OTHER_TEXT.match(file.head_text) or (file.head_text[0] in "[#" and has_header(file))


def has_header(file: InputFile) -> bool:
    return file.remember(_layout) is not None


def read(files: Sequence[InputFile], draft: Draft) -> None:
    read_tables((_table(file, files) for file in files), draft)


def tables(file: InputFile) -> list[Table]:
    """The file's table, whatever its columns are called."""
    layouts = []
    for delimiter in _delimiters(file):
        with contextlib.suppress(InputError):
            if header := widest_row(
                row for row in delimited_rows(file, delimiter) if not _EXCEL_HINT.match(row[1][0] + "\n")
            ):
                layouts.append(_Layout(delimiter, header))
    widest = max(layouts, key=lambda layout: len(layout.header[1]), default=None)
    return [_laid_out(file, layout)] if (layout := file.remember(_layout) or widest) else []


def _table(file: InputFile, files: Sequence[InputFile]) -> Table:
    layout = file.remember(_layout) or _borrowed_layout(file, files)
    if layout is None:
        firsts = [
            row
            for delimiter in _delimiters(file)
            for row in itertools.islice(delimited_rows(file, delimiter), 1)
        ]
        if not firsts:
            raise InputError(f"{file.name} is empty.", "Export it again, or leave it out.")
        number, cells = max(firsts, key=lambda row: len(row[1]))
        raise no_roles(cells, file.line(number))
    return _laid_out(file, layout)


def _laid_out(file: InputFile, layout: _Layout) -> Table:
    rows = partial(delimited_parts, file, layout.delimiter)
    return text_table(
        file, file.line(0).origin, layout.header, rows, dot="doubtful" if layout.delimiter == ";" else "usual"
    )


def _borrowed_layout(file: InputFile, files: Sequence[InputFile]) -> _Layout | None:
    """The layout in a header file: neo4j-admin keeps that of `a-part1.csv` in `a-header.csv`."""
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
            header = find_header(delimited_rows(file, delimiter), file)
        except InputError:
            continue  # Quotes make no sense with a wrong delimiter; with the right one, reading fails too.
        if header:
            layouts.append(_Layout(delimiter, header))
    best = min(layouts, key=lambda layout: (layout.header[0], -len(layout.header[1])), default=None)
    return best or (None if file.options.delimiter else _spaced_layout(file))


def _spaced_layout(file: InputFile) -> _Layout | None:
    """A layout with spaces between cells. Prose has spaces too, so the first rows must fit the header."""
    try:
        rows = list(itertools.islice(delimited_rows(file, " "), HEADER_WITHIN))
    except InputError:
        return None
    header = find_header(rows, file)
    if header is None or not all(_COLUMN_NAME.fullmatch(cell) for cell in header[1] if cell):
        return None
    widths = Counter(sum(map(bool, cells)) for number, cells in rows if number > header[0])
    return _Layout(" ", header) if 2 * widths[sum(map(bool, header[1]))] > widths.total() else None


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
