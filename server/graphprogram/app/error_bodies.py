"""An error as JSON, the same from a route and from a command with `--json`."""

from graphprogram.core.errors import GraphProgramError
from graphprogram.core.values import Json
from graphprogram.language.issues import InvalidProgramError
from graphprogram.service.endpoint_calls import EndpointInputError


def error_body(error: GraphProgramError) -> dict[str, Json]:
    if isinstance(error, InvalidProgramError):
        return {"detail": {"error": error.message, "validation": error.validation.to_json()}}
    native = error.native if isinstance(error, EndpointInputError) else {}
    return {**native, "detail": {"error": str(error)}}
