"""`run_<name>`: a notarized program as a tool, whose arguments are its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

from graphprogram.core.progress import Progress
from graphprogram.core.values import Json, shortened
from graphprogram.exporters.lines import one_line, value_text
from graphprogram.language.program import ParamDeclaration, Program
from graphprogram.library.program_records import ProgramSummary
from graphprogram.service import Service
from graphprogram.validation.arguments import TYPES
from graphprogram_tools.execute_program import ReplyControls
from graphprogram_tools.json_schemas import input_schema
from graphprogram_tools.run_pages import first_page
from graphprogram_tools.tool import Reply

PREFIX = "run_"
_DESCRIPTION_CHARS = 1400
_PARAMETER_CHARS = 500


@dataclass(frozen=True, slots=True)
class ProgramTool:
    """A notarized program's entry in the list of tools."""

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
        own = {declared.name: _schema(declared) for declared in self.program.params}
        controls = input_schema(ReplyControls)["properties"]
        return {
            "type": "object",
            "properties": own | {name: schema for name, schema in controls.items() if name not in own},
            "required": [declared.name for declared in self.program.params if declared.required],
            "additionalProperties": False,
        }

    def output_schema(self) -> dict[str, Json]:
        return {"type": "object", "description": "As for execute_program."}


def _schema(declared: ParamDeclaration) -> dict[str, Json]:
    schema = dict(TYPES[declared.type].json_schema)
    if declared.enum and "items" in schema:
        schema["items"] = schema["items"] | {"enum": declared.enum}
    elif declared.enum:
        schema["enum"] = declared.enum
    if declared.default is not None:
        schema["default"] = declared.default
    if declared.description:
        schema["description"] = shortened(declared.description, _PARAMETER_CHARS, 0)
    return schema


def run_as_tool(
    program_id: int, service: Service, arguments: Mapping[str, Json], progress: Progress
) -> Reply:
    controls = arguments.keys() & ReplyControls.model_fields.keys()
    if controls:
        program = Program.model_validate(service.load(program_id).program)
        controls -= {declared.name for declared in program.params}
    given = ReplyControls.read({name: arguments[name] for name in controls})
    params = {name: value for name, value in arguments.items() if name not in controls}
    run = service.execute(
        program_id=program_id, params=params, progress=progress, returns=given.returns, fields=given.fields
    )
    return first_page(run, given.fields, given.max_chars)
