"""The command `graphprogram import`."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from graphprogram.app.cli.terminal import (
    JsonFlag,
    complain,
    open_service,
    print_json,
    progress_bar,
    say,
    say_table,
)
from graphprogram.core.errors import GraphProgramError
from graphprogram.core.schema import PropertySchema
from graphprogram.core.spelling import counted, printable
from graphprogram.importers.first_program import first_query
from graphprogram.importers.options import (
    DateOrder,
    DecimalMark,
    Duplicates,
    ImportOptions,
    ImportReport,
    MissingEnds,
)

_NOTES_ON_A_LINE = 3
_ROWS_SHOWN = 20
_PROPERTIES_SHOWN = 20
_PATTERNS_SHOWN = 3


def _option(field: str, *flags: str) -> Any:
    return typer.Option(*flags, help=ImportOptions.model_fields[field].description, show_default=False)


def import_command(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE", help="Files in any order, a folder, an archive, or a database's URL."),
    ],
    graph: Annotated[str, typer.Option(metavar="NAME", help="The graph to make or replace.")],
    format_: Annotated[str | None, _option("format", "--format")] = None,
    encoding: Annotated[str | None, _option("encoding")] = None,
    delimiter: Annotated[str | None, _option("delimiter")] = None,
    array_delimiter: Annotated[str | None, _option("array_delimiter")] = None,
    decimal: Annotated[DecimalMark | None, _option("decimal")] = None,
    date_order: Annotated[DateOrder | None, _option("date_order")] = None,
    id_column: Annotated[str | None, _option("id_column")] = None,
    label_column: Annotated[str | None, _option("label_column")] = None,
    source_column: Annotated[str | None, _option("source_column")] = None,
    target_column: Annotated[str | None, _option("target_column")] = None,
    type_column: Annotated[str | None, _option("type_column")] = None,
    text_columns: Annotated[list[str] | None, _option("text_columns", "--text-column")] = None,
    default_label: Annotated[str | None, _option("default_label")] = None,
    default_type: Annotated[str | None, _option("default_type")] = None,
    duplicates: Annotated[Duplicates | None, _option("duplicates")] = None,
    missing_ends: Annotated[MissingEnds | None, _option("missing_ends")] = None,
    max_expanded_mb: Annotated[int | None, _option("max_expanded_mb")] = None,
    keep_null: Annotated[bool, _option("keep_null", "--keep-null")] = False,
    comments: Annotated[str | None, _option("comments")] = None,
    mapping: Annotated[Path | None, _option("mapping")] = None,
    into_store: Annotated[
        bool, typer.Option("--into-store", help="Keep RDF in the store, for all its servers.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Import graph files, or relational tables. The format is recognised from their content."""
    options = _options(
        format=format_,
        encoding=encoding,
        delimiter=delimiter,
        array_delimiter=array_delimiter,
        decimal=decimal,
        date_order=date_order,
        id_column=id_column,
        label_column=label_column,
        source_column=source_column,
        target_column=target_column,
        type_column=type_column,
        text_columns=text_columns,
        default_label=default_label,
        default_type=default_type,
        duplicates=duplicates,
        missing_ends=missing_ends,
        max_expanded_mb=max_expanded_mb,
        keep_null=keep_null,
        comments=comments,
        mapping=mapping,
    )
    with open_service() as service, progress_bar() as progress:
        report = service.import_graph(files, graph, options=options, into_store=into_store, progress=progress)
        progress(0, None, "Preparing the graph for queries")
        try:
            service.prepare_graph(graph, progress=progress)
        except GraphProgramError as error:
            complain(f"The graph is imported, but cannot be queried yet. {error}")
    if as_json:
        print_json(report)
    else:
        _show(report)


def _options(**given: object) -> ImportOptions:
    try:
        return ImportOptions.model_validate(
            {name: value for name, value in given.items() if value is not None}
        )
    except ValidationError as error:
        first = error.errors()[0]
        raise typer.BadParameter(
            first["msg"], param_hint="--" + str(first["loc"][0]).replace("_", "-")
        ) from error


def _show(report: ImportReport) -> None:
    schema = report.graph_schema
    say(f"Imported {counted(report.nodes, 'node')} and {counted(report.links, 'link')} as `{report.graph}`.")
    for file in report.files[:_ROWS_SHOWN]:
        gap = " " if len(file.notes) <= _NOTES_ON_A_LINE else "\n    "
        say(gap.join(map(printable, [f"  {file.name} ({file.format}).", *file.notes])))
    if len(report.files) > _ROWS_SHOWN:
        say(f"  … and {counted(len(report.files) - _ROWS_SHOWN, 'more file')}: --json lists them.")
    _table(
        ("Label", "Nodes", "Properties"),
        [
            (label.name or "(none)", f"{label.count:,}", _properties(label.properties))
            for label in schema.labels
        ],
    )
    if schema.relationships:
        _table(
            ("Type", "Links", "Between", "Properties"),
            [
                (
                    type_.name,
                    f"{type_.count:,}",
                    _first([f"({p.source})->({p.target})" for p in type_.patterns], _PATTERNS_SHOWN),
                    _properties(type_.properties),
                )
                for type_ in schema.relationships
            ],
        )
    for warning in report.warnings:
        say(f"Warning: {printable(warning)}")
    say("\nA first program to try:")
    program = shlex.quote(first_query(report.graph_schema))
    say(f"  echo {program} | graphprogram execute - --graph {report.graph}")


def _table(headings: tuple[str, ...], rows: list[tuple[str, ...]]) -> None:
    say("")
    say_table(headings, rows[:_ROWS_SHOWN])
    if len(rows) > _ROWS_SHOWN:
        say(f"… and {len(rows) - _ROWS_SHOWN:,} more: see `graphprogram describe`.")


def _properties(properties: list[PropertySchema]) -> str:
    return _first([f"{prop.name}: {' or '.join(prop.types)}" for prop in properties], _PROPERTIES_SHOWN)


def _first(items: list[str], most: int) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")
