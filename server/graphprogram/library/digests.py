"""The digest that identifies a program's content."""

import hashlib

from graphprogram.core.values import Json
from graphprogram.language.program import Program

_EXACT_IN_JSON = 2**53 - 1


def content(program: Program) -> dict[str, Json]:
    """The program's JSON without what the server sets."""
    metadata = program.metadata.model_copy(update={"created": None})
    document = program.to_json()
    document.pop("metadata", None)
    return document | ({"metadata": kept} if (kept := metadata.to_json()) else {})


def digest(program: Program) -> str:
    """The SHA-256, in hexadecimal, of the content in the canonical form of RFC 8785."""
    import rfc8785

    return hashlib.sha256(rfc8785.dumps(_with_exact_integers(content(program)))).hexdigest()


def _with_exact_integers(value: Json) -> Json:
    """RFC 8785 has no form for an integer that a double cannot hold, so one is hashed by its digits."""
    if isinstance(value, dict):
        return {key: _with_exact_integers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_exact_integers(item) for item in value]
    return {"$integer": str(value)} if type(value) is int and abs(value) > _EXACT_IN_JSON else value
