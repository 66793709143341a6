"""The detection of which files were meant, and which format each is in."""

import re
from collections.abc import Sequence
from pathlib import Path

from graphprogram.core.errors import InputError
from graphprogram.core.spelling import suggestion
from graphprogram.importers.catalogue import FORMATS, NOTES, Format
from graphprogram.importers.folders import files_in, is_note
from graphprogram.importers.formats import delimited
from graphprogram.importers.import_warnings import Warnings, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.options import ImportOptions
from graphprogram.importers.unread_formats import refuse_unread_format

_BY_NAME = {name: format_ for format_ in FORMATS for name in (format_.name, *format_.aliases)}


def recognise_files(
    paths: Sequence[Path], options: ImportOptions, warnings: Warnings
) -> dict[Format, list[InputFile]]:
    """The files of each format, with the formats in the catalogue's order."""
    if not paths:
        raise InputError("No file was named.", "Name the files, or a folder that holds them.")
    found: dict[Format, list[InputFile]] = {format_: [] for format_ in FORMATS}
    listed: dict[Path, Path] = {}
    for given in paths:
        files, are_notes = _listed(given, options, warnings)
        if not are_notes:
            listed |= {path.resolve(): path for path in files}
            continue
        # A note's name is its path, from which its id comes.
        top = given.resolve().name if len(paths) > 1 else ""
        for path in files:
            name = Path(top, path.relative_to(given)).as_posix()
            found[NOTES].append(InputFile(path, _printable(name), options, warnings))
    names = [path.name for path in listed.values()]
    unique = len(set(names)) == len(names)
    # A possible companion waits until it is known whether its format is among the files.
    for path in sorted(listed.values(), key=lambda path: bool(_accompanied(path))):
        name = _printable(path.name if unique else str(path))
        if owners := [found[format_][0] for format_ in _accompanied(path) if found[format_]]:
            owners[0].notes.append(f"Left out {name}, which was written alongside.")
            continue
        file = InputFile(path, name, options, warnings)
        found[_format_of(file)].append(file)
    order = {path: index for index, path in enumerate(listed.values())}
    return {
        format_: sorted(files, key=lambda file: order.get(file.path, -1))
        for format_, files in found.items()
        if files
    }


def _printable(name: str) -> str:
    return name.encode(errors="replace").decode()


def _accompanied(path: Path) -> list[Format]:
    return [
        format_ for format_ in FORMATS if format_.companions and re.fullmatch(format_.companions, path.name)
    ]


def _listed(path: Path, options: ImportOptions, warnings: Warnings) -> tuple[list[Path], bool]:
    """The files that a path stands for, and whether they are a folder's notes."""

    def is_graph(entry: Path) -> bool:
        file = InputFile(entry, entry.name, options, Warnings())
        try:
            return _format_of(file).name != "csv" or delimited.has_header(file)
        except InputError:
            return False

    try:
        if path.is_file():
            return [path], False
        if not path.is_dir():
            cause = "is not a regular file" if path.exists() else "does not exist"
            raise InputError(f"{path} {cause}.", "Name a saved file, or a folder of them.")
        return files_in(
            path, warnings, is_graph, as_notes=_BY_NAME.get((options.format or "").lower()) is NOTES
        )
    except OSError as error:
        raise InputError(
            f"{error.filename or path} cannot be read: {error.strerror}.", "Check its permissions."
        ) from error


def _format_of(file: InputFile) -> Format:
    if not file.head.strip():
        raise InputError(f"{file.name} is empty.", "Export it again, or leave it out.")
    if chosen := file.options.format:
        if chosen.lower() not in _BY_NAME:
            raise InputError(f"There is no format {shown(chosen)}.", suggestion(chosen, _BY_NAME, most=50))
        return _BY_NAME[chosen.lower()]
    if not is_note(file.path):
        refuse_unread_format(file)
    for format_ in FORMATS:
        if format_.recognises(file):
            return format_
    raise InputError(
        f"{file.name} is in no format that can be imported. It starts with {shown(file.head_text)}.",
        f"The formats are {', '.join(format_.name for format_ in FORMATS)}; --format names one.",
    )
