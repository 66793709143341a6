"""The HTTP application, and the server that runs it."""

import contextlib
import logging
import signal
import socket
from collections.abc import AsyncIterator, Callable
from functools import cache, partial
from typing import Literal

import anyio.to_thread
import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import BaseRoute, Route
from starlette.types import ASGIApp

from graphprogram.app.http.addresses import is_loopback
from graphprogram.app.http.endpoint_routes import ENDPOINT_OPERATIONS
from graphprogram.app.http.guard import METADATA_PATH, Guard, base_url
from graphprogram.app.http.oidc import scopes
from graphprogram.app.http.openapi import openapi
from graphprogram.app.http.responses import error_response, json_response
from graphprogram.app.http.routes import OPERATIONS
from graphprogram.app.http.sse import sse_routes
from graphprogram.app.http.streamable import Streamable
from graphprogram.app.http.workbench import workbench
from graphprogram.app.mcp.server import CALLER
from graphprogram.core.errors import GraphProgramError, RefusedError, UnavailableError
from graphprogram.service import Service
from graphprogram.service.asynchronous import in_thread
from graphprogram.service.metrics import CONTENT_TYPE

_log = logging.getLogger(__name__)

Transport = Literal["http", "sse"]
_PATHS = {"http": "/mcp", "sse": "/sse"}
_GRACE_SECONDS = 3
_IDLE_SECONDS = 75
"""Longer than clients and proxies keep an idle connection, so that none sends on one that is closing."""


def application(service: Service, transport: Transport, host: str) -> ASGIApp:
    operations = (*OPERATIONS, *ENDPOINT_OPERATIONS)
    document = cache(lambda: openapi(operations))
    streamable = Streamable(service) if transport == "http" else None

    async def describe(request: Request) -> Response:
        return json_response(await anyio.to_thread.run_sync(document))

    async def health(request: Request) -> Response:
        return json_response({"status": "ok"})

    async def metrics(request: Request) -> Response:
        try:
            view = service.calling(caller=request.scope[CALLER])
            # An admin's own calls may fill their queue just when the metrics matter.
            return Response(await in_thread(view, Service.metrics, lane="metrics"), media_type=CONTENT_TYPE)
        except GraphProgramError as error:
            return error_response(error)

    async def page(request: Request) -> Response:
        html, policy = workbench(service.settings)
        return HTMLResponse(html, headers={"Content-Security-Policy": f"{policy}; frame-ancestors 'none'"})

    async def metadata(request: Request) -> Response:
        """Serve the metadata of RFC 9728, by which an MCP client finds where to get a token."""
        issuer = service.settings.oidc_issuer
        resource = {
            "resource": base_url(request, service) + _PATHS[transport],
            "resource_name": "graphprogram",
        }
        return json_response(
            resource
            | {"bearer_methods_supported": ["header"]}
            | (
                {"authorization_servers": [issuer], "scopes_supported": scopes(service.settings)}
                if issuer
                else {}
            )
        )

    @contextlib.asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        async with streamable.manager.run() if streamable else contextlib.nullcontext():
            yield

    routes: list[BaseRoute] = [
        *([Route(_PATHS["http"], streamable)] if streamable else sse_routes(service)),
        *(Route(each.path, partial(each.respond, service), methods=[each.method]) for each in operations),
        Route("/", page),
        Route("/healthz", health),
        Route("/metrics", metrics),
        Route("/openapi.json", describe),
        Route(METADATA_PATH, metadata),
        Route(METADATA_PATH + _PATHS[transport], metadata),
    ]
    return Guard(
        Starlette(routes=routes, lifespan=lifespan, exception_handlers={HTTPException: _no_route}),
        service,
        host,
    )


def _no_route(request: Request, error: Exception) -> Response:
    status, headers = (error.status_code, error.headers) if isinstance(error, HTTPException) else (500, None)
    missing = GraphProgramError(
        f"There is no route {request.method} {request.url.path[:200]}.", "/openapi.json lists them."
    )
    return error_response(missing, status, headers)


def serve_http(
    service: Service, transport: Transport, host: str, port: int, listening: Callable[[str], object] = str
) -> None:
    """Run the server. `listening` is told its address once it takes connections."""
    if not is_loopback(host) and not service.needs_tokens():
        raise RefusedError(
            f"Without tokens every caller is an admin, so the server cannot listen on {host}.",
            "Make one first with `graphprogram tokens create USER`, or set GRAPHPROGRAM_OIDC_ISSUER.",
        )
    app = application(service, transport, host)
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except OSError as error:
        raise UnavailableError(
            f"The server cannot listen on {host}, port {port}: {error.strerror}.", "Choose another --port."
        ) from None
    # Accepted sockets inherit it. Without it a small response waits for a delayed acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    shown = f"[{host}]" if ":" in host else host
    address = f"http://{shown}:{listener.getsockname()[1]}"
    _log.info("listening", extra={"fields": {"url": address + _PATHS[transport]}})
    listening(address)
    # Uvicorn raises the signal again once it has stopped. That must unwind, so that the workers are ended.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_keep_alive=_IDLE_SECONDS,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    with contextlib.suppress(KeyboardInterrupt), listener:
        uvicorn.Server(config).run([listener])
