"""The viewer as an MCP App, which a host shows beside a run's result. The model reads none of it."""

import contextlib

import mcp_types as types
from mcp.server.apps import APP_MIME_TYPE

from graphprogram.core.errors import NotFoundError, UnavailableError
from graphprogram.core.values import Json
from graphprogram.service import Service
from graphprogram_tools import execute_program
from graphprogram_tools.program_tools import PREFIX
from graphprogram_tools.tool import Reply

VIEWER = types.Resource(
    uri="ui://graphprogram/viewer.html",
    name="viewer",
    description="Draws a run's result and its steps.",
    mime_type=APP_MIME_TYPE,
)


def _is_pictured(tool: str) -> bool:
    return tool == execute_program.TOOL.name or tool.startswith(PREFIX)


def tool_meta(tool: str) -> dict[str, Json] | None:
    return {"ui": {"resourceUri": VIEWER.uri}} if _is_pictured(tool) else None


def result_meta(service: Service, tool: str, reply: Reply) -> dict[str, Json] | None:
    """The picture for a reply, as a string so that no host rounds its large integers."""
    if _is_pictured(tool) and not reply.is_error:
        # A run that the store could not record is still an answer.
        with contextlib.suppress(NotFoundError, UnavailableError):
            return {"graphprogram/picture": service.picture(reply.structured["run_id"]).model_dump_json()}
    return None


def viewer_contents() -> types.TextResourceContents:
    from graphprogram.exporters.picture.pages import mcp_app

    return types.TextResourceContents(
        uri=VIEWER.uri, mime_type=APP_MIME_TYPE, text=mcp_app(), _meta={"ui": {"prefersBorder": True}}
    )
