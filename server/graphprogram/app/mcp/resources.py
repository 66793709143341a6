"""The `graphprogram://` resources."""

import json
from urllib.parse import quote, unquote

import mcp_types as types

from graphprogram.app.mcp.apps import VIEWER, viewer_contents
from graphprogram.core.errors import NotFoundError
from graphprogram.core.values import Json
from graphprogram.service import Service, package_data

_JSON, _SCHEMA, _MARKDOWN = "application/json", "application/schema+json", "text/markdown"
_ROOT = "graphprogram://"

TEMPLATES = [
    types.ResourceTemplate(
        uri_template=f"{_ROOT}{path}", name=name, description=description, mime_type=mime_type
    )
    for path, name, description, mime_type in (
        ("endpoints/{name}", "endpoint", "The JSON Schema of an endpoint's parameters.", _SCHEMA),
        ("programs/{id}", "program", "A notarized program.", _JSON),
        ("graphs/{name}", "graph", "A graph's labels, relationship patterns and properties.", _JSON),
        ("pictures/{run_id}", "picture", "A run laid out for the viewer. Models want read_run.", _JSON),
    )
]


def listed(service: Service) -> list[types.Resource]:
    entries = [
        ("guide", "How to write a graph program.", _MARKDOWN),
        *(
            (f"schema/{name}", f"The JSON Schema of a {name.replace('-', ' ')}.", _SCHEMA)
            for name in package_data.schema_names()
        ),
        *(
            (f"endpoints/{name}", "The JSON Schema of this endpoint's parameters.", _SCHEMA)
            for name in package_data.endpoint_names()
        ),
        *((f"graphs/{name}", "What this graph holds.", _JSON) for name in service.list_graphs()),
    ]
    return [
        types.Resource(uri=_ROOT + quote(path), name=path, description=description, mime_type=mime_type)
        for path, description, mime_type in entries
    ] + [VIEWER]


def read(service: Service, uri: str) -> types.TextResourceContents:
    if uri == VIEWER.uri:
        return viewer_contents()
    kind, _, name = unquote(uri.removeprefix(_ROOT) if uri.startswith(_ROOT) else "").partition("/")
    content: Json
    if (kind, name) == ("guide", ""):
        return types.TextResourceContents(
            uri=uri, mime_type=_MARKDOWN, text=service.describe_language().guide or ""
        )
    if (kind == "schema" and name in package_data.schema_names()) or (
        kind == "endpoints" and name.strip("/").replace("/", "-") in package_data.endpoint_names()
    ):
        mime_type, content = _SCHEMA, service.describe_language(name).json_schema
    elif kind == "programs" and name:
        mime_type, content = _JSON, service.load(service.resolve_program(name)).to_json()
    elif kind == "pictures" and name:
        mime_type, content = _JSON, service.picture(name).to_json()
    elif kind == "graphs" and name:
        mime_type, content = _JSON, service.describe_graph(name).to_json()
    else:
        raise NotFoundError(f"There is no resource {uri[:200]!r}.", "List the resources and their templates.")
    return types.TextResourceContents(
        uri=uri, mime_type=mime_type, text=json.dumps(content, ensure_ascii=False)
    )
