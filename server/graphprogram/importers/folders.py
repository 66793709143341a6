"""The choice of the files to read from a folder."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from graphprogram.core.errors import InputError
from graphprogram.importers.formats.markdown import EXTENSION
from graphprogram.importers.import_warnings import Warnings, shown

NOT_A_GRAPH_NAME = re.compile(r"\..*|~\$.*|(readme|licen[cs]e|notice)(\..*)?", re.IGNORECASE)
_DATA_FILE = re.compile(
    r".*\.(csv|tsv|tab|xls[xmb]?|ods|parquet|json|jsonl|ndjson|graphml|gexf|xml|cyjs|edgelist|edges"
    r"|ttl|trig|nt|nq|rdf|owl|jsonld)(\.(gz|bz2|xz))?",
    re.IGNORECASE,
)
_WHOLE_GRAPH_FILE = re.compile(r".*\.(dot|gv|gml|net|paj|mtx|el|ncol)(\.(gz|bz2|xz))?", re.IGNORECASE)
"""Beside data files, such a file is most likely a drawing or a copy of their graph."""
_NOTE_APPS = (".obsidian", "logseq", ".foam")
_NAMES_SHOWN = 20


def is_note(path: Path) -> bool:
    return bool(EXTENSION.search(path.name)) and not path.name.startswith(".") and path.is_file()


def files_in(
    folder: Path, warnings: Warnings, is_graph: Callable[[Path], bool], *, as_notes: bool
) -> tuple[list[Path], bool]:
    """A folder's graph files, or its notes with those of its subfolders, and whether they are notes."""
    inside = sorted(e for e in folder.iterdir() if not NOT_A_GRAPH_NAME.fullmatch(e.name) and e.is_file())
    data = [entry for entry in inside if _DATA_FILE.fullmatch(entry.name)]
    chosen = data or [entry for entry in inside if _WHOLE_GRAPH_FILE.fullmatch(entry.name)]
    as_notes = as_notes or any((folder / name).is_dir() for name in _NOTE_APPS)
    if not as_notes and chosen:
        near = sum(map(is_note, [*inside, *([] if data else folder.glob("[!.]*/*"))]))
        as_notes = near > len(chosen) and not any(map(is_graph, data))
    notes = sorted(_notes_below(folder)) if as_notes or not chosen else []
    are_notes = any(not NOT_A_GRAPH_NAME.fullmatch(note.name) for note in notes)
    if not are_notes and not chosen:
        raise InputError(
            f"The folder {folder} holds no graph file.", "Name the files themselves, or their folder."
        )
    # Among notes, pictures and the like need no mention.
    others = chosen if are_notes else sorted(set(inside) - set(chosen))
    if others:
        names = ", ".join(shown(entry.name) for entry in others[:_NAMES_SHOWN])
        more = f" and {len(others) - _NAMES_SHOWN:,} more" if others[_NAMES_SHOWN:] else ""
        hint = " For the notes, pass --format markdown." if any(map(is_note, others)) else ""
        warnings.add(f"Not read from the folder: {names}{more}. Name a file to import it.{hint}")
    return (notes if are_notes else chosen), are_notes


def _notes_below(folder: Path) -> Iterator[Path]:
    def fail(error: OSError) -> None:
        raise error

    for parent, folders, names in os.walk(folder, onerror=fail):
        folders[:] = [name for name in folders if name[0] != "." and name not in ("node_modules", "logseq")]
        yield from filter(is_note, (Path(parent, name) for name in names))
