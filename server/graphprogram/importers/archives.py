"""ZIP and tar archives, which are unpacked into a scratch folder and read as what they hold."""

import contextlib
import lzma
import os
import re
import shutil
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PureWindowsPath
from typing import IO, TypeVar

from graphprogram.core.errors import InputError
from graphprogram.importers.compression import check_expansion
from graphprogram.importers.folders import NOT_A_GRAPH_NAME, is_note
from graphprogram.importers.formats.excel import WORKBOOK_PARTS
from graphprogram.importers.import_warnings import Warnings, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.options import ImportOptions
from graphprogram.storage.scratch import Scratch

Given = TypeVar("Given", bound=str | Path)
_Member = tuple[str, int, IO[bytes] | None]
"""A name, a size, and the content, which only a regular file has."""

_BYTES_AN_ENTRY = 4096
"""What even an empty file or a folder takes on disk."""
_UTF8_NAMES = 0x800
_DATABASE_LOG = re.compile(r".*(?:-wal|-shm|-journal|\.wal)")
_FAULTS = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    ValueError,
    RuntimeError,
)


@contextlib.contextmanager
def unpacked(
    inputs: Sequence[Given], options: ImportOptions, warnings: Warnings
) -> Iterator[list[Given | Path]]:
    """The inputs, with each archive replaced by its folder, or by its file if it holds only one."""
    with contextlib.ExitStack() as stack:
        found: list[Given | Path] = []
        folders = []
        for given in inputs:
            file = InputFile(Path(given), Path(given).name, options, warnings)
            if members := _members(file):
                scratch = stack.enter_context(contextlib.closing(Scratch())).path / "unpacked"
                scratch.mkdir()
                folders.append(str(scratch))
                found.append(_content(_extract(file, members, Path(folders[-1], file.name))))
            else:
                found.append(given)
        try:
            yield found
        except InputError as error:
            if not (named := [folder for folder in folders if folder in error.message]):
                raise
            raise InputError(error.message.replace(named[0] + os.sep, ""), error.hint) from error


def _members(file: InputFile) -> Iterator[_Member] | None:
    if not os.path.isfile(file.path):  # noqa: PTH113 - a URL or an overlong name is no error here
        return None
    if file.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        # The reader of workbooks reports a damaged file that may be one.
        is_workbook = file.path.suffix.lower() != ".zip"
        with contextlib.suppress(*_FAULTS), zipfile.ZipFile(file.seekable()) as archive:
            is_workbook = not WORKBOOK_PARTS.isdisjoint(archive.namelist())
        return None if is_workbook else _zip_members(file)
    return (
        _tar_members(file)
        if file.head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in file.head[:257]
        else None
    )


def _zip_members(file: InputFile) -> Iterator[_Member]:
    with zipfile.ZipFile(file.seekable()) as archive:
        for member in archive.infolist():
            name = member.filename
            if not member.flag_bits & _UTF8_NAMES:  # macOS writes UTF-8 without saying so.
                with contextlib.suppress(UnicodeError):
                    name = name.encode("cp437").decode()
            if stat.S_ISLNK(member.external_attr >> 16):
                yield name, 0, None
            elif not name.endswith(("/", "\\")):
                with archive.open(member) as content:
                    yield name, member.file_size, content


def _tar_members(file: InputFile) -> Iterator[_Member]:
    with file.binary() as stream:
        with tarfile.open(fileobj=stream, mode="r|") as archive:
            for member in archive:
                if not member.isdir():
                    yield member.name, member.size, archive.extractfile(member) if member.isfile() else None
        while stream.read(_BYTES_AN_ENTRY):  # The checksum is at the very end.
            pass


def _extract(file: InputFile, members: Iterator[_Member], folder: Path) -> Path:
    """Write an archive's regular files below a folder. No link is made, so no path can lead out of it."""
    folder.mkdir()
    total, limit = 0, file.options.max_expanded_mb
    try:
        for name, size, content in members:
            path = PureWindowsPath(name)  # It knows both slashes, and drives.
            if path.anchor or ".." in path.parts:
                raise InputError(
                    f"{file.name} holds {shown(name)}, which would lie outside its folder.",
                    "Pack the files again, from inside their folder.",
                )
            total += size + _BYTES_AN_ENTRY * len(path.parts)
            check_expansion(file.name, total, limit)
            if content is None:
                file.warnings.add(f"Not read from {file.name}: {shown(name)}, which is not a regular file.")
            elif "__MACOSX" not in path.parts:
                target = folder.joinpath(*path.parts)
                target.parent.mkdir(parents=True, exist_ok=True)
                with target.open("wb") as copy:
                    shutil.copyfileobj(content, copy)
                total += InputFile(target, name, file.options, file.warnings).expanded_size()
        check_expansion(file.name, total, limit)
    except _FAULTS as error:
        cause = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
        raise InputError(
            f"{file.name} cannot be unpacked: {'it has a password' if 'encrypted' in cause else cause}.",
            "Copy it again if it is damaged, or unpack it and name its files.",
        ) from error
    return folder


def _content(folder: Path) -> Path:
    """What an archive is about: its only file, or the first folder that holds more than a folder."""
    while True:
        entries = [
            entry
            for entry in folder.iterdir()
            if not NOT_A_GRAPH_NAME.fullmatch(entry.name) and not _DATABASE_LOG.fullmatch(entry.name)
        ]
        if len(entries) != 1 or is_note(entries[0]):
            return folder
        if entries[0].is_file():
            return entries[0]
        folder = entries[0]
