"""MCP over streamable HTTP, with no state that another server process would need.

The SDK's stateless mode leaves clients of the handshake era without notifications or cancellation.
Both are added here: their GET stream is served from the store, and they get a session id that is
only a name, which lets a cancellation find its request when it reaches the same process.
"""

import json
import secrets
from collections.abc import AsyncIterator

import anyio
from mcp.server.streamable_http_manager import StreamableHTTPSessionManager
from mcp_types.version import HANDSHAKE_PROTOCOL_VERSIONS
from sse_starlette import EventSourceResponse
from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import Message, Receive, Scope, Send

from graphprogram.app.http.guard import BODY
from graphprogram.app.mcp.server import CALLER, build_server
from graphprogram.app.mcp.tool_changes import ToolWatch
from graphprogram.core.values import Json
from graphprogram.service import Service

_SESSION = "mcp-session-id"
_LIST_CHANGED = json.dumps({"jsonrpc": "2.0", "method": "notifications/tools/list_changed"})


class Streamable:
    """The ASGI application for `/mcp`."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._running: dict[tuple[str, str, str], anyio.CancelScope] = {}
        self.manager = StreamableHTTPSessionManager(
            build_server(service, has_sessions=False),
            stateless=True,
            max_request_body_size=service.settings.max_program_bytes,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        if headers.get("mcp-protocol-version") not in (None, *HANDSHAKE_PROTOCOL_VERSIONS):
            await self.manager.handle_request(scope, receive, send)
        elif scope["method"] == "GET" and "text/event-stream" in headers.get("accept", ""):
            await self._notifications(scope, receive, send)
        elif scope["method"] == "DELETE":
            await Response()(scope, receive, send)
        else:
            await self._post(scope, receive, send, headers.get(_SESSION))

    async def _notifications(self, scope: Scope, receive: Receive, send: Send) -> None:
        watch = ToolWatch(self._service.calling(caller=scope[CALLER]))
        await watch.start()

        async def events() -> AsyncIterator[dict[str, str]]:
            async for _ in watch.changes():
                yield {"event": "message", "data": _LIST_CHANGED}

        await EventSourceResponse(events())(scope, receive, send)

    async def _post(self, scope: Scope, receive: Receive, send: Send, session: str | None) -> None:
        message, user = _message(scope[BODY]), scope[CALLER].user
        method, params = message.get("method"), message.get("params")
        if method == "notifications/cancelled" and session and isinstance(params, dict):
            self._running.get((user, session, str(params.get("requestId"))), anyio.CancelScope()).cancel()
        started = False

        async def sending(part: Message) -> None:
            nonlocal started
            if not started and method == "initialize":
                part["headers"] = [*part["headers"], (_SESSION.encode(), secrets.token_hex(16).encode())]
            started = True
            await send(part)

        key = (user, session or secrets.token_hex(16), str(message.get("id")))
        try:
            with anyio.CancelScope() as self._running[key]:
                await self.manager.handle_request(scope, receive, sending)
                return
        finally:
            self._running.pop(key, None)
        await (
            send({"type": "http.response.body"})
            if started
            else Response(status_code=202)(scope, receive, send)
        )


def _message(body: bytes) -> dict[str, Json]:
    """Parse a JSON-RPC message. Anything else is left for the SDK to refuse."""
    try:
        message = json.loads(body)
    except (ValueError, RecursionError):
        return {}
    return message if isinstance(message, dict) else {}
