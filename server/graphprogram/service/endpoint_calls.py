"""Calls to an endpoint outside a program."""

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
from graphprogram.language.forms import Draft
from graphprogram.language.issues import UnreadableError
from graphprogram.language.json_limits import check_json
from graphprogram.language.program import Program
from graphprogram.service.checker import target_for
from graphprogram.validation.endpoint_params import LanguageError, unknown_keys
from graphprogram.validation.subject import Subject, Use
from graphprogram.validation.validator import static_issues


class EndpointInputError(InputError):
    """Wrong parameters, with whatever the endpoint's own protocol says about them."""

    def __init__(self, message: str, native: Mapping[str, Json]) -> None:
        super().__init__(message)
        self.native = native


def respond(path: str, written: Mapping[str, Json], context: Context) -> Model:
    """Give an endpoint's native response. That has no place for warnings, so an unknown key is an error."""
    if path not in ENDPOINTS:
        raise NotFoundError(f"`{path[:80]}` is not an endpoint.", suggestion(path, ENDPOINTS))
    endpoint, limits, given = ENDPOINTS[path], context.resources.settings, dict(written)
    try:
        check_json(given, limits)
        params = endpoint.params.read(given, limits)
    except UnreadableError as error:
        raise InputError(error.issue.message.replace("program", "request"), error.issue.hint) from None
    except ValidationError as failure:
        causes = (error.get("ctx", {}).get("error") for error in failure.errors())
        native = next((cause.native_error() for cause in causes if isinstance(cause, LanguageError)), {})
        raise EndpointInputError(input_error(failure, endpoint.params, "parameter").message, native) from None
    for location, known in unknown_keys(params, given):
        hint = endpoint.params.correction(path, given, dotted(location)) or suggestion(
            str(location[-1]), known
        )
        raise InputError(f"`{path}` has no parameter `{dotted(location)}`.", hint)
    if endpoint.params.patterns(given):
        _check_patterns(path, given, context)
    if endpoint.prepare:
        endpoint.prepare(params, context)
    response: Model = endpoint.respond(
        params, dataclasses.replace(context, deadline=context.deadline.within(limits.timeout_seconds))
    )
    return response


def _check_patterns(path: str, given: dict[str, Json], context: Context) -> None:
    """Refuse a selector's pattern unless it passes the rules that a program's queries pass."""
    call = {"op": "+", "operation": {"type": "api", "endpoint": path, "params": given}}
    program = Program.model_validate({"version": 1, "statements": [call]})
    draft, target = (
        Draft(program, []),
        target_for(context.graph, context.resources.settings, context.deadline),
    )
    faults = [found for found in static_issues(draft, target, inherits=False) if found.severity == "error"]
    if faults:
        raise InputError(f"`{str(faults[0].field).rpartition('.')[2]}`: {faults[0].message}", faults[0].hint)
    for step in Subject(draft, program, target, Use()).queries:
        for name in step.query.parameters:
            raise InputError(f"`${name[:64]}` has no value.", "Only a program has parameters.")
