"""Commands on graphs: `describe`, and those under `graphs`."""

from pathlib import Path
from typing import Annotated

import typer

from graphprogram.app.cli.terminal import (
    GraphOption,
    JsonFlag,
    complain,
    open_service,
    print_json,
    progress_bar,
    reporting,
    say,
    write,
)
from graphprogram.core.spelling import counted
from graphprogram.exporters.lines import label_lines, relationship_lines
from graphprogram.exporters.rdf import RdfFormat
from graphprogram.service.descriptions import GraphDescription

_INTERRUPTED = 130

app = typer.Typer(help="List, add, remove and index graphs, and say who may use them.")


def describe(
    graph: GraphOption = None,
    label: Annotated[str | None, typer.Option(help="Only this label or relationship type.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a graph's labels, relationship patterns and properties."""
    with open_service() as service:
        _show(service.describe_graph(graph, label=label), as_json)


def _show(described: GraphDescription, as_json: bool) -> None:
    if as_json:
        print_json(described)
        return
    if described.graph:
        sizes = f"{counted(described.nodes or 0, 'node')}, {counted(described.links or 0, 'relationship')}"
        say(
            f"{described.graph} (version {described.graph_version}): "
            f"{sizes}{' in a sample' * bool(described.sampled)}"
        )
    if described.graph_note:
        say(described.graph_note)
    for note in described.notes or ():
        say(note)
    for entry in described.labels:
        say("\n".join(["", *label_lines(entry.to_json())]))
    for kind in described.relationships:
        say("\n".join(["", *relationship_lines(kind.to_json())]))


@app.callback(invoke_without_command=True)
@reporting
def _list_by_default(context: typer.Context, as_json: JsonFlag = False) -> None:
    if context.invoked_subcommand is None:
        list_graphs(as_json=as_json)


@app.command("list")
@reporting
def list_graphs(as_json: JsonFlag = False) -> None:
    """List the graphs."""
    with open_service() as service:
        names = service.list_graphs()
    if as_json:
        print_json({"graphs": names})
    else:
        say("\n".join(names))


@app.command()
@reporting
def remove(name: str) -> None:
    """Delete an imported graph, or forget an added one. Its files or its database are not touched."""
    with open_service() as service:
        service.remove_graph(name)
    say(f"Removed {name}.")


@app.command()
@reporting
def add(
    name: str,
    url: str,
    as_json: JsonFlag = False,
    mapping: Annotated[
        Path | None, typer.Option(help="For tables, a file that maps them to nodes and links.")
    ] = None,
) -> None:
    """Register a graph in AGE, a Bolt server or FalkorDB, or tables in PostgreSQL, DuckDB or Trino."""
    with open_service() as service:
        _show(service.add_graph(name, url, mapping=mapping), as_json)


@app.command()
@reporting
def access(
    name: str,
    users: Annotated[list[str] | None, typer.Argument(metavar="[USER]...", help="The whole list.")] = None,
    everyone: Annotated[bool, typer.Option("--everyone", help="Open it to every user again.")] = False,
    admins_only: Annotated[bool, typer.Option("--admins-only", help="Close it to every user.")] = False,
) -> None:
    """Show or set the users that a graph is limited to. Admins may always use it."""
    if bool(users) + everyone + admins_only > 1:
        raise typer.BadParameter("give users, --everyone or --admins-only, and not several.")
    with open_service() as service:
        if users or everyone or admins_only:
            service.limit_graph(name, None if everyone else users or [])
        allowed = service.graph_users(name)
    say(f"{name} is open to {'every user' if allowed is None else ', '.join([*allowed, 'admins'])}.")


@app.command()
@reporting
def export(
    name: str,
    form: Annotated[RdfFormat, typer.Option("--format", help="N-Quads, or JSON Lines of terms.")] = "nquads",
) -> None:
    """Print an RDF graph's dataset."""
    with open_service() as service:
        write("".join(service.export_graph(name, format=form)))


@app.command()
@reporting
def mapping(
    source: Annotated[
        str, typer.Argument(metavar="TABLES", help="A SQLite file, a folder or workbook, or a URL.")
    ],
) -> None:
    """Print the mapping from tables to nodes and links that would be used, to edit for --mapping."""
    with open_service() as service:
        write(service.table_mapping(source))


@app.command("index")
@reporting
def index_command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The graph to index.")],
    as_json: JsonFlag = False,
) -> None:
    """Embed a graph's texts for search by meaning. Only what is new or changed is embedded."""
    try:
        with open_service() as service, progress_bar() as progress:
            report = service.index_graph(name, progress=progress)
    except KeyboardInterrupt:
        complain("Stopped. What was embedded is kept, and the same command goes on from there.")
        raise typer.Exit(_INTERRUPTED) from None
    if as_json:
        print_json(report)
        return
    say(
        f"Indexed {counted(report.nodes, 'node')} of `{report.graph}` with {report.model} "
        f"in {report.seconds:.1f} s."
    )
    say(
        f"{counted(report.texts, 'text')}: {report.embedded:,} embedded, {report.reused:,} indexed before "
        f"and {report.from_graph:,} with the graph's own vectors."
    )
    for warning in report.warnings:
        say(f"Warning: {warning}")
