"""Error messages for input that pydantic refuses, in words that say what to write instead."""

import json
from collections.abc import Sequence
from typing import get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from graphprogram.core.errors import InputError
from graphprogram.core.spelling import suggestion

_SHOWN_CHARS = 60
_WORDING = {
    "model_type": "should be an object",
    "model_attributes_type": "should be an object",
    "dict_type": "should be an object",
    "too_short": "should not be empty",
    "string_too_short": "should not be empty",
}


def dotted(location: Sequence[str | int]) -> str:
    return ".".join(str(part) for part in location)


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    text = json.dumps(value, ensure_ascii=False, default=str).encode(errors="backslashreplace").decode()
    return text if len(text) <= _SHOWN_CHARS else text[:_SHOWN_CHARS] + "…"


def shown_all(values: Sequence[object], most: int = 20) -> str:
    """The first of some values, with a count of the rest."""
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(shown, values[:most])) + more


def complaint(name: str, error: ErrorDetails) -> str:
    """One sentence on what is wrong with the field `name`."""
    if error["type"] == "missing":
        return f"`{name}` is missing."
    if error["type"] == "value_error":
        return f"`{name}`: {str(error['ctx']['error']).removesuffix('.')}."
    is_empty = error["input"] in ("", [], {})
    wording = _WORDING.get(error["type"]) if is_empty or "short" not in error["type"] else None
    wording = wording or error["msg"].removeprefix("Input ").removeprefix("String ").removeprefix("List ")
    return f"`{name}` {wording}." if is_empty else f"`{name}` {wording}, but is {shown(error['input'])}."


def field_names(model: type[BaseModel], location: Sequence[str | int] = ()) -> list[str]:
    """The fields of the model that lies at `location` inside this one."""
    models = [model]
    for part in location:
        annotations = [
            field.annotation
            for owner in models
            for name, field in owner.model_fields.items()
            if part in (name, field.alias)
        ]
        # A part that is no field is an index, a map's key or a union's tag.
        models = [inner for annotation in annotations for inner in _models_in(annotation)] or models
    names = (field.alias or name for owner in models for name, field in owner.model_fields.items())
    return list(dict.fromkeys(names))


def _models_in(annotation: object) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in _models_in(argument)]


def input_error(failure: ValidationError, model: type[BaseModel], noun: str) -> InputError:
    """All that is wrong with some arguments or settings. `noun` is what one of them is called."""
    sentences = []
    for error in failure.errors():
        location = error["loc"]
        if error["type"] == "extra_forbidden":
            near = suggestion(str(location[-1]), field_names(model, location[:-1]))
            sentences.append(f"Unknown {noun} `{dotted(location)}`. {near}")
        elif location:
            sentences.append(f"The {noun} {complaint(dotted(location), error)}")
        else:
            sentences.append(str(error.get("ctx", {}).get("error") or error["msg"]))
    return InputError(" ".join(sentences))
