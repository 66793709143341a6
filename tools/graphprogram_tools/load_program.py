"""The tool `load_program`, and a notarized program as text."""

from collections.abc import Mapping

from graphprogram.core.progress import Progress
from graphprogram.core.values import Json
from graphprogram.exporters.lines import pairs, value_text
from graphprogram.language.forms import Form
from graphprogram.library.program_records import ProgramRecord
from graphprogram.service import Service
from graphprogram_tools.pagination import Paged, cursor_at, fragment_reply, offset_of, size
from graphprogram_tools.program_argument import StoredArguments
from graphprogram_tools.tool import MAX_CHARS, Cursor, MaxChars, Reply, Tool


class _Arguments(StoredArguments):
    format: Form = "json"
    cursor: Cursor = None
    max_chars: MaxChars = MAX_CHARS


def _answer(service: Service, given: _Arguments, progress: Progress) -> Reply:
    record = service.load(given.wanted(), format=given.format).to_json()
    heading, text = identity_line(record), program_text(record["program"])
    whole = Reply(f"{heading}\n{text}", record)
    if not given.cursor and size(whole) <= given.max_chars:
        return whole
    del record["program"]
    offset = offset_of(given.cursor)
    return fragment_reply(
        heading, record, "the program", text, offset, lambda end: cursor_at(end, len(text)), given.max_chars
    )


TOOL = Tool(
    name="load_program",
    title="Load a program",
    description="Read a notarized program by `program_id` or `name`, as JSON, text or blocks, "
    "to check or adapt it. "
    "Running one does not need this.",
    arguments=_Arguments,
    returns=(ProgramRecord, Paged),
    answer=_answer,
)


def identity_line(record: Mapping[str, Json]) -> str:
    named = f"program_id {record['id']}: {value_text(record['name'])} version {record['version']}"
    shown_elsewhere = ("id", "name", "version", "program", "warnings", "description", "params")
    return named + pairs({key: value for key, value in record.items() if key not in shown_elsewhere})


def program_text(program: Json) -> str:
    return program if isinstance(program, str) else value_text(program)
