"""What the `/graph` endpoints share: their routes, their preparation and the check of `database`."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, TypeVar

from graphprogram.core.errors import InputError
from graphprogram.core.input_errors import shown
from graphprogram.core.values import Json
from graphprogram.endpoints.analytics.requests.clause import Request
from graphprogram.endpoints.analytics.requests.seeds import SeededRequest, VertexSet
from graphprogram.endpoints.analytics.response import Response
from graphprogram.endpoints.endpoint import Context, Endpoint

if TYPE_CHECKING:
    from graphprogram.endpoints.analytics.call import Call

_P = TypeVar("_P", bound=Request)


def routes(path: str) -> tuple[str, ...]:
    within = path.removeprefix("/graph") if path.startswith("/graph/query") else path
    return f"/v1/dsl{within}", f"/v1/db/{{database}}/dsl{within}"


def check_database(params: Request, context: Context) -> None:
    if params.database not in (None, context.graph.name):
        raise InputError(
            f"`database` is {shown(params.database)}, but this call is on the graph `{context.graph.name}`.",
            "Leave `database` out. A program runs on one graph, which its caller names.",
        )


def analysis(
    *,
    path: str,
    summary: str,
    params: type[_P],
    example: Mapping[str, Json],
    answer: Callable[[_P, "Call"], Response],
) -> Endpoint[_P, Response]:
    """Define an endpoint that reads the graph. `answer` imports what needs NumPy only when called."""

    def respond(given: _P, context: Context) -> Response:
        from graphprogram.endpoints.analytics.call import Call

        check_database(given, context)
        response = answer(given, Call(given, context))
        return response if given.in_program else response.with_properties()

    return Endpoint(path, summary, params, example, respond, Response.found, _prepare, routes(path))


def _prepare(params: Request, context: Context) -> None:
    from graphprogram.endpoints.adjacency import open_adjacency

    open_adjacency(context)
    for part in (params, *dict(params).values()):
        if isinstance(part, SeededRequest | VertexSet) and part.search:
            from graphprogram.endpoints.analytics.selection.field_search import FieldSearch

            FieldSearch(part.label, part.search, context).prepare()
