"""Tool schemas that every client accepts: plain objects, with no references and no alternatives."""

from collections.abc import Iterable, Mapping, Sequence
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from graphprogram.core.values import Json

_JSON_TYPES: dict[object, str] = {
    str: "string",
    int: "integer",
    float: "number",
    bool: "boolean",
    NoneType: "null",
}


def input_schema(model: type[BaseModel]) -> dict[str, Json]:
    generated = model.model_json_schema()
    properties = {name: _plain(schema) for name, schema in generated["properties"].items()}
    required = {"required": generated["required"]} if "required" in generated else {}
    return {"type": "object", "properties": properties, **required, "additionalProperties": False}


def _plain(schema: dict[str, Json]) -> dict[str, Json]:
    """An argument's schema without `anyOf`: an optional argument may be left out, but is not null."""
    first = schema.get("anyOf", [{}])[0]
    merged = {**first, **schema}
    return {
        key: value
        for key, value in merged.items()
        if key not in ("anyOf", "title")
        and (key, value) not in (("default", None), ("additionalProperties", True))
    }


def output_schema(models: Iterable[type[BaseModel]]) -> dict[str, Json]:
    """The top level of a result's schema, which clients check on every call."""
    properties: dict[str, Json] = {}
    for model in models:
        for name, field in model.model_fields.items():
            types = list(dict.fromkeys(_json_types(field.annotation)))
            described = {"description": field.description} if field.description else {}
            kind = {"type": types[0]} if len(types) == 1 else {"anyOf": [{"type": each} for each in types]}
            properties[field.serialization_alias or name] = kind | described
    return {"type": "object", "properties": properties}


def _json_types(annotation: object) -> list[str]:
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        return [kind for member in inner for kind in _json_types(member)]
    if origin is Annotated:
        return _json_types(inner[0])
    if origin is Literal:
        return [_JSON_TYPES[type(value)] for value in inner]
    if isinstance(origin, type) and not issubclass(origin, Mapping) and issubclass(origin, Sequence):
        return ["array"]
    return [_JSON_TYPES.get(annotation, "object")]
