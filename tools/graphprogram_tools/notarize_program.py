"""The tool `notarize_program`."""

from collections.abc import Iterator

from pydantic import Field

from graphprogram.core.progress import Progress
from graphprogram.library.program_records import Notarization, Visibility
from graphprogram.service import Service
from graphprogram_tools.load_program import identity_line
from graphprogram_tools.pagination import Paged, counts, first_fitting, footer
from graphprogram_tools.program_argument import ProgramArguments
from graphprogram_tools.tool import MAX_CHARS, Reply, Tool


class _Arguments(ProgramArguments):
    name: str | None = Field(None, description="Using a name again makes its next version.")
    graph: str | None = Field(None, description="The graph to check it against, and to run it on by default.")
    visibility: Visibility | None = Field(None, description="shared lets every user borrow it.")
    as_tool: bool | None = Field(None, description="List it as your tool run_<name>.")


def _answer(service: Service, given: _Arguments, progress: Progress) -> Reply:
    notarized = service.notarize(
        given.required(),
        name=given.name,
        graph=given.graph,
        visibility=given.visibility,
        as_tool=given.as_tool,
    )
    return first_fitting(_replies(notarized), MAX_CHARS)


def _replies(notarized: Notarization) -> Iterator[Reply]:
    def showing(count: int, paged: Paged) -> Reply:
        warnings = notarized.warnings[:count]
        record = notarized.model_copy(update={"warnings": warnings}).to_json()
        if paged.note:
            del record["program"]
        written = [f"Notarized as {identity_line(record)}", *map(str, warnings), *footer(paged)]
        return Reply("\n".join(written), record | paged.to_json())

    total = len(notarized.warnings)
    yield showing(total, Paged())
    for count in counts(total):
        note = (
            "The program is too long to repeat: load_program gives it. "
            f"{count} of {total} warnings are shown."
        )
        yield showing(count, Paged(note=note))


TOOL = Tool(
    name="notarize_program",
    title="Notarize a program",
    description="Validate, sign and store a program, unchangeable, "
    "for you and other agents to run by id or name. "
    "Declare its parameters and give it a description, so that others can find and use it. "
    "The same content again gives the same id.",
    arguments=_Arguments,
    returns=(Notarization, Paged),
    answer=_answer,
    read_only=False,
)
