"""`tools/list`: the built-in tools, and then the caller's programs a page at a time."""

import logging
from functools import cache
from typing import Any

import mcp_types as types

from graphprogram.app.mcp.apps import tool_meta
from graphprogram.core.errors import InputError, UnavailableError
from graphprogram.service import Service
from graphprogram_tools.catalogue import TOOLS
from graphprogram_tools.program_tools import PREFIX, ProgramTool
from graphprogram_tools.tool import Tool

_log = logging.getLogger(__name__)
_PAGE = 50


def tool_page(service: Service, cursor: str | None) -> types.ListToolsResult:
    """One page of tools. Its cursor is the last name, so a change between pages repeats or skips none."""
    if cursor and not cursor.startswith(PREFIX):
        raise InputError("This is not a cursor of the tool list.", "Start again without one.")
    try:
        held = list(service.list_tools(after=cursor or "", limit=_PAGE + 1).items())
    except UnavailableError as error:
        if cursor:
            raise
        # Many clients give up on a server whose tools cannot be listed, and inline programs need no store.
        _log.error("Only the built-in tools are listed. %s", error)
        held = []
    tools = [_listed(ProgramTool(name, summary)) for name, summary in held[:_PAGE]]
    return types.ListToolsResult(
        tools=tools if cursor else _built_in() + tools,
        next_cursor=tools[-1].name if len(held) > _PAGE else None,
    )


@cache
def _built_in() -> list[types.Tool]:
    return [_listed(tool) for tool in TOOLS.values()]


def _listed(tool: Tool[Any] | ProgramTool) -> types.Tool:
    return types.Tool(
        name=tool.name,
        title=tool.title,
        description=tool.description,
        input_schema=tool.input_schema(),
        output_schema=tool.output_schema(),
        _meta=tool_meta(tool.name),
        annotations=types.ToolAnnotations(
            read_only_hint=tool.read_only,
            destructive_hint=tool.destructive,
            idempotent_hint=True,
            open_world_hint=False,
        ),
    )
