"""The tool `list_programs`."""

from collections.abc import Mapping

from pydantic import Field

from graphprogram.core.progress import Progress
from graphprogram.core.values import Json
from graphprogram.exporters.lines import one_line, value_text
from graphprogram.library.program_records import ProgramSummary
from graphprogram.service import Service
from graphprogram_tools.pagination import (
    Paged,
    counts,
    cursor_at,
    first_fitting,
    footer,
    offset_of,
    shortened_within,
)
from graphprogram_tools.tool import MAX_CHARS, Arguments, Cursor, Graph, Integer, Reply, Tool

_SHOWN = (400, 30)


class _Arguments(Arguments):
    search: str | None = Field(None, description="Words of the task, in any order.")
    limit: Integer = Field(20, ge=1, le=100)
    graph: Graph = None
    cursor: Cursor = None


class _Listing(Paged):
    programs: list[ProgramSummary] = Field(description="The best match first, or else the newest.")


def _answer(service: Service, given: _Arguments, progress: Progress) -> Reply:
    offset = offset_of(given.cursor)
    found = service.list_programs(given.search, limit=given.limit + 1, offset=offset, graph=given.graph)
    programs = [shortened_within(summary.to_json(), *_SHOWN) for summary in found]

    def showing(count: int) -> Reply:
        paged = Paged(next_cursor=cursor_at(offset + count, offset + len(found)))
        written = [*map(_line, programs[:count])] or ["No program matches."]
        return Reply("\n".join(written + footer(paged)), {"programs": programs[:count]} | paged.to_json())

    return first_fitting(map(showing, counts(min(len(found), given.limit))), MAX_CHARS)


def _line(summary: Mapping[str, Json]) -> str:
    params = ", ".join(
        _param(declared) if isinstance(declared, dict) else declared for declared in summary["params"]
    )
    where = f", graph {one_line(summary['graph'])}" if "graph" in summary else ""
    about = (
        f"{summary['statement_count']} statements, "
        f"{one_line(summary['owner_id'] or 'system')}{where}, {summary['created_at'][:10]}"
    )
    description = f" {value_text(summary['description'])}" if summary["description"] else ""
    return (
        f"{summary['id']} {value_text(summary['name'])} v{summary['version']} "
        f"({params}){description} [{about}]"
    )


def _param(declared: Mapping[str, Json]) -> str:
    default = f" = {value_text(declared['default'])}" if "default" in declared else ""
    description = f" -- {value_text(declared['description'])}" if "description" in declared else ""
    enum = f" enum {value_text(declared['enum'])}" if "enum" in declared else ""
    optional = "?" if declared.get("optional") else ""
    return f"{declared['name']}{optional}: {declared['type']}{enum}{default}{description}"


TOOL = Tool(
    name="list_programs",
    title="Find programs",
    description="Find notarized programs by the words of a task, or list the newest. "
    "Gives each one's id, name, "
    "parameters and description.",
    arguments=_Arguments,
    returns=(_Listing,),
    answer=_answer,
)
