"""The tool `read_run`."""

from pydantic import Field

from graphprogram.core.errors import InputError
from graphprogram.core.progress import Progress
from graphprogram.execution.results import RunResult
from graphprogram.library.run_records import NodeHistory
from graphprogram.service import Service
from graphprogram_tools.pagination import Paged, bad_cursor, decode_cursor
from graphprogram_tools.run_pages import RunCursor, answer_page, one_node, overview, step_output
from graphprogram_tools.tool import MAX_CHARS, Arguments, Cursor, Fields, MaxChars, Reply, Tool


class _Arguments(Arguments):
    run_id: str
    cursor: Cursor = None
    step: str | None = Field(None, description="A statement's index or path: 2, 2.then.0, or 1:2 in a deck.")
    node: str | None = Field(None, description="A concept_id.")
    fields: Fields = None
    max_chars: MaxChars = MAX_CHARS


def _answer(service: Service, given: _Arguments, progress: Progress) -> Reply:
    place, first = _place(given), given.cursor is None
    if place.node is not None:
        return one_node(service.trace_node(given.run_id, place.node), place, given.max_chars, first=first)
    run = service.read_run(given.run_id)
    if place.rows is not None:
        return answer_page(run.only_the_answer(), place, given.max_chars)
    if place.step is not None:
        return step_output(run, place, given.max_chars)
    return overview(run, place, given.max_chars, first=first)


def _place(given: _Arguments) -> RunCursor:
    if given.step is not None and given.node is not None:
        raise InputError("Both `step` and `node` were given.", "Give one of them.")
    if given.cursor is None:
        return RunCursor.start(given.run_id, given.fields, given.step, given.node)
    place = decode_cursor(given.cursor, RunCursor)
    if (
        place.run != given.run_id
        or given.step not in (None, place.step)
        or given.node not in (None, place.node)
    ):
        raise bad_cursor()
    return place if given.fields is None else place.model_copy(update={"fields": given.fields})


TOOL = Tool(
    name="read_run",
    title="Read more of a run",
    description="Read more of an earlier run without running it again: its W and log, the next page with "
    "`cursor`, one step's whole output with `step`, or one `node` unshortened, with the statements that "
    "added and removed it.",
    arguments=_Arguments,
    returns=(RunResult, NodeHistory, Paged),
    answer=_answer,
)
