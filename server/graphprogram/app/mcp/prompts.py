"""The MCP prompts. Their wording is in `prompts/`, with `{{name}}` where something is filled in."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import mcp_types as types

from graphprogram.core.errors import InputError, NotFoundError
from graphprogram.core.spelling import suggestion
from graphprogram.exporters.lines import value_text
from graphprogram.service import Service, package_data
from graphprogram_tools.describe_graph import description_reply
from graphprogram_tools.run_pages import first_page
from graphprogram_tools.validate_program import validation_reply

_SCHEMA_CHARS = 12_000
_RESULT_CHARS = 4000
_GRAPH = "The graph's name. Leave out for the default."

_Given = Mapping[str, str]


@dataclass(frozen=True, slots=True)
class _Prompt:
    title: str
    description: str
    required: Mapping[str, str]
    optional: Mapping[str, str]
    values: Callable[[Service, _Given], Mapping[str, str]]


def _fenced(text: str) -> str:
    """The text in a fence that is longer than any inside it."""
    fence = "`" * max(3, *(len(run) + 1 for run in re.findall("`*", text)))
    return f"{fence}\n{text.rstrip()}\n{fence}"


def _schema(service: Service, graph: str | None) -> str:
    return _fenced(description_reply(service.describe_graph(graph), None, None, _SCHEMA_CHARS).text)


def _write(service: Service, given: _Given) -> Mapping[str, str]:
    guide = service.describe_language().guide or ""
    return {
        "question": _fenced(given["question"]),
        "schema": _schema(service, given.get("graph")),
        "guide": guide,
    }


def _repair(service: Service, given: _Given) -> Mapping[str, str]:
    program, graph = given["program"], given.get("graph")
    if service.has_program(program):
        record = service.load(program, format="text")
        program, graph = str(record.program), graph or record.graph
    return {
        "program": _fenced(program),
        "issues": _fenced(validation_reply(service.validate(program, graph=graph)).text),
        "problem": _fenced(given.get("problem", "Nothing more was said.")),
        "schema": _schema(service, graph),
    }


def _generalize(service: Service, given: _Given) -> Mapping[str, str]:
    programs = [
        f"{_fenced(str(service.convert(ran.program, 'text')))}\nIts parameters were: {value_text(ran.params)}"
        for ran in service.run_programs(given["run_id"])
    ]
    return {
        "programs": "\n\n".join(programs),
        "result": _fenced(first_page(service.read_run(given["run_id"]), [], _RESULT_CHARS).text),
        "name": value_text(given["name"]) if "name" in given else "a short name that says what it answers",
    }


_PROMPTS = {
    "write_program": _Prompt(
        "Write a program",
        "Write and run a program that answers a question, with the graph's schema filled in.",
        {"question": "What to find out."},
        {"graph": _GRAPH},
        _write,
    ),
    "repair_program": _Prompt(
        "Repair a program",
        "Fix a program that is invalid or finds nothing, with its issues and the graph's schema filled in.",
        {"program": "The program in any form, or the name of a notarized one."},
        {"graph": _GRAPH, "problem": "What went wrong, if the validator cannot see it."},
        _repair,
    ),
    "generalize_run": _Prompt(
        "Make a run reusable",
        "Turn an earlier run into a parameterised program and notarize it.",
        {"run_id": "The run to start from."},
        {"name": "The name to notarize it under."},
        _generalize,
    ),
}


def listed() -> list[types.Prompt]:
    return [
        types.Prompt(
            name=name,
            title=prompt.title,
            description=prompt.description,
            arguments=[
                types.PromptArgument(name=argument, description=about, required=argument in prompt.required)
                for argument, about in {**prompt.required, **prompt.optional}.items()
            ],
        )
        for name, prompt in _PROMPTS.items()
    ]


def filled(service: Service, name: str, arguments: _Given) -> types.GetPromptResult:
    if name not in _PROMPTS:
        raise NotFoundError(f"There is no prompt {name[:80]!r}.", suggestion(name, _PROMPTS))
    prompt, given = _PROMPTS[name], {key: value for key, value in arguments.items() if value}
    known = [*prompt.required, *prompt.optional]
    for key in given.keys() - known:
        raise InputError(f"Unknown argument `{key[:80]}`.", suggestion(key, known))
    for key in prompt.required.keys() - given.keys():
        raise InputError(f"The argument `{key}` is missing.", prompt.required[key])
    values = prompt.values(service, given)
    # One pass, so that nothing in a value is read as a placeholder.
    text = re.sub(r"\{\{(\w+)\}\}", lambda found: values[found[1]], package_data.prompt(name))
    message = types.PromptMessage(role="user", content=types.TextContent(text=text))
    return types.GetPromptResult(description=prompt.description, messages=[message])
