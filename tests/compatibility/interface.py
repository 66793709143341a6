"""The public interface as one fact a line. `python -m tests.compatibility.interface` records the new ones."""

import dataclasses
import inspect
import json
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import typer.main
from pydantic import BaseModel, TypeAdapter

import graphprogram
from graphprogram.app.cli import app
from graphprogram.app.http.endpoint_routes import ENDPOINT_OPERATIONS
from graphprogram.app.http.routes import OPERATIONS
from graphprogram.app.mcp import prompts, resources
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram_tools.catalogue import TOOLS

RECORD = Path(__file__).parent / "interface.txt"


def _schema(owner, schema, depth, *, given):
    """Each field with its types and values; and for what a caller gives, defaults and what is required."""
    definitions = schema.get("$defs", {})

    def facts(place, part, left):
        if "$ref" in part:
            part = definitions[part["$ref"].rpartition("/")[2]] | part
        for option in (*part.get("anyOf", ()), *part.get("oneOf", ())):
            yield from facts(place, option, left)
        kinds = part.get("type", [])
        yield from (
            f"{place}: {kind}" for kind in ([kinds] if isinstance(kinds, str) else kinds) if kind != "null"
        )
        yield from (f"{place}: {json.dumps(value)}" for value in part.get("enum", ()))
        if given and part.get("default") is not None:
            yield f"{place} defaults to {json.dumps(part['default'])}"
        if left and isinstance(part.get("items"), dict):
            yield from facts(f"{place}[]", part["items"], left)
        if left and "properties" in part:
            if given:
                yield f"{place} requires {sorted(part.get('required', ()))}"
            for name, field in part["properties"].items():
                yield from list(facts(f"{place}.{name}", field, left - 1)) or [f"{place}.{name}"]

    return facts(owner, schema, depth)


def _mcp():
    for name, tool in TOOLS.items():
        yield from _schema(f"tool {name} takes ", tool.input_schema(), 1, given=True)
        yield from _schema(f"tool {name} gives ", tool.output_schema(), 1, given=False)
    yield from (f"resource {template.uri_template}" for template in resources.TEMPLATES)
    for prompt in prompts.listed():
        yield from (f"prompt {prompt.name} takes {each.name}" for each in prompt.arguments)
        yield f"prompt {prompt.name} requires {[each.name for each in prompt.arguments if each.required]}"


def _routes():
    yield from (f"route {each.method} {each.path}" for each in ENDPOINT_OPERATIONS)
    for each in OPERATIONS:
        route = f"route {each.method} {each.path}"
        yield f"{route} answers {each.status}"
        yield from _schema(f"{route} takes ", each.takes.model_json_schema(), 1, given=True)
        yield from _schema(f"{route} gives ", TypeAdapter(each.returns).json_schema(), 2, given=False)
    for path, endpoint in ENDPOINTS.items():
        yield from _schema(f"endpoint {path} takes ", endpoint.params.model_json_schema(), 1, given=True)


def _commands(words, command):
    yield f"command {words} requires {[each.name for each in command.params if each.required]}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    yield from (f"command {words} argument {place}: {each.name}" for place, each in enumerate(arguments))

    def choices(option):
        kind = get_type_hints(command.callback).get(option.name)
        return get_args(kind) if get_origin(kind) is Literal else ()

    for each in command.params:
        for flag in (*each.opts, *each.secondary_opts) if each not in arguments else ():
            yield f"command {words} {flag}" + (" VALUE" if not each.is_flag else "")
            yield from (f"command {words} {flag} {choice}" for choice in choices(each))
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{words} {name}", inner)


def _signature(name, function):
    parameters = list(inspect.signature(function).parameters.values())[1:]
    named = [each for each in parameters if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)]
    yield f"{name} requires {[each.name for each in named if each.default is each.empty]}"
    for place, each in enumerate(named):
        shown = f"={each.default!r}" if isinstance(each.default, str | int | float | None) else ""
        yield f"{name} takes {each.name}{shown}" + ("" if each.kind is each.KEYWORD_ONLY else f" at {place}")


def _python():
    for name in graphprogram.__all__:
        kind = getattr(graphprogram, name)
        yield f"python {name}"
        if issubclass(kind, BaseModel):
            yield from (f"python {name}.{field}" for field in kind.model_fields)
        elif dataclasses.is_dataclass(kind):
            yield from (f"python {name}.{field.name}" for field in dataclasses.fields(kind))
        for method, function in inspect.getmembers(kind, inspect.isfunction):
            if function.__module__.startswith("graphprogram") and not method.startswith("_"):
                yield from _signature(f"python {name}.{method}", function)


def current():
    return {*_mcp(), *_routes(), *_commands("graphprogram", typer.main.get_command(app)), *_python()}


def recorded():
    return set(RECORD.read_text("utf-8").splitlines())


if __name__ == "__main__":
    RECORD.write_text("".join(f"{fact}\n" for fact in sorted(recorded() | current())), "utf-8")
