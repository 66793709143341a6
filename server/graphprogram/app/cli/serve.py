"""The commands that run the server: `serve` and `ui`."""

import logging
import threading
from typing import Annotated, Literal

import typer

from graphprogram.app.cli.terminal import open_service, say
from graphprogram.app.logs import log_to_stderr

DefaultGraph = Annotated[
    str | None, typer.Option(help="The default graph: a name, a database URL or a file to import.")
]


def serve(
    graph: DefaultGraph = None,
    transport: Annotated[
        Literal["stdio", "sse", "http"], typer.Option(help="How clients connect.")
    ] = "stdio",
    host: Annotated[
        str, typer.Option(help="For sse and http. Only loopback until there is a token.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="For sse and http.")] = 8000,
    notarized_only: Annotated[bool, typer.Option("--notarized-only", help="Run nothing ad hoc.")] = False,
) -> None:
    """Run the MCP server."""
    log_to_stderr()
    with open_service(graph=graph, notarized_only=notarized_only or None) as service:
        if transport == "stdio":
            from graphprogram.app.mcp.stdio import serve_stdio

            serve_stdio(service)
        else:
            from graphprogram.app.http.application import serve_http

            serve_http(service, transport, host, port)


def ui(
    graph: DefaultGraph = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="0 takes a free one, the same each time if it can.")
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in the default browser.")] = True,
) -> None:
    """Open the workbench in a browser."""
    import webbrowser

    from graphprogram.app.http.application import serve_http
    from graphprogram.app.http.workbench import usual_port

    def announce(address: str) -> None:
        say(f"The workbench is at {address}/ until you press Ctrl+C.")
        if browser:
            # A text browser returns only when it is closed.
            threading.Thread(target=webbrowser.open, args=[f"{address}/"], daemon=True).start()

    log_to_stderr()
    logging.getLogger("graphprogram").setLevel(logging.WARNING)
    with open_service(graph=graph) as service:
        serve_http(service, "http", "127.0.0.1", port or usual_port(service.settings.home), announce)
