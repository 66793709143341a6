"""The tool `describe_language`, and an endpoint's schema as a short outline."""

from collections.abc import Iterator

from pydantic import Field

from graphprogram.core.progress import Progress
from graphprogram.core.values import Json
from graphprogram.exporters.lines import value_text
from graphprogram.service import Service
from graphprogram.service.package_data import LanguageDescription
from graphprogram_tools.tool import Arguments, Reply, Tool


class _Arguments(Arguments):
    topic: str = Field("guide", description="`guide`, `schema`, or an endpoint such as /search/concepts.")


def _answer(service: Service, given: _Arguments, progress: Progress) -> Reply:
    described = service.describe_language(given.topic)
    if described.guide:
        text = described.guide
    elif described.json_schema and described.json_schema["title"].startswith("/"):
        text = outline(described.json_schema)
    else:
        text = f"schema: {value_text(described.json_schema)}\nexample: {value_text(described.example)}"
    return Reply(text, described.to_json())


TOOL = Tool(
    name="describe_language",
    title="Describe the language",
    description="The guide to writing programs, with the list of endpoints; or the JSON Schema of a program; "
    "or one endpoint's parameters, with an example. For /graph/activation, /graph/subgraph, /graph/mst, "
    "/concepts/related and the others, ask for the endpoint: it is shorter than the guide.",
    arguments=_Arguments,
    returns=(LanguageDescription,),
    answer=_answer,
)


_ONLY_FOR_HTTP = ("database", "edge_select")
_BOUNDS = {"minimum": ">=", "maximum": "<="}


def outline(schema: dict[str, Json]) -> str:
    given = schema["properties"]
    # `select` trims the HTTP response where it comes with `edge_select`, and chooses columns elsewhere.
    unused = (*_ONLY_FOR_HTTP, "select") if "edge_select" in given else _ONLY_FOR_HTTP
    used = {name: field for name, field in given.items() if name not in unused}
    return "\n".join(
        [
            f"{schema['title']}: {schema['description']}",
            f"+ @api {schema['title']} {value_text(schema['examples'][0])};",
            "Parameters (* is required, = gives the default):",
            *_Outline(schema.get("$defs", {})).lines(schema | {"properties": used}, ""),
        ]
    )


class _Outline:
    def __init__(self, definitions: dict[str, Json]) -> None:
        self._definitions = definitions
        self._shown_as: dict[str, str] = {}

    def lines(self, owner: dict[str, Json], indent: str) -> Iterator[str]:
        for name, field in owner["properties"].items():
            new: list[Json] = []
            kind = self._kind(field, name, new)
            required = "*" if name in owner.get("required", ()) else ""
            default = "" if field.get("default") is None else f" = {value_text(field['default'])}"
            said = " ".join(filter(None, (each.get("description") for each in (field, *new))))
            yield f"{indent}{name}{required} ({kind}{default}){said and ': ' + said}"
            for each in new:
                yield from self.lines(each, indent + "  ")

    def _kind(self, field: dict[str, Json], name: str, new: list[Json]) -> str:
        """A field's type in words. The objects that are met here for the first time are added to `new`."""
        if reference := field.get("$ref"):
            definition = self._definitions[reference.rpartition("/")[2]]
            if "properties" not in definition:
                return self._kind(definition, name, new)
            if reference in self._shown_as:
                return f"like `{self._shown_as[reference]}`"
            self._shown_as[reference] = name
            new.append(definition)
            return "object"
        if "anyOf" in field:
            return " or ".join(
                self._kind(each, name, new) for each in field["anyOf"] if each != {"type": "null"}
            )
        if "enum" in field:
            return "|".join(map(value_text, field["enum"]))
        if "items" in field:
            return f"list of {self._kind(field['items'], name, new)}"
        if isinstance(values := field.get("additionalProperties"), dict):
            return f"map to {self._kind(values, name, new)}"
        bounds = [f"{sign}{field[key]:g}" for key, sign in _BOUNDS.items() if key in field]
        kind = field.get("type", "any")
        return " ".join([kind if isinstance(kind, str) else " or ".join(kind), *bounds])
