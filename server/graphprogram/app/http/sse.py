"""MCP over the older SSE transport. A session lives in one process, so several need sticky sessions."""

from mcp.server.sse import SseServerTransport
from starlette.routing import BaseRoute, Mount, Route
from starlette.types import Receive, Scope, Send

from graphprogram.app.mcp.server import build_server
from graphprogram.service import Service

_MESSAGES = "/messages/"


class _Sessions:
    def __init__(self, service: Service) -> None:
        self._server = build_server(service)
        self.transport = SseServerTransport(
            _MESSAGES, max_request_body_size=service.settings.max_program_bytes
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with self.transport.connect_sse(scope, receive, send) as (reading, writing):
            await self._server.run(reading, writing, self._server.create_initialization_options())


def sse_routes(service: Service) -> list[BaseRoute]:
    sessions = _Sessions(service)
    return [
        Route("/sse", sessions, methods=["GET"]),
        Mount(_MESSAGES, sessions.transport.handle_post_message),
    ]
