"""An error as JSON, the same from a route and from a command with `--json`."""

from graphprogram.core.errors import GraphProgramError
from graphprogram.core.values import Json
from graphprogram.language.issues import InvalidProgramError


def error_body(error: GraphProgramError) -> dict[str, Json]:
    if isinstance(error, InvalidProgramError):
        return {"detail": {"error": error.message, "validation": error.validation.to_json()}}
    return {"detail": {"error": str(error)}}
