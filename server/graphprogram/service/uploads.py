"""Files that a caller sends to be imported, which lie in a scratch folder for as long as that takes."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path, PureWindowsPath

from graphprogram.core.errors import InputError, LimitError, UnavailableError
from graphprogram.core.input_errors import shown
from graphprogram.core.settings import Limits, setting_name
from graphprogram.storage.graph_folder import folded
from graphprogram.storage.scratch import Scratch

Upload = tuple[str, bytes]
"""A file's name and content."""

_LONGEST_NAME = 200
_MOST_FILES = 500


def most_upload_bytes(limits: Limits) -> int:
    return int(limits.max_upload_mb * 2**20)


@contextlib.contextmanager
def saved(files: Sequence[Upload], limits: Limits) -> Iterator[list[Path]]:
    """Write the files to a folder of their own. An error within names them without that folder."""
    _check(files, limits)
    with contextlib.ExitStack() as stack:
        try:
            folder = stack.enter_context(contextlib.closing(Scratch())).path / "upload"
            folder.mkdir()
            for name, content in files:
                (folder / name).write_bytes(content)
        except OSError as error:
            raise UnavailableError(
                f"The files cannot be saved: {error.strerror}.", "Check the server's temporary folder."
            ) from None
        try:
            yield [folder / name for name, _ in files]
        except InputError as error:
            raise InputError(error.message.replace(f"{folder}{os.sep}", ""), error.hint) from error


def _check(files: Sequence[Upload], limits: Limits) -> None:
    if not 0 < len(files) <= _MOST_FILES:
        raise InputError(f"An import takes 1 to {_MOST_FILES} files.", "Pack more in a ZIP archive.")
    if sum(len(content) for _, content in files) > most_upload_bytes(limits):
        raise LimitError(
            f"The files are over {limits.max_upload_mb:g} MB ({setting_name('max_upload_mb')}).",
            "Compress them, or run `graphprogram import` on the server.",
        )
    seen = set()
    for name, _ in files:
        if not _is_plain(name):
            raise InputError(
                f"{shown(name)} cannot be a file's name.", "Give its name alone, with no folder."
            )
        if folded(name) in seen:
            raise InputError(f"Two files are named {shown(name)}.", "Rename one of them.")
        seen.add(folded(name))


def _is_plain(name: str) -> bool:
    """Whether a name stands for a file in its folder, and for nothing else, on every system."""
    return (
        name.isprintable()
        and len(name.encode()) <= _LONGEST_NAME
        and bool(name.strip(". "))
        and not set(name) & set("/\\:")
        and not PureWindowsPath(name).is_reserved()
    )
