"""What a route is, and how a request becomes a call of the Service."""

import json
import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import anyio
from pydantic import BaseModel, ValidationError
from starlette.requests import Request
from starlette.responses import Response

from graphprogram.app.http.guard import BODY
from graphprogram.app.http.responses import CLIENT_CLOSED, UnprocessableError, error_response, json_response
from graphprogram.app.mcp.server import CALLER
from graphprogram.core.errors import GraphProgramError, InputError
from graphprogram.core.input_errors import input_error
from graphprogram.core.settings import setting_name
from graphprogram.core.tracing import span
from graphprogram.core.values import Json
from graphprogram.service import Service
from graphprogram.service.asynchronous import in_thread

_G = TypeVar("_G", bound=BaseModel)
_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Call:
    """One request, with the Service as its caller sees it."""

    service: Service
    request: Request

    def body(self) -> dict[str, Json]:
        try:
            body = json.loads(self.request.scope[BODY] or b"{}")
        except ValueError as error:
            raise InputError(f"The body cannot be read as JSON: {error}.", "Send one JSON object.") from None
        except RecursionError:
            most = f"{self.service.settings.max_nesting} levels ({setting_name('max_nesting')})"
            raise InputError(f"The body is nested too deep: the most is {most}.", "Flatten it.") from None
        if not isinstance(body, dict):
            raise UnprocessableError("The body is not a JSON object.", "/openapi.json has its fields.")
        return body

    def given(self, model: type[_G]) -> _G:
        """The arguments in the path, and in the body of a POST or the query of a GET."""
        sent: Mapping[str, Json] = self.body() if self.request.method == "POST" else self.request.query_params
        try:
            return model.model_validate({**sent, **self.request.path_params})
        except ValidationError as failure:
            raise UnprocessableError(input_error(failure, model, "field").message) from None


@dataclass(frozen=True)
class Operation(Generic[_G]):
    """One route: its method, path, models and handler."""

    method: str
    path: str
    summary: str
    takes: type[_G]
    returns: Any
    """The type of the body, for the OpenAPI document."""
    answer: Callable[[Call], Json]
    status: int = 200

    async def respond(self, service: Service, request: Request) -> Response:
        """Answer a request, and stop the work if the client goes away."""

        def work(view: Service) -> Response:
            with span(f"{self.method} {self.path}", request.headers) as attributes:
                attributes |= {"http.request.method": self.method, "http.route": self.path}
                return json_response(self.answer(Call(view, request)), self.status)

        response = Response(status_code=CLIENT_CLOSED)
        async with anyio.create_task_group() as group:

            async def until_disconnected() -> None:
                while (await request.receive())["type"] != "http.disconnect":
                    pass
                group.cancel_scope.cancel()

            group.start_soon(until_disconnected)
            try:
                response = await in_thread(service.calling(caller=request.scope[CALLER]), work)
            except GraphProgramError as error:
                response = error_response(error)
            except Exception:
                _log.exception("A request failed.")
                unexpected = GraphProgramError("The server failed unexpectedly.", "Its log has the cause.")
                response = error_response(unexpected, 500)
            group.cancel_scope.cancel()
        return response


def operation(
    method: str, path: str, takes: type[_G], returns: Any, status: int = 200
) -> Callable[[Callable[[Service, _G], Json]], Operation[_G]]:
    """Make a function a route, with its docstring as the summary."""

    def make(answer: Callable[[Service, _G], Json]) -> Operation[_G]:
        return Operation(
            method,
            path,
            answer.__doc__ or "",
            takes,
            returns,
            lambda call: answer(call.service, call.given(takes)),
            status,
        )

    return make
