"""The server's handlers, on the SDK's low-level Server: the tools need their own schemas and errors."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import anyio.from_thread
import mcp_types as types
from mcp.server import Server, ServerRequestContext
from mcp.shared.exceptions import MCPError

from graphprogram import __version__
from graphprogram.app.mcp import prompts, resources
from graphprogram.app.mcp.completion import completed
from graphprogram.core.errors import GraphProgramError, InputError, NotFoundError
from graphprogram.core.progress import Progress, no_progress
from graphprogram.core.spelling import suggestion
from graphprogram.service import Service, published
from graphprogram.service.asynchronous import in_thread
from graphprogram_tools.catalogue import TOOLS, reply_of
from graphprogram_tools.tool import Tool

_T = TypeVar("_T")
Request = ServerRequestContext[Any]


def build_server(service: Service) -> Server[Any]:
    handlers = _Handlers(service)
    return Server(
        "graphprogram",
        version=__version__,
        title="graphprogram",
        instructions=published.prompt("instructions"),
        on_list_tools=handlers.list_tools,
        on_call_tool=handlers.call_tool,
        on_list_resources=handlers.list_resources,
        on_list_resource_templates=handlers.list_resource_templates,
        on_read_resource=handlers.read_resource,
        on_list_prompts=handlers.list_prompts,
        on_get_prompt=handlers.get_prompt,
        on_completion=handlers.complete,
    )


def _listed(tool: Tool[Any]) -> types.Tool:
    return types.Tool(
        name=tool.name,
        title=tool.title,
        description=tool.description,
        input_schema=tool.input_schema(),
        output_schema=tool.output_schema(),
        annotations=types.ToolAnnotations(
            read_only_hint=tool.read_only, destructive_hint=False, idempotent_hint=True, open_world_hint=False
        ),
    )


@cache
def _built_in_tools() -> list[types.Tool]:
    return [_listed(tool) for tool in TOOLS.values()]


def _progress_to(request: Request) -> Progress:
    """The protocol wants a value that only rises, while each stage of a run counts from its own start."""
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

    async def _ask(self, request: Request, work: Callable[[Service], _T], data: object = None) -> _T:
        try:
            return await in_thread(self._service, work)
        except GraphProgramError as error:
            callers_fault = isinstance(error, InputError | NotFoundError)
            raise MCPError(
                types.INVALID_PARAMS if callers_fault else types.INTERNAL_ERROR, str(error), data
            ) from None

    async def list_tools(
        self, request: Request, params: types.PaginatedRequestParams | None
    ) -> types.ListToolsResult:
        return types.ListToolsResult(tools=_built_in_tools())

    async def call_tool(self, request: Request, params: types.CallToolRequestParams) -> types.CallToolResult:
        tool, progress = TOOLS.get(params.name), _progress_to(request)
        if tool is None:
            raise MCPError(
                types.INVALID_PARAMS, f"Unknown tool {params.name[:80]!r}. {suggestion(params.name, TOOLS)}"
            )
        reply = await self._ask(
            request, lambda service: reply_of(tool, service, params.arguments or {}, progress)
        )
        return types.CallToolResult(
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
