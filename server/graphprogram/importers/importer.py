"""The import of files as a new version of a graph."""

import contextlib
from collections.abc import Mapping, Sequence
from functools import partial

from graphprogram.core.errors import InputError
from graphprogram.core.progress import Progress, no_progress
from graphprogram.core.settings import GraphSettings
from graphprogram.core.spelling import suggestion
from graphprogram.importers.archives import unpacked
from graphprogram.importers.assembly import Assembly
from graphprogram.importers.draft import Draft
from graphprogram.importers.first_program import first_program
from graphprogram.importers.import_warnings import Warnings, lookalike_warnings, shown
from graphprogram.importers.names import folded
from graphprogram.importers.options import FileReport, ImportOptions, ImportReport
from graphprogram.importers.relational import TableCopy
from graphprogram.importers.table_sets import Input, files_and_tables, local_paths
from graphprogram.sources.tables.mapping import mapping_text
from graphprogram.storage.graph_folder import GraphFolder


def import_graph(
    inputs: Sequence[Input],
    folder: GraphFolder,
    settings: GraphSettings,
    options: ImportOptions,
    progress: Progress = no_progress,
    meta: Mapping[str, str] | None = None,
    *,
    unattended: bool = False,
) -> ImportReport:
    """Read files, folders of them, or a database's tables. On a failure the previous version stays.

    Nobody reads the report of an `unattended` import, so its warnings become a note in the graph's schema.
    """
    warnings = Warnings()
    with contextlib.ExitStack() as stack:
        inputs = stack.enter_context(unpacked(inputs, options, warnings))
        found, tables = stack.enter_context(files_and_tables(inputs, options, warnings))
        is_relational = tables is not None and not tables.adds_links
        writer = stack.enter_context(folder.replace())
        draft = stack.enter_context(contextlib.closing(Draft(folder.path, options, warnings)))
        for format_, files in found.items():
            for file in files:
                file.on_read = partial(_show_share, progress, f"Reading {file.name}")
            format_.read(files, draft)
            for file in files:
                file.forget()
        if tables:
            TableCopy(tables.database, tables.mapping, draft, has_nodes=tables.adds_links).run(progress)
        names = tables.database.name if tables else ", ".join(path.name for path in local_paths(inputs))
        if not draft.nodes and (not draft.edges or is_relational):
            raise _nothing_in(names)
        _check_named_columns(options, draft.names_seen)
        Assembly(draft, writer, progress).write(settings)
        progress(0, None, "Indexing the graph")
        if draft.dataset:
            writer.add_dataset(draft.dataset)
        note = {"note": warnings.summary()} if unattended and warnings.lines() else {}
        schema = writer.finish({**draft.meta, **note, **(meta or {})})
        if not schema.nodes:
            raise _nothing_in(names)
    return ImportReport(
        graph=folder.name,
        graph_version=writer.version,
        nodes=schema.nodes,
        links=schema.links,
        warnings=[*warnings.lines(), *lookalike_warnings(schema)],
        files=[
            FileReport(name=file.name, format=format_.name, notes=file.notes)
            for format_, files in found.items()
            for file in files
        ]
        + ([tables.report] if tables else []),
        graph_schema=schema,
        first_program=first_program(schema),
    )


def table_mapping(source: Input, options: ImportOptions) -> str:
    """The mapping that importing some tables would use, as a file to edit."""
    with (
        unpacked([source], options, Warnings()) as inputs,
        files_and_tables(inputs, options, Warnings(), always=True) as (_, tables),
    ):
        if tables is None:
            raise InputError(
                "These files are not all tables, so they have no mapping.", "Import them as they are."
            )
        return mapping_text(tables.mapping, tables.report.notes)


def _check_named_columns(options: ImportOptions, seen: set[str]) -> None:
    """Refuse an option that names no column, which would leave the guess in force unnoticed."""
    named = (
        options.id_column,
        options.label_column,
        options.source_column,
        options.target_column,
        options.type_column,
    )
    known = set(map(folded, seen))
    for name in (*named, *options.text_columns):
        if name and folded(name) not in known:
            hint = suggestion(name, sorted(seen)) if seen else "Check its spelling, or leave the option out."
            raise InputError(f"No file has the column {shown(name)} that an option names.", hint)


def _show_share(progress: Progress, message: str, share: float) -> None:
    progress(share, 1, message)


def _nothing_in(names: str) -> InputError:
    return InputError(
        f"There is no node to import in {names}.",
        "Check that the export finished. An empty graph never replaces another.",
    )
