"""A route for each endpoint in the catalogue, which gives its native response."""

from functools import partial
from typing import Any

from graphprogram.app.http.operation import Call, Operation
from graphprogram.core.errors import InputError
from graphprogram.core.values import Json
from graphprogram.endpoints.catalogue import ENDPOINTS


def _answer(path: str, call: Call) -> Json:
    params, request = call.body(), call.request
    if "database" in request.path_params:
        params.pop("database", None)  # In this protocol the path wins.
    ways = (
        request.path_params.get("database"),
        request.headers.get("x-database"),
        request.query_params.get("graph"),
        params.pop("graph", None),
        params.get("database"),
    )
    named = [way for way in ways if way is not None]
    if any(not isinstance(name, str) or name != named[0] for name in named):
        raise InputError(
            "The request does not name one graph.",
            "Give its name once: as `graph` or `database`, in the path, or in X-Database.",
        )
    return call.service.call_endpoint(path, params, graph=named[0] if named else None).to_json()


ENDPOINT_OPERATIONS: tuple[Operation[Any], ...] = tuple(
    Operation(
        "POST", route, endpoint.summary, endpoint.params, dict[str, Json], partial(_answer, endpoint.path)
    )
    for endpoint in ENDPOINTS.values()
    for route in (endpoint.path, *endpoint.routes)
)
