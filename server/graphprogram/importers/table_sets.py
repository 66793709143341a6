"""The choice between reading an import's input as graph files and as relational tables."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from graphprogram.core.errors import InputError
from graphprogram.importers.catalogue import Format
from graphprogram.importers.detection import recognise_files
from graphprogram.importers.import_warnings import Warnings
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.options import FileReport, ImportOptions
from graphprogram.importers.relational import database_format, mapping_for, open_file, open_url
from graphprogram.importers.tables.keyed_tables import (
    KeyedTables,
    has_graph_header,
    have_distinct_ids,
    role_columns,
)
from graphprogram.importers.tables.table import Table
from graphprogram.sources.catalogue import is_graph_url
from graphprogram.sources.tables.catalogue import Database
from graphprogram.sources.tables.duckdb import duckdb_path
from graphprogram.sources.tables.mapping import TableMapping

_BESIDE = re.compile(r"^\.|^(?i:readme|licen[cs]e|notice)|[-.](?:wal|shm|journal)$")

Input = str | Path
"""A file, a folder, or a database's URL as a string."""
Files = dict[Format, list[InputFile]]


@dataclass(frozen=True, slots=True)
class TableSet:
    """Some open tables, with the mapping that they are read by."""

    database: Database
    mapping: TableMapping
    report: FileReport
    adds_links: bool = False
    """The files are tables of nodes with distinct ids. Those stay, and the mapping gives only links."""


def local_paths(inputs: Sequence[Input]) -> list[Path]:
    """The inputs as paths, which a `duckdb:///` URL is too."""
    return [
        found[0] if (found := duckdb_path(str(each))) and isinstance(each, str) else Path(each)
        for each in inputs
    ]


@contextlib.contextmanager
def files_and_tables(
    inputs: Sequence[Input], options: ImportOptions, warnings: Warnings, *, always: bool = False
) -> Iterator[tuple[Files, TableSet | None]]:
    """Open the inputs as graph files, or as relational tables, or as both if the tables only add links.

    With `always`, files of tables are relational even if they look like nodes and edges.
    """
    if opened := _open_database(inputs, options, warnings):
        with contextlib.closing(opened[0]) as database:
            mapping, notes = mapping_for(database, options)
            yield (
                {},
                TableSet(database, mapping, FileReport(name=database.name, format=opened[1], notes=notes)),
            )
        return
    paths, own = local_paths(inputs), Warnings()
    files = recognise_files(paths, options, warnings)
    found = _keyed_files(paths, _tables_in(files, own), options, always=always or options.mapping is not None)
    is_relational = found is not None and not found.adds_links
    yield {} if is_relational else files, found
    if is_relational:
        warnings.extend(own)


def _open_database(
    inputs: Sequence[Input], options: ImportOptions, warnings: Warnings
) -> tuple[Database, str] | None:
    for given, path in zip(inputs, local_paths(inputs), strict=True):
        duck = duckdb_path(given) if isinstance(given, str) else None
        is_server = isinstance(given, str) and is_graph_url(given) and not duck
        own = None if is_server else _file_at(path)
        file = None if own is None else InputFile(own, own.name, options, warnings)
        if is_server or (file and database_format(file)):
            if len(inputs) > 1:
                raise InputError("A database is imported alone.", "Import the other files as another graph.")
            if file is None:
                return open_url(str(given)), "trino" if str(given).lower().startswith(
                    "trino"
                ) else "postgresql"
            return open_file(file, duck[1] if duck else "main"), database_format(file) or ""
    return None


def _file_at(path: Path) -> Path | None:
    """The file itself, or the database that is a folder's only file of data."""
    with contextlib.suppress(OSError, ValueError):
        if path.is_file():
            return path
        inside = [each for each in path.iterdir() if each.is_file() and not _BESIDE.search(each.name)]
        return inside[0] if len(inside) == 1 else None
    return None


def _keyed_files(
    paths: Sequence[Path], tables: list[Table], options: ImportOptions, *, always: bool
) -> TableSet | None:
    """Files of tables, unless they hold nodes and edges, or nothing shows that their keys join them."""
    if options.mapping and not tables:
        raise InputError("A mapping is for tables, and these files are not all tables.", "Leave it out.")
    named = (options.id_column, options.source_column, options.target_column, options.duplicates)
    with_roles = [table for table in tables if role_columns(table, options)]
    has_edges = any(has_graph_header(table, options) for table in tables)
    # A workbook's sheets with other headers are skipped, and so are no sign of keys.
    is_graph = has_edges and all(table in with_roles or table.sheet for table in tables)
    if not tables or (not always and (len(tables) < 2 or any(named) or is_graph)):
        return None
    database = KeyedTables(tables, ", ".join(path.name for path in paths))
    mapping, notes = mapping_for(database, options)
    report = FileReport(name=database.name, format="tables", notes=notes)
    if always:
        return TableSet(database, mapping, report)
    as_nodes = [table for table in tables if table in with_roles or not table.sheet]
    if as_nodes and not has_edges and have_distinct_ids(as_nodes, options):
        node_tables = {node.table for node in mapping.nodes.values() if node.key}
        is_whole = len(node_tables) >= len(mapping.nodes) or not mapping.links
        return TableSet(database, mapping, report, adds_links=True) if mapping.links and is_whole else None
    is_keyed_folder = all(path.is_dir() for path in paths) and all(
        node.key for node in mapping.nodes.values()
    )
    return (
        TableSet(database, mapping, report) if mapping.links or (is_keyed_folder and not has_edges) else None
    )


def _tables_in(found: Files, warnings: Warnings) -> list[Table]:
    """Every table in the files, or none if one of them holds anything else."""
    if not all(format_.tables for format_ in found):
        return []
    return [
        table
        for format_, files in found.items()
        for file in files
        if format_.tables
        for table in format_.tables(file.on_trial(warnings))
    ]
