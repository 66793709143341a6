"""The schemas and prompts that ship with the package."""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from pydantic import Field

from graphprogram.core.errors import NotFoundError
from graphprogram.core.models import Model
from graphprogram.core.settings import Limits
from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Json
from graphprogram.language.forms import read_program
from graphprogram.language.issues import InvalidProgramError, ValidationResult
from graphprogram.language.program import Program

_PACKAGE = Path(__file__).parents[1]


def folder(name: str) -> Path:
    """The folder `schemas` or `prompts`: inside the package in a wheel, and at the top of a checkout."""
    return _PACKAGE / name if (_PACKAGE / name).is_dir() else _PACKAGE.parents[1] / name


@cache
def prompt(name: str) -> str:
    return (folder("prompts") / f"{name}.md").read_text("utf-8")


def schema_names() -> list[str]:
    return sorted(file.stem for file in folder("schemas").glob("*.json"))


def endpoint_names() -> list[str]:
    return sorted(file.stem for file in (folder("schemas") / "endpoints").glob("*.json"))


def _schema(name: str) -> dict[str, Json]:
    schema: dict[str, Json] = json.loads((folder("schemas") / f"{name}.json").read_text("utf-8"))
    return schema


def example_programs() -> Iterator[Program]:
    for file in sorted((folder("prompts") / "examples").glob("*.gp")):
        draft = read_program(file.read_text("utf-8"), Limits())
        if draft.program is None or draft.issues:
            raise InvalidProgramError(ValidationResult.of(draft.issues))
        yield draft.program


class LanguageDescription(Model):
    """The guide, or a JSON Schema with an example."""

    topic: str = Field(description="What is described.")
    guide: str | None = Field(None, description="The language guide, in Markdown.")
    json_schema: dict[str, Json] | None = Field(
        None, serialization_alias="schema", description="JSON Schema 2020-12."
    )
    example: dict[str, Json] | None = Field(
        None, description="A program, or a statement that calls the endpoint."
    )


def describe_language(topic: str) -> LanguageDescription:
    """Describe a topic: `guide`, `schema`, a result's schema, or an endpoint by path or name."""
    name = "program" if topic == "schema" else topic.strip("/").replace("/", "-")
    if name == "guide":
        listed = (_schema(f"endpoints/{endpoint}") for endpoint in endpoint_names())
        lines = [
            f"- `{schema['title']}` ({_signature(schema)}): {schema['description']}" for schema in listed
        ]
        return LanguageDescription(
            topic=name, guide=prompt("guide").replace("{{endpoints}}", "\n".join(lines))
        )
    if name in schema_names():
        schema = _schema(name)
        return LanguageDescription(topic=topic, json_schema=schema, example=schema["examples"][0])
    if name in endpoint_names():
        schema = _schema(f"endpoints/{name}")
        call = {"type": "api", "endpoint": schema["title"], "params": schema["examples"][0]}
        return LanguageDescription(
            topic=schema["title"], json_schema=schema, example={"op": "+", "operation": call}
        )
    paths = [_schema(f"endpoints/{endpoint}")["title"] for endpoint in endpoint_names()]
    topics = ["guide", "schema", *paths, *schema_names()]
    raise NotFoundError(f"There is no topic {topic[:80]!r}.", suggestion(topic, topics, most=len(topics)))


def skill_text() -> str:
    """The guide as an agent skill's `SKILL.md`."""
    return prompt("skill").rstrip().replace("{{guide}}", describe_language("guide").guide or "")


def _signature(schema: dict[str, Json]) -> str:
    required = schema.get("required", [])
    return ", ".join(f"**{name}**" if name in required else name for name in schema["properties"])
