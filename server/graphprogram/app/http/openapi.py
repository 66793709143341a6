"""`/openapi.json`, generated from the routes' own models."""

import re
from collections.abc import Sequence
from typing import Any

from pydantic import TypeAdapter

from graphprogram import __version__
from graphprogram.app.http.operation import Operation
from graphprogram.core.values import Json

_ERROR = {
    "description": "`detail.error` names the cause and the fix. "
    "An invalid program is a 400 with `detail.validation`.",
    "content": {
        "application/json": {"schema": {"type": "object", "properties": {"detail": {"type": "object"}}}}
    },
}


def openapi(operations: Sequence[Operation[Any]]) -> dict[str, Json]:
    types: dict[Any, TypeAdapter[Any]] = {
        kind: TypeAdapter(kind) for each in operations for kind in (each.takes, each.returns)
    }
    found, definitions = TypeAdapter.json_schemas(
        [(kind, "validation", adapter) for kind, adapter in types.items()],
        ref_template="#/components/schemas/{model}",
    )
    components = definitions["$defs"]
    paths: dict[str, dict[str, Json]] = {}
    for each in operations:
        takes = found[each.takes, "validation"]
        fields = components[takes["$ref"].rpartition("/")[2]].get("properties", {})
        in_path = re.findall(r"\{(\w+)\}", each.path)
        parameters = [
            {"name": name, "in": "path", "required": True, "schema": fields.get(name, {"type": "string"})}
            for name in in_path
        ]
        if each.method == "GET":
            parameters += [
                {"name": name, "in": "query", "schema": fields[name]}
                for name in fields
                if name not in in_path
            ]
        has_body = each.method == "POST" and fields.keys() - in_path
        paths.setdefault(each.path, {})[each.method.lower()] = {
            "summary": each.summary,
            "parameters": parameters,
            **(
                {"requestBody": {"required": True, "content": {"application/json": {"schema": takes}}}}
                if has_body
                else {}
            ),
            "responses": {
                str(each.status): {
                    "description": "Done.",
                    "content": {"application/json": {"schema": found[each.returns, "validation"]}},
                },
                "default": _ERROR,
            },
        }
    return {
        "openapi": "3.1.0",
        "info": {"title": "graphprogram", "version": __version__},
        "security": [{"bearer": []}],
        "paths": paths,
        "components": {
            "schemas": components,
            "securitySchemes": {"bearer": {"type": "http", "scheme": "bearer"}},
        },
    }
