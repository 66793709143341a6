"""The stdio transport, which serves one client."""

import logging
import os
import signal

import anyio
from mcp.server.stdio import stdio_server

from graphprogram.app.mcp.server import build_server
from graphprogram.library.permissions import STDIO
from graphprogram.service import Service

_log = logging.getLogger(__name__)
_BY_SIGNAL = 128


def serve_stdio(service: Service) -> None:
    """Serve until the client closes its end. The SDK sends anything else that is printed to stderr."""

    async def serve() -> None:
        server = build_server(service.calling(caller=STDIO))
        async with stdio_server() as (reading, writing):
            await server.run(reading, writing, server.create_initialization_options())

    def stop(number: int, frame: object) -> None:
        """Exit at once.

        Unwinding would wait for the SDK's read of standard input, which nothing interrupts.
        """
        signal.signal(number, signal.SIG_DFL)
        try:
            service.close()
        finally:
            os._exit(_BY_SIGNAL + number)

    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, stop)
    try:
        anyio.run(serve)
    except* OSError as failures:
        _log.warning("The client can no longer be reached: %s", failures.exceptions[0])
