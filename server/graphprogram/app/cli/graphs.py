"""Commands on graphs: `describe`, and those under `graphs`."""

from typing import Annotated

import typer

from graphprogram.app.cli.terminal import GraphOption, JsonFlag, open_service, print_json, reporting, say
from graphprogram.core.spelling import counted
from graphprogram.exporters.schema_lines import label_lines, relationship_lines

app = typer.Typer(help="List, remove and index graphs.")


def describe(
    graph: GraphOption = None,
    label: Annotated[str | None, typer.Option(help="Only this label or relationship type.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a graph's labels, relationship patterns and properties."""
    with open_service() as service:
        described = service.describe_graph(graph, label=label)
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
    """Delete an imported graph. The files that it came from are not touched."""
    with open_service() as service:
        service.remove_graph(name)
    say(f"Removed {name}.")
