"""Results and errors as HTTP responses."""

import json
from collections.abc import Iterator, Mapping

from starlette.responses import Response

from graphprogram.app.error_bodies import error_body
from graphprogram.core import errors
from graphprogram.core.batches import batches
from graphprogram.core.values import Json
from graphprogram.service.admission import BusyError

CLIENT_CLOSED = 499
_ITEMS_AT_ONCE, _DEEPEST_LONG_LIST = 200, 2
_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), allow_nan=False).encode
_STATUS: dict[type[errors.GraphProgramError], int] = {
    errors.NotFoundError: 404,
    errors.RefusedError: 403,
    BusyError: 429,
    errors.UnavailableError: 503,
    errors.DeadlineError: 504,
}


class UnprocessableError(errors.InputError):
    """The request is JSON, but not what the route takes."""


def _pieces(value: Json, depth: int = 0) -> Iterator[str]:
    """A value's JSON, with long lists in parts: no other thread runs while the encoder does."""
    if isinstance(value, dict) and value and depth < _DEEPEST_LONG_LIST:
        for index, (key, member) in enumerate(value.items()):
            yield f"{',' if index else '{'}{_encode({key: 0})[1:-2]}"
            yield from _pieces(member, depth + 1)
        yield "}"
    elif isinstance(value, list) and len(value) > _ITEMS_AT_ONCE:
        for index, items in enumerate(batches(value, _ITEMS_AT_ONCE)):
            yield f"{',' if index else '['}{_encode(items)[1:-1]}"
        yield "]"
    else:
        yield _encode(value)


def json_response(body: Json, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    text = "".join(_pieces(body))
    safety = {"X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"}
    return Response(
        text.encode(errors="backslashreplace"), status, {**safety, **(headers or {})}, "application/json"
    )


def error_response(
    error: errors.GraphProgramError, status: int | None = None, headers: Mapping[str, str] | None = None
) -> Response:
    known = {**_STATUS, UnprocessableError: 422}
    status = status or next((known[kind] for kind in type(error).__mro__ if kind in known), 400)
    return json_response(error_body(error), status, {"Retry-After": "1"} if status in (429, 503) else headers)
