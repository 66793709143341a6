"""Every built-in tool, and the one place where a failure becomes a tool error."""

from collections.abc import Mapping
from typing import Any

from graphprogram.core.errors import GraphProgramError, NotFoundError
from graphprogram.core.progress import Progress
from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Json, shortened
from graphprogram.language.issues import InvalidProgramError
from graphprogram.service import Service
from graphprogram_tools import (
    describe_graph,
    describe_language,
    execute_program,
    list_programs,
    list_runs,
    load_program,
    manage_program,
    notarize_program,
    read_run,
    validate_program,
)
from graphprogram_tools.program_tools import PREFIX, run_as_tool
from graphprogram_tools.tool import Reply, Tool
from graphprogram_tools.validate_program import validation_reply

_LONGEST_ERROR = 8000

TOOLS: dict[str, Tool[Any]] = {
    module.TOOL.name: module.TOOL
    for module in (
        describe_graph,
        describe_language,
        execute_program,
        read_run,
        validate_program,
        notarize_program,
        list_programs,
        load_program,
        manage_program,
        list_runs,
    )
}


class UnknownToolError(NotFoundError):
    """A call of a tool that does not exist. It is the request's fault, and so is no reply."""


def reply_of(name: str, service: Service, arguments: Mapping[str, Json], progress: Progress) -> Reply:
    try:
        if name in TOOLS:
            return TOOLS[name].call(service, arguments, progress)
        held = service.tool_ids() if name.startswith(PREFIX) else {}
        if name not in held:
            raise UnknownToolError(f"Unknown tool {name[:80]!r}.", suggestion(name, [*TOOLS, *held]))
        return run_as_tool(held[name], service, arguments, progress)
    except UnknownToolError:
        raise
    except InvalidProgramError as error:
        return validation_reply(error.validation, is_error=True)
    except GraphProgramError as error:
        text = shortened(str(error), _LONGEST_ERROR, 0).encode(errors="backslashreplace").decode()
        return Reply(text, {"error": text}, is_error=True)
