"""`run_<name>`: a notarized program as a tool, whose arguments are its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

from graphprogram.core.progress import Progress
from graphprogram.core.values import Json, shortened
from graphprogram.exporters.lines import one_line, value_text
from graphprogram.library.records import ProgramSummary
from graphprogram.service import Service
from graphprogram_tools import execute_program
from graphprogram_tools.tool import MAX_CHARS, Reply

PREFIX = "run_"
_DESCRIPTION_CHARS = 1400
_PARAMETER_CHARS = 500


@dataclass(frozen=True, slots=True)
class ProgramTool:
    name: str
    program: ProgramSummary
    read_only = True
    destructive = False

    @property
    def title(self) -> str:
        return self.program.name

    @property
    def description(self) -> str:
        program = self.program
        owner = one_line(program.owner_id or "the system")
        origin = (
            f"Runs the notarized, read-only graph program {value_text(program.name)} of "
            f"{owner}, version {program.version}."
        )
        return (
            f"{shortened(program.description, _DESCRIPTION_CHARS, 0)}\n\n{origin}"
            if program.description
            else origin
        )

    def input_schema(self) -> dict[str, Json]:
        properties = {
            declared.name: {"type": declared.type}
            | ({} if declared.default is None else {"default": declared.default})
            | (
                {"description": shortened(declared.description, _PARAMETER_CHARS, 0)}
                if declared.description
                else {}
            )
            for declared in self.program.params
        }
        required = [declared.name for declared in self.program.params if declared.default is None]
        return {
            "type": "object",
            "properties": properties,
            "required": required,
            "additionalProperties": False,
        }

    def output_schema(self) -> dict[str, Json]:
        return {"type": "object", "description": "As for execute_program."}


def run_as_tool(
    program_id: int, service: Service, arguments: Mapping[str, Json], progress: Progress
) -> Reply:
    run = service.execute(program_id=program_id, params=arguments, progress=progress)
    return execute_program.first_page(run, None, MAX_CHARS)
