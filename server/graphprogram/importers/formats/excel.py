"""Excel and OpenDocument workbooks. Each sheet is a table of nodes or of edges."""

import datetime as dt
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from graphprogram.core.errors import InputError
from graphprogram.importers.compression import check_expansion
from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile, import_extra
from graphprogram.importers.tables.elements import read_tables
from graphprogram.importers.tables.headers import no_roles
from graphprogram.importers.tables.table import Row, Table, find_header, text_table, widest_row

WORKBOOK_PARTS = frozenset({"[Content_Types].xml", "mimetype"})
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')
_CELL_WITHOUT_VALUE = re.compile(
    rb'<c r="(\w+)"(?:[^<>]* t="e"|(?![^<>]* t="str")[^<>]*><f[^<>]*>(?:[^<>]*</f>)?(?:<v ?/>|<v></v>)?</c>)'
)
_BYTES_A_CELL = 32


def recognises(file: InputFile) -> bool:
    return file.head.startswith((_ZIP, _OLE))


def read(files: Sequence[InputFile], draft: Draft) -> None:
    read_tables((table for file in files for table in _tables(file)), draft)


def tables(file: InputFile) -> list[Table]:
    """The table of each sheet, whatever its columns are called."""
    found = []
    for name, origin, rows in _sheet_rows(file):
        if header := find_header(rows(), file) or widest_row(rows()):
            found.append(replace(text_table(file, origin, header, rows, dot="decimal"), sheet=name))
    return found


def _sheet_rows(file: InputFile) -> Iterator[tuple[str, str, Callable[[], Iterator[Row]]]]:
    for name, cells in _sheets(file):
        origin = f"{file.name}, sheet {shown(name)}, row"
        yield name, origin, partial(_rows, cells, "," if file.options.decimal == "comma" else ".")


def _tables(file: InputFile) -> Iterator[Table]:
    refusals, found = [], False
    for name, origin, rows in _sheet_rows(file):
        if header := find_header(rows(), file):
            found = True
            yield replace(text_table(file, origin, header, rows, dot="decimal"), sheet=name)
        elif first := next(rows(), None):
            refusals.append(no_roles(first[1], Place(origin, first[0])))
            file.warnings.add(f"Skipped a sheet. {refusals[-1].message}")
    if refusals and not found:
        raise refusals[0]


def _sheets(file: InputFile) -> Iterator[tuple[str, list[list[Any]]]]:
    if file.head.startswith(_ZIP):
        _inspect_archive(file)
    calamine = import_extra("python_calamine", "excel", file.name)
    source = file.seekable()
    try:
        # Given a path, the library would trust its extension.
        with open(source, "rb") if isinstance(source, str) else source as stream:  # noqa: PTH123
            workbook = calamine.CalamineWorkbook.from_filelike(stream)
        for about in workbook.sheets_metadata:
            if about.visible != calamine.SheetVisibleEnum.Visible:
                file.warnings.add(
                    f"Skipped the hidden sheet {shown(about.name)} of {file.name}. Show it to import it."
                )
            elif about.typ == calamine.SheetTypeEnum.WorkSheet:
                yield about.name, _cells(workbook.get_sheet_by_name(about.name))
    except BaseException as error:
        # A panic in the library's Rust code is no Exception, and its class cannot be imported.
        if isinstance(error, calamine.CalamineError | OSError) or type(error).__name__ == "PanicException":
            raise _unreadable(file, error) from error
        raise


def _cells(sheet: Any) -> list[list[Any]]:
    cells: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    # A cell merged down several rows is the value of each of them.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in cells[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = cells[top][left]
    return cells


def _rows(cells: list[list[Any]], decimal_mark: str) -> Iterator[Row]:
    """A sheet's rows as text, so that a number is read alike whether it was stored as one or as text."""
    for number, row in enumerate(cells, 1):
        texts = [cell.strip() if type(cell) is str else _text(cell, decimal_mark) for cell in row]
        if any(texts):
            yield number, texts


def _text(cell: object, decimal_mark: str) -> str:
    match cell:
        case float() if cell.is_integer() and abs(cell) < 2**63:
            return str(int(cell))
        case float():
            return repr(cell).replace(".", decimal_mark)
        case bool():
            return str(cell).lower()
        case dt.date() | dt.time():
            return cell.isoformat()
    return str(cell)


def _inspect_archive(file: InputFile) -> None:
    """Find what the library would pass over in silence, or would run out of memory on."""
    try:
        with zipfile.ZipFile(file.seekable()) as archive:
            members = archive.infolist()
            if not WORKBOOK_PARTS & set(archive.namelist()):
                raise InputError(
                    f"{file.name} is a ZIP archive and not a workbook.", "Unpack it and name its files."
                )
            check_expansion(
                file.name, sum(member.file_size for member in members), file.options.max_expanded_mb
            )
            for member in members:
                _inspect_part(file, member.filename, archive.read(member))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError) as error:
        raise _unreadable(file, error) from error


def _inspect_part(file: InputFile, name: str, content: bytes) -> None:
    if b"<!ENTITY" in content:
        raise InputError(f"{file.name}: XML entities are refused.", "Open the workbook and save it again.")
    if "worksheets/" not in name:
        return
    height = width = 0
    for match in _FILLED_CELL.finditer(content):
        height, width = max(height, int(match[2])), max(width, _column_number(match[1]))
    check_expansion(file.name, height * width * _BYTES_A_CELL, file.options.max_expanded_mb)
    for match in _CELL_WITHOUT_VALUE.finditer(content):
        file.warnings.count(
            "Cells with an error or an uncalculated formula, which count as empty",
            Place(f"{file.name}, sheet", int(re.sub(r"\D", "", name) or 1)),
            match[1].decode(),
            "Correct them and save the workbook in a spreadsheet program.",
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _unreadable(file: InputFile, error: BaseException) -> InputError:
    return InputError(
        f"{file.name} cannot be read as a workbook: {error}.", "Save it again as .xlsx, without a password."
    )
