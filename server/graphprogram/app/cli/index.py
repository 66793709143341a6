"""`graphprogram graphs index`."""

from typing import Annotated

import typer

from graphprogram.app.cli.terminal import JsonFlag, complain, open_service, print_json, progress_bar, say
from graphprogram.core.spelling import counted

_INTERRUPTED = 130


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
