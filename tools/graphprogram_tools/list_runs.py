"""The tool `list_runs`."""

from collections.abc import Mapping

from pydantic import Field

from graphprogram.core.progress import Progress
from graphprogram.core.values import Json, shortened
from graphprogram.exporters.lines import pairs
from graphprogram.library.run_records import RunRecord
from graphprogram.service import Service
from graphprogram_tools.pagination import Paged, counts, first_fitting, footer
from graphprogram_tools.tool import MAX_CHARS, Arguments, Cursor, Integer, Reply, Tool

_SHOWN = (100, 10)


class _Arguments(Arguments):
    program_id: Integer | None = Field(None, description="Only the runs of this program.")
    limit: Integer = Field(20, ge=1, le=100)
    cursor: Cursor = None


class _Listing(Paged):
    runs: list[RunRecord] = Field(description="Newest first, without their logs.")


def _answer(service: Service, given: _Arguments, progress: Progress) -> Reply:
    runs = list(map(_brief, service.list_runs(given.program_id, limit=given.limit + 1, before=given.cursor)))

    def showing(count: int) -> Reply:
        paged = Paged(next_cursor=runs[count - 1]["run_id"] if count < len(runs) else None)
        written = [*map(_line, runs[:count])] or ["No run."]
        return Reply("\n".join(written + footer(paged)), {"runs": runs[:count]} | paged.to_json())

    return first_fitting(map(showing, counts(min(len(runs), given.limit))), MAX_CHARS)


def _brief(record: RunRecord) -> dict[str, Json]:
    """A run without its logs. A single program's fields stand beside the run's own."""
    run = record.model_dump(mode="json", exclude_none=True, exclude={"programs": {"__all__": {"log"}}})
    if len(run["programs"]) == 1:
        run |= run.pop("programs")[0]
    return {key: shortened(value, *_SHOWN) for key, value in run.items()}


def _line(run: Mapping[str, Json]) -> str:
    return f"{run['run_id']} {run['outcome']}" + pairs(
        {key: run[key] for key in run if key not in ("run_id", "outcome")}
    )


TOOL = Tool(
    name="list_runs",
    title="List earlier runs",
    description="Your earlier runs, newest first: the program, its parameters, the graph and the outcome. "
    "read_run gives one's result.",
    arguments=_Arguments,
    returns=(_Listing,),
    answer=_answer,
)
