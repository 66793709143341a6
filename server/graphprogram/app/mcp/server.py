"""The server's handlers, on the SDK's low-level Server: the tools need their own schemas and errors."""

from collections.abc import Callable
from typing import Any, TypeVar

import anyio.from_thread
import mcp_types as types
from mcp.server import NotificationOptions, Server, ServerRequestContext
from mcp.server.apps import EXTENSION_ID, client_supports_apps
from mcp.server.subscriptions import InMemorySubscriptionBus, ListenHandler, ToolsListChanged
from mcp.shared.exceptions import MCPError

from graphprogram import __version__
from graphprogram.app.mcp import apps, prompts, resources
from graphprogram.app.mcp.completion import completed
from graphprogram.app.mcp.tool_changes import ToolWatch
from graphprogram.app.mcp.tool_list import tool_page
from graphprogram.core.errors import GraphProgramError, InputError, NotFoundError
from graphprogram.core.progress import Progress, no_progress
from graphprogram.service import Service, package_data
from graphprogram.service.asynchronous import in_thread
from graphprogram_tools.catalogue import reply_of

_T = TypeVar("_T")
Request = ServerRequestContext[Any]

CALLER = "graphprogram.caller"
"""The key under which an HTTP request's scope holds its Caller."""


class _Server(Server[Any]):
    def get_capabilities(
        self, notification_options: NotificationOptions | None = None, *args: Any, **kwargs: Any
    ) -> types.ServerCapabilities:
        """Claim change notices for the tools alone. The SDK would claim every list's, or none."""
        capabilities = super().get_capabilities(notification_options, *args, **kwargs)
        watched = {
            "tools": types.ToolsCapability(list_changed=True),
            "prompts": types.PromptsCapability(list_changed=False),
            "resources": types.ResourcesCapability(list_changed=False, subscribe=False),
        }
        return capabilities.model_copy(update=watched)


def build_server(service: Service, *, has_sessions: bool = True) -> Server[Any]:
    """Build the MCP server. A request over HTTP has its own caller's rights, and others `service`'s."""
    service.allow_background_work()
    handlers = _Handlers(service)
    server = _Server(
        "graphprogram",
        version=__version__,
        title="graphprogram",
        instructions=package_data.prompt("instructions"),
        on_list_tools=handlers.list_tools,
        on_call_tool=handlers.call_tool,
        on_list_resources=handlers.list_resources,
        on_list_resource_templates=handlers.list_resource_templates,
        on_read_resource=handlers.read_resource,
        on_list_prompts=handlers.list_prompts,
        on_get_prompt=handlers.get_prompt,
        on_completion=handlers.complete,
        on_subscriptions_listen=handlers.listen,
    )
    server.extensions[EXTENSION_ID] = {}
    if has_sessions:
        server.add_notification_handler(
            "notifications/initialized", types.NotificationParams, handlers.watch_session
        )
    return server


def _progress_to(request: Request) -> Progress:
    """A callback that sends progress as one rising value, though each stage counts from its own start."""
    if (request.meta or {}).get("progress_token") is None:
        return no_progress
    before, last, sent = 0.0, 0.0, -1.0

    def report(done: float, total: float | None, message: str) -> None:
        nonlocal before, last, sent
        if done < last:
            before += last
        last = done
        if before + done > sent:
            sent = before + done
            anyio.from_thread.run(request.session.report_progress, sent, total and before + total, message)

    return report


class _Handlers:
    def __init__(self, service: Service) -> None:
        self._service = service

    def _for(self, request: Request) -> Service:
        http = request.request
        return self._service if http is None else self._service.calling(caller=http.scope[CALLER])

    async def watch_session(self, request: Request, params: types.NotificationParams) -> None:
        """Tell a client that opened a session when its tools change, until its connection ends."""
        watch = ToolWatch(self._for(request))
        await watch.start()
        async for _ in watch.changes():
            await request.session.send_tool_list_changed()

    async def listen(
        self, request: Request, params: types.SubscriptionsListenRequestParams
    ) -> types.SubscriptionsListenResult:
        """Stream tool changes. Each stream has its own bus, so nobody learns of another user's changes."""
        watch, bus = ToolWatch(self._for(request)), InMemorySubscriptionBus()
        await watch.start()

        async def relay() -> None:
            async for _ in watch.changes():
                await bus.publish(ToolsListChanged())

        honoured = types.SubscriptionFilter(tools_list_changed=params.notifications.tools_list_changed)
        async with anyio.create_task_group() as group:
            group.start_soon(relay)
            result = await ListenHandler(bus)(request, params.model_copy(update={"notifications": honoured}))
            group.cancel_scope.cancel()
        return result

    async def _ask(self, request: Request, work: Callable[[Service], _T], data: object = None) -> _T:
        try:
            return await in_thread(self._for(request), work)
        except GraphProgramError as error:
            callers_fault = isinstance(error, InputError | NotFoundError)
            raise MCPError(
                types.INVALID_PARAMS if callers_fault else types.INTERNAL_ERROR, str(error), data
            ) from None

    async def list_tools(
        self, request: Request, params: types.PaginatedRequestParams | None
    ) -> types.ListToolsResult:
        return await self._ask(request, lambda service: tool_page(service, params.cursor if params else None))

    async def call_tool(self, request: Request, params: types.CallToolRequestParams) -> types.CallToolResult:
        progress = _progress_to(request)
        reply = await self._ask(
            request, lambda service: reply_of(params.name, service, params.arguments or {}, progress)
        )
        meta = None
        if client_supports_apps(request):
            meta = await self._ask(request, lambda service: apps.result_meta(service, params.name, reply))
        return types.CallToolResult(
            _meta=meta,
            content=[types.TextContent(text=reply.text)],
            structured_content=reply.structured,
            is_error=reply.is_error,
        )

    async def list_resources(
        self, request: Request, params: types.PaginatedRequestParams | None
    ) -> types.ListResourcesResult:
        return types.ListResourcesResult(resources=await self._ask(request, resources.listed))

    async def list_resource_templates(
        self, request: Request, params: types.PaginatedRequestParams | None
    ) -> types.ListResourceTemplatesResult:
        return types.ListResourceTemplatesResult(resource_templates=resources.TEMPLATES)

    async def read_resource(
        self, request: Request, params: types.ReadResourceRequestParams
    ) -> types.ReadResourceResult:
        uri = str(params.uri)
        content = await self._ask(request, lambda service: resources.read(service, uri), {"uri": uri})
        return types.ReadResourceResult(contents=[content])

    async def list_prompts(
        self, request: Request, params: types.PaginatedRequestParams | None
    ) -> types.ListPromptsResult:
        return types.ListPromptsResult(prompts=prompts.listed())

    async def get_prompt(
        self, request: Request, params: types.GetPromptRequestParams
    ) -> types.GetPromptResult:
        return await self._ask(
            request, lambda service: prompts.filled(service, params.name, params.arguments or {})
        )

    async def complete(self, request: Request, params: types.CompleteRequestParams) -> types.CompleteResult:
        return types.CompleteResult(
            completion=await self._ask(request, lambda service: completed(service, params))
        )
