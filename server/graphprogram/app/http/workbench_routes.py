"""The routes that an editor needs: who is calling, what can be written, and the parts of an earlier run."""

import contextlib
from typing import Any, Literal

from pydantic import Field

from graphprogram.app.http.operation import Operation, operation
from graphprogram.core.errors import NotFoundError
from graphprogram.core.models import Model
from graphprogram.core.values import Json
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram.exporters.formats import PICTURE_FORMATS
from graphprogram.exporters.picture.model import PicturedTable
from graphprogram.language.starters import Starter, starters
from graphprogram.service import Service
from graphprogram.service.package_data import LanguageDescription
from graphprogram_tools.tool import Arguments


class Session(Model):
    """Who is calling, and what the server lets them do."""

    user: str
    admin: bool = Field(description="An admin may import, publish, and see everyone's programs and runs.")
    needs_tokens: bool = Field(description="False while every caller is the admin `local`.")
    notarized_only: bool = Field(description="Whether the server runs only notarized programs.")
    max_upload_mb: float
    tools: dict[str, int] = Field(description="The id of the program behind each of the caller's tools.")


class GivenProgram(Model):
    """One program of a run."""

    program_id: int | None = Field(None, description="For a notarized program.")
    program: dict[str, Json] | None = Field(None, description="Absent once the run's result has expired.")
    params: dict[str, Json] = Field(description="The values that it ran with, defaults included.")


class RunInputs(Model):
    """What it takes to repeat a run."""

    graph: str
    from_run: str | None = Field(None, description="The run whose W it started with.")
    programs: list[GivenProgram]


class Exported(Model):
    """A file."""

    content: str


class _Graph(Arguments):
    name: str


class _Run(Arguments):
    run_id: str


class _Table(_Run):
    table: str = Field(description="The `name` of one of the picture's tables.")


class _Export(_Run):
    format: Literal["html", "svg"]


@operation("GET", "/me", Arguments, Session)
def _me(service: Service, given: Arguments) -> Json:
    """Say who is calling, and what they may do."""
    return Session(
        user=service.caller.user,
        admin=service.caller.admin,
        needs_tokens=service.needs_tokens(),
        notarized_only=service.settings.notarized_only,
        max_upload_mb=service.settings.max_upload_mb,
        tools=service.tool_ids(),
    ).to_json()


@operation("GET", "/guide", Arguments, LanguageDescription)
def _guide(service: Service, given: Arguments) -> Json:
    """Read the language guide."""
    return service.describe_language().to_json()


@operation("GET", "/endpoints", Arguments, dict[str, Json])
def _endpoints(service: Service, given: Arguments) -> Json:
    """List the endpoints by path, each with the JSON Schema of its parameters."""
    return {path: service.describe_language(path).json_schema for path in ENDPOINTS}


@operation("GET", "/graphs/{name}/examples", _Graph, list[Starter])
def _examples(service: Service, given: _Graph) -> Json:
    """Write a few programs that run on a graph."""
    graph = service.describe_graph(given.name)
    return [starter.to_json() for starter in starters(graph.labels, graph.relationships)]


@operation("GET", "/runs/{run_id}/programs", _Run, RunInputs)
def _programs(service: Service, given: _Run) -> Json:
    """Read the programs of an earlier run, with the values of their parameters."""
    record, kept = service.run_record(given.run_id), {}
    with contextlib.suppress(NotFoundError):
        kept = {index: ran.program for index, ran in enumerate(service.run_programs(given.run_id))}
    programs = [
        GivenProgram(program_id=each.program_id, program=kept.get(index), params=each.params)
        for index, each in enumerate(record.programs)
    ]
    return RunInputs(graph=record.graph, from_run=record.from_run, programs=programs).to_json()


@operation("GET", "/runs/{run_id}/tables/{table}", _Table, PicturedTable)
def _table(service: Service, given: _Table) -> Json:
    """Read all that an earlier run kept of one table."""
    return service.run_table(given.run_id, given.table).to_json()


@operation("GET", "/runs/{run_id}/picture/{format}", _Export, Exported)
def _export(service: Service, given: _Export) -> Json:
    """Write an earlier run as a page that stands alone, or as a drawing."""
    return {"content": PICTURE_FORMATS[given.format](service.picture(given.run_id))}


WORKBENCH_OPERATIONS: tuple[Operation[Any], ...] = (
    _me,
    _guide,
    _endpoints,
    _examples,
    _programs,
    _table,
    _export,
)
