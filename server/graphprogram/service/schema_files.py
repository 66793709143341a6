"""The generator of the published JSON Schemas: `python -m graphprogram.service.schema_files`."""

import json
from pathlib import Path

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from graphprogram.core.values import Json
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram.execution.results import RunResult
from graphprogram.language.program import Program
from graphprogram.library.program_records import Notarization, ProgramSummary
from graphprogram.service.checker import Explained
from graphprogram.service.descriptions import GraphDescription
from graphprogram.service.package_data import folder

_WHERE = {"graph": "movies", "graph_version": "3f9c2a7be041"}
_IDENTITY = {
    "id": 11,
    "name": "Films of a year",
    "version": 1,
    "digest": "0" * 64,
    "owner_id": "local",
    "visibility": "private",
    "created_at": "2026-01-15T09:30:00.000Z",
}
_QUERY = {"type": "cypher", "query": "MATCH (m:Movie {released: 1999}) RETURN m"}
_RESULTS: dict[str, tuple[type[BaseModel], dict[str, Json]]] = {
    "validation-result": (
        Explained,
        {
            "valid": False,
            "errors": [
                {
                    "rule_id": "V030",
                    "severity": "error",
                    "statement": 0,
                    "field": "operation.query",
                    "line": 1,
                    "column": 12,
                    "message": "This path has no upper bound.",
                    "hint": "Write a bound such as `*1..6`.",
                }
            ],
            "warnings": [],
            "max_operations": 1,
            **_WHERE,
        },
    ),
    "run-result": (
        RunResult,
        {
            "run_id": "8d1f0c52a9b3e674",
            **_WHERE,
            "warnings": [],
            "totals": {"nodes": 1, "links": 0, "rows": 0},
            "log": [
                {
                    "statement": 0,
                    "op": "+",
                    "operation_type": "cypher",
                    "nodes_affected": 1,
                    "links_affected": 0,
                    "w_size": {"nodes": 1, "links": 0},
                    "duration_ms": 0.8,
                }
            ],
            "result": {
                "nodes": [
                    {
                        "concept_id": "0",
                        "label": "The Matrix",
                        "labels": ["Movie"],
                        "properties": {"title": "The Matrix"},
                    }
                ],
                "links": [],
            },
        },
    ),
    "notarized-program": (
        Notarization,
        {
            **_IDENTITY,
            "updated_at": _IDENTITY["created_at"],
            "program": {"version": 1, "statements": [{"op": "+", "operation": _QUERY}]},
            "key_id": "5b1e0c9d7a3f2486",
            "valid": True,
        },
    ),
    "program-summary": (ProgramSummary, {**_IDENTITY, "statement_count": 1, "params": []}),
    "graph-description": (
        GraphDescription,
        {
            "graphs": ["movies", "sample"],
            **_WHERE,
            "nodes": 38,
            "links": 0,
            "labels": [
                {
                    "name": "Movie",
                    "count": 38,
                    "properties": [
                        {"name": "title", "types": ["string"], "count": 38, "examples": ["The Matrix"]}
                    ],
                }
            ],
        },
    ),
}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        """Leave out `discriminator`, which is OpenAPI's keyword and not JSON Schema's."""
        generated = super().tagged_union_schema(schema)
        generated.pop("discriminator", None)
        return generated


def _schema(model: type[BaseModel], name: str, **more: Json) -> str:
    generated = model.model_json_schema(schema_generator=_Generator)
    definitions = generated.pop("$defs", None)
    heading = {"$schema": _Generator.schema_dialect, "$id": f"urn:graphprogram:schema:{name}:1"}
    schema = heading | {"title": None, "description": None} | generated | more
    return (
        json.dumps(schema | ({"$defs": definitions} if definitions else {}), indent=2, ensure_ascii=False)
        + "\n"
    )


def schema_files() -> dict[Path, str]:
    """What each file under `schemas/` should hold."""
    texts = {"program": _schema(Program, "program")}
    for name, (model, example) in _RESULTS.items():
        texts[name] = _schema(model, name, examples=[example])
    for endpoint in ENDPOINTS.values():
        about = {"title": endpoint.path, "description": endpoint.summary, "examples": [endpoint.example]}
        texts[f"endpoints/{endpoint.name}"] = _schema(endpoint.params, endpoint.name, **about)
    return {folder("schemas") / f"{name}.json": text for name, text in texts.items()}


if __name__ == "__main__":
    for stale in folder("schemas").rglob("*.json"):
        stale.unlink()
    for path, text in schema_files().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, "utf-8", newline="\n")
