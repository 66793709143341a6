"""The Parquet and CSV files of a folder as DuckDB's views."""

import glob
from collections import defaultdict
from pathlib import Path

from graphprogram.core.errors import InputError
from graphprogram.sources.tables.catalogue import SHARD, quoted
from graphprogram.sources.tables.dialect import literal

_ENDINGS = {".parquet": "parquet", ".csv": "csv", ".tsv": "csv", ".csv.gz": "csv", ".tsv.gz": "csv"}
_READERS = {
    "parquet": "read_parquet({}, union_by_name = true)",
    # A guess from the first rows would round a later 1.5 in a column of integers, and swap days and months.
    "csv": "read_csv({}, header = true, skip = 0, comment = '', sample_size = -1, union_by_name = true, "
    "dateformat = '%Y-%m-%d', auto_type_candidates = ['BIGINT', 'DOUBLE', 'DATE', 'TIMESTAMP', 'VARCHAR'])",
}


def file_views(folder: Path) -> tuple[dict[str, tuple[str, list[str]]], list[str]]:
    """For each table the statement of its view and the paths that it reads, and a note on other files.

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
        reader = _READERS[next(iter(files.values()))].format(f"[{', '.join(map(literal, patterns))}]")
        views[name] = f"CREATE VIEW {quoted(name)} AS FROM {reader}", [*map(str, files), *patterns]
    return views, [f"Left out, as they are neither Parquet nor CSV: {', '.join(others[:10])}."] * bool(others)
