"""Serving one client over standard input and output."""

import anyio
from mcp.server.stdio import stdio_server

from graphprogram.app.mcp.server import build_server
from graphprogram.library.callers import STDIO
from graphprogram.service import Service


def serve_stdio(service: Service) -> None:
    """Until the client closes its end. Meanwhile the SDK sends anything else that is printed to stderr."""

    async def serve() -> None:
        server = build_server(service.calling(caller=STDIO))
        async with stdio_server() as (reading, writing):
            await server.run(reading, writing, server.create_initialization_options())

    anyio.run(serve)
