"""Calling an endpoint outside a program."""

import dataclasses
from collections.abc import Mapping

from pydantic import ValidationError

from graphprogram.core.errors import InputError, NotFoundError
from graphprogram.core.input_errors import dotted, input_error
from graphprogram.core.models import Model
from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Json
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram.endpoints.endpoint import Context
from graphprogram.language.issues import UnreadableError
from graphprogram.language.json_limits import check_json
from graphprogram.validation.endpoint_params import LanguageError, unknown_keys


class EndpointInputError(InputError):
    """Wrong parameters, with whatever the endpoint's own protocol says about them."""

    def __init__(self, message: str, native: Mapping[str, Json]) -> None:
        super().__init__(message)
        self.native = native


def respond(path: str, written: Mapping[str, Json], context: Context) -> Model:
    """A native response has no place for warnings, so an unknown parameter is an error here."""
    if path not in ENDPOINTS:
        raise NotFoundError(f"`{path[:80]}` is not an endpoint.", suggestion(path, ENDPOINTS))
    endpoint, limits, given = ENDPOINTS[path], context.resources.settings, dict(written)
    try:
        check_json(given, limits)
        params = endpoint.params.model_validate(given, context={"values": {}, "limits": limits})
    except UnreadableError as error:
        raise InputError(error.issue.message.replace("program", "request"), error.issue.hint) from None
    except ValidationError as failure:
        causes = (error.get("ctx", {}).get("error") for error in failure.errors())
        native = next((cause.native_error() for cause in causes if isinstance(cause, LanguageError)), {})
        raise EndpointInputError(input_error(failure, endpoint.params, "parameter").message, native) from None
    for location, known in unknown_keys(params, given):
        raise InputError(
            f"`{path}` has no parameter `{dotted(location)}`.", suggestion(str(location[-1]), known)
        )
    if endpoint.prepare:
        endpoint.prepare(params, context)
    response: Model = endpoint.respond(
        params, dataclasses.replace(context, deadline=context.deadline.within(limits.timeout_seconds))
    )
    return response
