"""Commands for writing programs: `validate`, `convert` and `schema`."""

from typing import Annotated, NoReturn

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
    write_form,
)
from graphprogram.core.spelling import counted
from graphprogram.language.forms import Form
from graphprogram.service.checker import Explained

_NO_PROGRAM = "\0"


def _needs_no_program(context: typer.Context, stored: bool) -> bool:
    if stored:
        context.default_map = {"program": _NO_PROGRAM}
    return stored


def validate(
    program: ProgramArgument,
    graph: GraphOption = None,
    param: ParamOptions = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show what each statement will send, and why.")
    ] = False,
    as_json: JsonFlag = False,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 when there is any warning.")] = False,
    stored: Annotated[
        bool,
        typer.Option(
            "--stored",
            is_eager=True,
            callback=_needs_no_program,
            help="Check every stored program against its graph, in place of PROGRAM.",
        ),
    ] = False,
) -> None:
    """Check a program without running it."""
    if stored and (program != _NO_PROGRAM or param or explain):
        raise typer.BadParameter("give either PROGRAM, or --stored without --param and --explain.")
    if stored:
        _validate_stored(graph, strict, as_json)
    with open_service() as service:
        validation = service.validate(
            read_program_file(program, service), params=parse_params(param), graph=graph, explain=explain
        )
    if as_json:
        print_json(validation)
    else:
        for found in validation.errors + validation.warnings:
            say(str(found))
        for step in validation.plan if isinstance(validation, Explained) else ():
            say(str(step))
        verdict = "Valid" if validation.valid else "Invalid"
        counts = f"{counted(len(validation.errors), 'error')}, {counted(len(validation.warnings), 'warning')}"
        say(
            (
                f"{verdict} for {validation.graph} (version {validation.graph_version}): "
                f"{counts}. {validation.graph_note or ''}"
            ).strip()
        )
    raise typer.Exit(0 if validation.valid and not (strict and validation.warnings) else 1)


def _validate_stored(graph: str | None, strict: bool, as_json: bool) -> NoReturn:
    with open_service() as service:
        if graph is not None:
            service.describe_graph(graph)
        fits = service.validate_stored(graph=graph, strict=strict)
    broken = [each for each in fits if each.issues]
    if as_json:
        print_json({"programs": [each.to_json() for each in fits]})
    else:
        for each in broken:
            say(f"Program {each.id}, {each.name}, does not fit {each.graph or 'every graph'}:")
            say("\n".join(map(str, each.issues)))
        verb = "fits" if len(fits) == 1 else "fit"
        say(f"{len(fits) - len(broken)} of {counted(len(fits), 'stored program')} {verb}.")
    raise typer.Exit(1 if broken else 0)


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
        write_form(service.convert(text, to, graph=graph, warn=lambda found: complain(str(found))))


def schema(
    topic: Annotated[
        str, typer.Argument(help="schema, guide, an endpoint, or a result such as run-result.")
    ] = "schema",
) -> None:
    """Print the JSON Schema of a program, a result or an endpoint's parameters, or the guide."""
    with open_service() as service:
        described = service.describe_language(topic)
    write_form(described.guide or described.json_schema)
