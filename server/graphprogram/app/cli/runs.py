"""Commands on runs: `execute` and `runs`."""

import sys
from collections.abc import Callable, Iterable
from typing import Annotated

import typer

from graphprogram.app.cli.terminal import (
    PROGRAM_HELP,
    GraphOption,
    JsonFlag,
    ParamOptions,
    complain,
    open_service,
    parse_params,
    print_json,
    progress_bar,
    read_program_file,
    say,
    say_table,
    write,
)
from graphprogram.core.errors import LimitError
from graphprogram.core.settings import setting_name
from graphprogram.core.spelling import counted
from graphprogram.core.values import Json
from graphprogram.execution.results import ANSWER, RunResult, StepLogEntry
from graphprogram.exporters import lines
from graphprogram.language.program import Returns
from graphprogram.service import Service

_TABLES = ("csv", "jsonl", "parquet")
_MOST_SHOWN = 200
_PROPERTY_CHARS = 160


def execute(
    program: Annotated[str | None, typer.Argument(metavar="[PROGRAM]", help=PROGRAM_HELP)] = None,
    program_id: Annotated[int | None, typer.Option("--id", help="A notarized program.")] = None,
    name: Annotated[str | None, typer.Option(help="The latest version of a notarized program.")] = None,
    graph: GraphOption = None,
    param: ParamOptions = None,
    digest: Annotated[str | None, typer.Option(help="Refuse to run any other content.")] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 when there is any warning.")] = False,
    form: Annotated[
        str | None,
        typer.Option("--format", help="csv, jsonl, parquet, html, svg, graphml, node-link or mermaid."),
    ] = None,
    as_json: JsonFlag = False,
    returns: Annotated[
        Returns | None, typer.Option(help="The answer, in place of the program's @return.")
    ] = None,
    field: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A property to add to a table of nodes.")
    ] = None,
    from_run: Annotated[str | None, typer.Option(metavar="RUN", help="Start with the W of this run.")] = None,
) -> None:
    """Run a program."""
    if form not in (None, *_TABLES):
        if returns not in (None, "graph"):
            raise typer.BadParameter(
                "an answer can be written only as csv, jsonl or parquet.", param_hint="--format"
            )
        returns = "graph"
    writer = None if form is None else _writer(form, as_json)
    if sum(way is not None for way in (program, program_id, name)) != 1:
        raise typer.BadParameter("give exactly one of PROGRAM, --id and --name.")
    params = parse_params(param)
    with open_service() as service:
        text = None if program is None else read_program_file(program, service)
        with progress_bar() as progress:
            run = service.execute(
                text,
                program_id=program_id,
                name=name,
                params=params,
                graph=graph,
                digest=digest,
                progress=progress,
                returns=returns,
                fields=field,
                from_run=from_run,
                all_rows=form not in (None, "html", "svg"),
            )
        if writer and run.is_cut and form not in ("html", "svg"):
            raise LimitError(
                f"The result has more than {service.settings.max_export_rows:,} rows "
                f"({setting_name('max_export_rows')}), so nothing was exported.",
                "Raise that, or export it in parts with SKIP and LIMIT.",
            )
        written = writer(service, run) if writer else None
    if as_json:
        print_json(run)
    elif written is not None:
        if run.misfit:
            complain(run.misfit)
        _warn(run)
        for chunk in written:
            write(chunk)
    else:
        if run.misfit:
            say(run.misfit)
        _warn(run)
        _show(run)
    if run.aborted:
        complain(f"Aborted {run.aborted}")
    elif strict and run.has_warnings:
        complain("The run has warnings, and --strict was given.")
    else:
        return
    raise typer.Exit(1)


def _writer(form: str, as_json: bool) -> Callable[[Service, RunResult], Iterable[str | bytes]]:
    from graphprogram.exporters.formats import FORMATS, PICTURE_FORMATS, TABLE_FORMATS

    known = [*(TABLE_FORMATS | FORMATS), *PICTURE_FORMATS]
    if as_json or form not in known:
        raise typer.BadParameter(f"give one of {', '.join(known)}, and not --json.", param_hint="--format")
    if form == "parquet" and sys.stdout.isatty():
        raise typer.BadParameter("Parquet is binary, so add `> FILE`.", param_hint="--format")
    if form in TABLE_FORMATS:
        return lambda service, run: TABLE_FORMATS[form](run)
    if form in FORMATS:
        return lambda service, run: [FORMATS[form](run)]
    return lambda service, run: [PICTURE_FORMATS[form](service.picture(run.run_id))]


def list_runs(
    program_id: Annotated[int | None, typer.Option("--id", help="Only the runs of this program.")] = None,
    limit: Annotated[int, typer.Option(min=1, help="The most runs to show.")] = 20,
    as_json: JsonFlag = False,
) -> None:
    """List earlier runs, newest first."""
    with open_service() as service:
        records = service.list_runs(program_id, limit=limit)
    if as_json:
        print_json({"runs": [record.to_json() for record in records]})
        return
    say_table(
        ("run", "started", "user", "graph", "outcome", "program"),
        (
            (
                run.run_id,
                run.created_at,
                run.user,
                run.graph,
                run.outcome,
                "; ".join((p.name or p.digest[:12]) + lines.pairs(p.params) for p in run.programs),
            )
            for run in records
        ),
    )


def _warn(run: RunResult) -> None:
    for found in run.warnings:
        complain(str(found))
    for _, entry in run.steps():
        for warning in entry.warnings or ():
            complain(f"warning at statement {entry.place}: {warning}")
    if run.answer and run.answer.truncated:
        complain(_first_rows(len(run.answer.rows), run.answer.total_rows or 0))
    if run.unrecorded:
        complain(run.unrecorded)


def _first_rows(kept: int, total: int) -> str:
    return f"Only the first {kept:,} of {total:,} rows are kept (GRAPHPROGRAM_MAX_ROWS)."


def _show_rows(columns: list[str], rows: list[Json]) -> None:
    say_table(columns, ([c if isinstance(c, str) else lines.value_text(c) for c in row] for row in rows))


def _show(run: RunResult) -> None:
    steps = [entry for _, entry in run.steps()]
    if run.answer:
        _show_rows(run.answer.columns, run.labelled_rows.get(ANSWER, run.answer.rows))
    elif len(steps) == 1 and "columns" in (steps[0].output or {}) and not (run.totals.nodes or run.aborted):
        _show_output(steps[0], run)
    else:
        _show_steps_and_graph(run, steps)
        return
    say(f"\nFrom {run.graph}, run {run.run_id}. {run.graph_note or ''}".rstrip())


def _show_steps_and_graph(run: RunResult, steps: list[StepLogEntry]) -> None:
    say_table(
        ("step", "op", "label", "effect", "W nodes", "W links", "ms"),
        (
            (
                e.place,
                e.op,
                e.label or e.operation_type,
                lines.step_effect(e.model_dump(exclude_none=True, exclude={"output"})),
                e.w_size.nodes,
                e.w_size.links,
                f"{e.duration_ms:.1f}",
            )
            for e in steps
        ),
    )
    for entry in steps:
        if entry.output:
            say(f"\nStep {entry.place}")
            _show_output(entry, run)
    nodes, links = run.result.nodes, run.result.links
    labels = {node.concept_id: node.label for node in nodes}
    _show_some(
        "node",
        ("id", "label", "labels", "properties"),
        [
            (n.concept_id, n.label, ", ".join(n.labels), _brief({**(n.scores or {}), **n.properties}))
            for n in nodes[:_MOST_SHOWN]
        ],
        len(nodes),
    )
    _show_some(
        "link",
        ("from", "type", "to", "properties"),
        [
            (
                labels[k.from_id],
                k.relationship_type,
                labels[k.to_id],
                _brief(k.properties) + f" ({k.count} edges)" * bool(k.count),
            )
            for k in links[:_MOST_SHOWN]
        ],
        len(links),
    )
    sizes = f"{counted(len(nodes), 'node')} and {counted(len(links), 'link')}"
    say(
        (
            f"\n{sizes} from {run.graph} (version {run.graph_version}), run {run.run_id}. "
            f"{run.graph_note or ''}"
        ).rstrip()
    )


def _show_output(entry: StepLogEntry, run: RunResult) -> None:
    output = entry.output or {}
    if "columns" in output:
        rows = run.labelled_rows.get(entry.place) or list(entry.rows)
        _show_rows(output["columns"], rows)
        if output.get("truncated"):
            say(_first_rows(len(rows), output["total_rows"]))
        return
    for key, value in output.items():
        for item in value if isinstance(value, list) else [value]:
            say(f"  {key}: {lines.value_text(item)}")


def _show_some(
    noun: str, columns: tuple[str, ...], rows: list[tuple[str, str, str, str]], total: int
) -> None:
    if rows:
        say("")
        say_table(columns, rows)
    if total > len(rows):
        say(f"… and {counted(total - len(rows), f'more {noun}')}; --json prints them all.")


def _brief(properties: dict[str, Json]) -> str:
    text = lines.pairs(properties).lstrip()
    return text if len(text) <= _PROPERTY_CHARS else text[:_PROPERTY_CHARS] + "…"
