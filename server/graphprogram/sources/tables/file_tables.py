"""The Parquet and CSV files of a folder as DuckDB's views."""

import glob
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from graphprogram.core.errors import InputError
from graphprogram.sources.tables.catalogue import SHARD, quoted
from graphprogram.sources.tables.dialect import literal

_ENDINGS = {".parquet": "parquet", ".csv": "csv", ".tsv": "csv", ".csv.gz": "csv", ".tsv.gz": "csv"}
# Left to guess the format of a date, DuckDB would swap days and months.
_CSV = (
    """header = true, skip = 0, comment = '', quote = '"', escape = '"', """
    "dateformat = '%Y-%m-%d', timestampformat = '%Y-%m-%d %H:%M:%S'"
)
_TYPES = "['BOOLEAN', 'BIGINT', 'DOUBLE', 'DATE', 'TIMESTAMP', 'VARCHAR']"


class View(NamedTuple):
    """The statement that makes a view, without the closing bracket of its reader."""

    statement: str
    paths: list[str]
    sniffer: str = ""
    """For CSV, the query for each column's name and type, which are to be given to the reader."""


def file_views(folder: Path) -> tuple[dict[str, View], list[str]]:
    """The view for each table, and a note on the other files.

    A file is a table, as are the parts `post_0_0` and `post_1_0` together, and all the files in a subfolder.
    """
    parts = defaultdict[str, dict[Path, str]](dict)
    others = []
    for file in sorted(each for each in folder.rglob("*") if each.is_file()):
        names = file.relative_to(folder).parts
        ending = next((each for each in _ENDINGS if file.name.lower().endswith(each)), "")
        if any(name.startswith((".", "_")) for name in names):
            continue
        if ending:
            stem = file.name[: -len(ending)]
            parts[names[0] if names[1:] else SHARD.sub("", stem) or stem][file] = _ENDINGS[ending]
        else:
            others.append(f"`{'/'.join(names)}`")
    if not parts:
        raise InputError(
            f"{folder} holds no Parquet or CSV file.", "Name a folder of them, or a DuckDB file itself."
        )
    views = {}
    for name, files in parts.items():
        if len(set(files.values())) > 1:
            raise InputError(
                f"The table `{name}` has both Parquet and CSV files.", "Move one kind out of the folder."
            )
        patterns = [glob.escape(str(file)) for file in files]
        listed, kind = f"[{', '.join(map(literal, patterns))}]", next(iter(files.values()))
        reader = f"read_{kind}({listed}, union_by_name = true{f', {_CSV}' * (kind == 'csv')}"
        # A guess from the first rows alone would round a later 1.5 in a column of integers.
        sniffer = f"DESCRIBE FROM {reader}, sample_size = -1, auto_type_candidates = {_TYPES})"
        views[name] = View(
            f"CREATE VIEW {quoted(name)} AS FROM {reader}",
            [*map(str, files), *patterns],
            sniffer * (kind == "csv"),
        )
    return views, [f"Left out, as they are neither Parquet nor CSV: {', '.join(others[:10])}."] * bool(others)
