"""The `serve` command."""

import logging
from typing import Annotated, Literal

import typer

from graphprogram.app.cli.terminal import open_service


def serve(
    graph: Annotated[str | None, typer.Option(help="The default graph: a name, or a file to import.")] = None,
    transport: Annotated[Literal["stdio"], typer.Option(help="How clients connect.")] = "stdio",
) -> None:
    """Run the MCP server."""
    from graphprogram.app.mcp.stdio import serve_stdio

    logging.basicConfig(level=logging.WARNING)
    with open_service(graph=graph) as service:
        serve_stdio(service)
