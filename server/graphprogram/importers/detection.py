"""The detection of which files were meant, and which format each is in."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from graphprogram.core.errors import InputError
from graphprogram.core.spelling import suggestion
from graphprogram.importers.catalogue import FORMATS, Format
from graphprogram.importers.import_warnings import Warnings, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.options import ImportOptions

_DATA_FILE = re.compile(
    r"[^.~].*\.(csv|tsv|tab|xls[xmb]?|ods|parquet|json|jsonl|ndjson|graphml|gexf|xml|cyjs|edgelist|edges"
    r"|ttl|trig|nt|nq|rdf|owl|jsonld)"
    r"(\.(gz|bz2|xz))?",
    re.IGNORECASE,
)
_NOT_A_GRAPH_NAME = re.compile(r"\..*|~\$.*|(readme|licen[cs]e|notice)(\..*)?", re.IGNORECASE)


def recognise_files(
    paths: Sequence[Path], options: ImportOptions, warnings: Warnings
) -> dict[Format, list[InputFile]]:
    """The files of each format, with the formats in the catalogue's order."""
    if not paths:
        raise InputError("No file was named.", "Name the files, or a folder that holds them.")
    listed = {path.resolve(): path for given in paths for path in _listed(given, warnings)}
    names = [path.name for path in listed.values()]
    unique = len(set(names)) == len(names)
    found: dict[Format, list[InputFile]] = {format_: [] for format_ in FORMATS}
    # A possible companion waits until it is known whether its format is among the files.
    for path in sorted(listed.values(), key=lambda path: bool(_accompanied(path))):
        name = (path.name if unique else str(path)).encode(errors="replace").decode()
        if owners := [found[format_][0] for format_ in _accompanied(path) if found[format_]]:
            owners[0].notes.append(f"Left out {name}, which was written alongside.")
            continue
        file = InputFile(path, name, options, warnings)
        found[_format_of(file)].append(file)
    order = {path: index for index, path in enumerate(listed.values())}
    return {format_: sorted(files, key=lambda f: order[f.path]) for format_, files in found.items() if files}


def _accompanied(path: Path) -> list[Format]:
    return [
        format_ for format_ in FORMATS if format_.companions and re.fullmatch(format_.companions, path.name)
    ]


def _listed(path: Path, warnings: Warnings) -> Iterator[Path]:
    try:
        if path.is_file():
            yield path
            return
        if not path.is_dir():
            cause = "is not a regular file" if path.exists() else "does not exist"
            raise InputError(f"{path} {cause}.", "Name a saved file, or a folder of them.")
        inside = sorted(entry for entry in path.iterdir() if not _NOT_A_GRAPH_NAME.fullmatch(entry.name))
        data = [entry for entry in inside if entry.is_file() and _DATA_FILE.fullmatch(entry.name)]
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.", "Check its permissions.") from error
    if not data:
        raise InputError(
            f"The folder {path} holds no graph file.", "Name the files themselves, or their folder."
        )
    if others := [entry.name for entry in inside if entry not in data and entry.is_file()]:
        warnings.add(f"Not read from the folder: {', '.join(map(shown, others))}. Name a file to import it.")
    yield from data


def _format_of(file: InputFile) -> Format:
    if not file.head.strip():
        raise InputError(f"{file.name} is empty.", "Export it again, or leave it out.")
    by_name = {name: format_ for format_ in FORMATS for name in (format_.name, *format_.aliases)}
    if chosen := file.options.format:
        if chosen.lower() not in by_name:
            raise InputError(f"There is no format {shown(chosen)}.", suggestion(chosen, by_name, most=30))
        return by_name[chosen.lower()]
    for format_ in FORMATS:
        if format_.recognises(file):
            return format_
    raise InputError(
        f"{file.name} is in no format that can be imported. It starts with {shown(file.head_text)}.",
        f"The formats are {', '.join(format_.name for format_ in FORMATS)}; --format names one.",
    )
