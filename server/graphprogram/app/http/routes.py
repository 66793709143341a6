"""The routes for programs, runs and graphs. They return whole results, where tools return pages."""

from typing import Any

from pydantic import Field

from graphprogram.app.http.operation import Operation, operation
from graphprogram.app.http.upload_route import import_upload
from graphprogram.app.http.workbench_routes import WORKBENCH_OPERATIONS
from graphprogram.core.models import Model
from graphprogram.core.values import Json
from graphprogram.execution.results import RunResult
from graphprogram.exporters.picture.model import Picture
from graphprogram.language.blocks.catalogue import block_schemas
from graphprogram.language.forms import Form
from graphprogram.library.management import Action
from graphprogram.library.program_records import (
    Notarization,
    ProgramRecord,
    ProgramState,
    ProgramSummary,
    ProgramVersion,
    Visibility,
)
from graphprogram.library.run_records import RunRecord
from graphprogram.service import Service
from graphprogram.service.checker import Explained
from graphprogram.service.descriptions import GraphDescription
from graphprogram_tools.program_argument import Params, ProgramArguments, StoredArguments
from graphprogram_tools.tool import Arguments, Fields, FromRun, Graph, Integer, Object, ReturnsArgument


class Submission(ProgramArguments):
    name: str | None = Field(None, description="The name to notarize it under.")
    graph: Graph = None


class ValidationRequest(Submission):
    params: Params = None
    explain: bool = Field(False, description="Also show what each statement will send to the engine.")


class NotarizationRequest(Submission):
    visibility: Visibility | None = None
    as_tool: bool | None = None


class ExecutionRequest(ProgramArguments):
    program_id: Integer | None = None
    name: str | None = None
    deck: list[Object] | None = Field(
        None, description="Each is {program | text | program_id | name, params}."
    )
    params: Params = None
    graph: Graph = None
    returns: ReturnsArgument = None
    fields: Fields = Field(None, description="The properties in an answer's table of nodes.")
    from_run: FromRun = None
    digest: str | None = Field(None, description="Refuse to run any other content.")
    picture: bool = Field(False, description="Give the run's picture in place of its result.")


class ConversionRequest(ProgramArguments):
    to: Form
    graph: Graph = None
    like: str | None = Field(None, description="An earlier text, whose comments and layout the text keeps.")
    stale_blocks: bool = Field(True, description="False drops the block of a statement that was edited.")


class Converted(Model):
    program: dict[str, Json] | str


class _Page(Arguments):
    limit: int = Field(20, ge=1, le=100)


class _Search(_Page):
    search: str | None = None
    offset: int = Field(0, ge=0)
    graph: Graph = None


class _Program(Arguments):
    id: int


class _Loading(_Program):
    format: Form = "json"
    comments: bool = Field(False, description="Give the text as its author wrote it.")


class Management(_Program):
    action: Action


class _Runs(_Page):
    program_id: int | None = None
    before: str | None = Field(None, description="The last `run_id` of the page before.")


class _Run(Arguments):
    run_id: str


class _Graph(Arguments):
    name: str
    label: str | None = None


class RunList(Model):
    runs: list[RunRecord]


class GraphList(Model):
    graphs: list[str]
    default: str | None = Field(None, description="The one that a call which names none is about.")


@operation("POST", "/programs/validate", ValidationRequest, Explained)
def _validate(service: Service, given: ValidationRequest) -> Json:
    """Check a program. An invalid one is still a 200."""
    return service.validate(
        given.required(), params=given.params, graph=given.graph, explain=given.explain
    ).to_json()


@operation("POST", "/programs/execute", ExecutionRequest, RunResult | Picture)
def _execute(service: Service, given: ExecutionRequest) -> Json:
    """Run a program or a deck. An aborted run is still a 200."""
    run = service.execute(
        given.inline(),
        program_id=given.program_id,
        name=given.name,
        deck=given.deck,
        params=given.params,
        graph=given.graph,
        digest=given.digest,
        returns=given.returns,
        fields=given.fields,
        from_run=given.from_run,
    )
    return (service.picture(run.run_id) if given.picture else run).to_json()


@operation("POST", "/programs/convert", ConversionRequest, Converted)
def _convert(service: Service, given: ConversionRequest) -> Json:
    """Write a program in another form."""
    program = service.convert(
        given.required(), given.to, graph=given.graph, like=given.like, stale_blocks=given.stale_blocks
    )
    return {"program": program}


@operation("GET", "/blocks", Arguments, dict[str, Json])
def _blocks(service: Service, given: Arguments) -> Json:
    """List the kinds of block, each with the JSON Schema of its parameters."""
    return block_schemas()


@operation("POST", "/programs", NotarizationRequest, Notarization, status=201)
def _notarize(service: Service, given: NotarizationRequest) -> Json:
    """Validate, sign and store a program."""
    return service.notarize(
        given.required(),
        name=given.name,
        graph=given.graph,
        visibility=given.visibility,
        as_tool=given.as_tool,
    ).to_json()


@operation("GET", "/programs", _Search, list[ProgramSummary])
def _list(service: Service, given: _Search) -> Json:
    """List the programs that the caller may see."""
    return [
        found.to_json()
        for found in service.list_programs(
            given.search, limit=given.limit, offset=given.offset, graph=given.graph
        )
    ]


@operation("GET", "/programs/{id}", _Loading, ProgramRecord)
def _load(service: Service, given: _Loading) -> Json:
    """Read a notarized program."""
    return service.load(given.id, format=given.format, comments=given.comments).to_json()


@operation("GET", "/versions", StoredArguments, list[ProgramVersion])
def _versions(service: Service, given: StoredArguments) -> Json:
    """List the versions of a program, newest first."""
    return [version.to_json() for version in service.program_versions(given.wanted())]


@operation("POST", "/programs/{id}/{action}", Management, ProgramState)
def _manage(service: Service, given: Management) -> Json:
    """Share, unshare, pin, unpin, publish, unpublish or retire a program."""
    return service.manage(given.id, given.action).to_json()


@operation("GET", "/runs", _Runs, RunList)
def _runs(service: Service, given: _Runs) -> Json:
    """List the caller's runs, newest first."""
    return RunList(runs=service.list_runs(given.program_id, limit=given.limit, before=given.before)).to_json()


@operation("GET", "/runs/{run_id}", _Run, RunResult)
def _run(service: Service, given: _Run) -> Json:
    """Read an earlier run's result."""
    return service.read_run(given.run_id).to_json()


@operation("GET", "/runs/{run_id}/picture", _Run, Picture)
def _picture(service: Service, given: _Run) -> Json:
    """Lay out an earlier run for drawing."""
    return service.picture(given.run_id).to_json()


@operation("GET", "/graphs", Arguments, GraphList)
def _graphs(service: Service, given: Arguments) -> Json:
    """List the graphs that the caller may use."""
    default = service.default_graph()  # First, because it imports a file that is the default graph.
    return GraphList(graphs=service.list_graphs(), default=default).to_json()


@operation("GET", "/graphs/{name}", _Graph, GraphDescription)
def _graph(service: Service, given: _Graph) -> Json:
    """Describe a graph."""
    return service.describe_graph(given.name, label=given.label).to_json()


OPERATIONS: tuple[Operation[Any], ...] = (
    _validate,
    _execute,
    _convert,
    _blocks,
    _notarize,
    _list,
    _load,
    _versions,
    _manage,
    _runs,
    _run,
    _picture,
    _graphs,
    _graph,
    *WORKBENCH_OPERATIONS,
    import_upload,
)
