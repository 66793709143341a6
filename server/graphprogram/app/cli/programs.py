"""Commands on programs: `validate`, `notarize`, `list`, `load`, `convert` and `schema`."""

import json
from typing import Annotated

import typer

from graphprogram.app.cli.terminal import (
    GraphOption,
    JsonFlag,
    ParamOptions,
    ProgramArgument,
    complain,
    open_service,
    parse_params,
    print_json,
    read_program_file,
    say,
    say_table,
    write,
)
from graphprogram.core.spelling import counted
from graphprogram.core.values import Json
from graphprogram.language.forms import Form


def validate(
    program: ProgramArgument, graph: GraphOption = None, param: ParamOptions = None, as_json: JsonFlag = False
) -> None:
    """Check a program without running it."""
    with open_service() as service:
        validation = service.validate(
            read_program_file(program, service), params=parse_params(param), graph=graph
        )
    if as_json:
        print_json(validation)
    else:
        for found in validation.errors + validation.warnings:
            say(str(found))
        verdict = "Valid" if validation.valid else "Invalid"
        counts = f"{counted(len(validation.errors), 'error')}, {counted(len(validation.warnings), 'warning')}"
        say(
            (
                f"{verdict} for {validation.graph} (version {validation.graph_version}): "
                f"{counts}. {validation.graph_note or ''}"
            ).strip()
        )
    raise typer.Exit(0 if validation.valid else 1)


def notarize(
    program: ProgramArgument,
    name: Annotated[str | None, typer.Option(help="Using a name again makes its next version.")] = None,
    graph: GraphOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Validate a program and store it, to be run by its id or name."""
    with open_service() as service:
        notarized = service.notarize(read_program_file(program, service), name=name, graph=graph)
    if as_json:
        return print_json(notarized)
    for found in notarized.warnings:
        complain(str(found))
    return say(
        f"Notarized {notarized.name}, version {notarized.version}, "
        f"with id {notarized.id} and digest {notarized.digest}."
    )


def list_programs(
    search: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Words of the task, in any order.")
    ] = None,
    limit: Annotated[int, typer.Option(min=1, help="The most programs to show.")] = 20,
    as_json: JsonFlag = False,
) -> None:
    """List notarized programs: the best match first, or else the newest."""
    with open_service() as service:
        found = service.list_programs(search, limit=limit + 1)
    if as_json:
        print_json([summary.to_json() for summary in found[:limit]])
    else:
        say_table(
            ("id", "name", "version", "owner", "parameters", "description"),
            (
                (
                    each.id,
                    each.name,
                    each.version,
                    each.owner_id or "system",
                    ", ".join(p.name for p in each.params),
                    each.description or "",
                )
                for each in found[:limit]
            ),
        )
    if len(found) > limit:
        complain(f"There are more than these {limit}: raise --limit.")


def load(
    program: Annotated[str, typer.Argument(metavar="ID_OR_NAME")],
    form: Annotated[
        Form | None, typer.Option("--format", help="The default is text, or json with --json.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Print a notarized program."""
    wanted = int(program) if program.isdecimal() and len(program) < 20 else program
    with open_service() as service:
        record = service.load(wanted, format=form or ("json" if as_json else "text"))
    if as_json:
        return print_json(record)
    complain(f"{record.name}, version {record.version}, with id {record.id} and digest {record.digest}")
    return _write_form(record.program)


def convert(
    program: ProgramArgument,
    to: Annotated[Form, typer.Option(help="The form to write.")],
    graph: Annotated[
        str | None, typer.Option(metavar="NAME", help="Compile blocks for this graph's properties.")
    ] = None,
) -> None:
    """Print a program in another form."""
    with open_service() as service:
        text = read_program_file(program, service)
        _write_form(service.convert(text, to, graph=graph, warn=lambda found: complain(str(found))))


def schema(
    topic: Annotated[
        str, typer.Argument(help="schema, guide, an endpoint, or a result such as run-result.")
    ] = "schema",
) -> None:
    """Print the JSON Schema of a program, a result or an endpoint's parameters, or the guide."""
    with open_service() as service:
        described = service.describe_language(topic)
    _write_form(described.guide or described.json_schema)


def _write_form(form: Json) -> None:
    write(form if isinstance(form, str) else json.dumps(form, indent=2, ensure_ascii=False) + "\n")
