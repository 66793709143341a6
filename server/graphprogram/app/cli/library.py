"""Commands on notarized programs."""

from collections.abc import Callable
from typing import Annotated

import typer

from graphprogram.app.cli.terminal import (
    GraphOption,
    JsonFlag,
    ProgramArgument,
    complain,
    open_service,
    print_json,
    read_program_file,
    say,
    say_table,
    write_form,
)
from graphprogram.language.forms import Form
from graphprogram.library.management import Action
from graphprogram.library.program_records import Notarization, ProgramRecord
from graphprogram.library.signatures import VerifiedProgram

Wanted = Annotated[str, typer.Argument(metavar="ID_OR_NAME")]
EnvelopeArgument = Annotated[
    str, typer.Argument(metavar="ENVELOPE", help="A file from `export`, or - for standard input.")
]
NameOption = Annotated[str | None, typer.Option(help="Using a name again makes its next version.")]


def _identity(program: ProgramRecord | VerifiedProgram) -> str:
    return f"{program.name}, version {program.version}, with id {program.id} and digest {program.digest}"


def _report(notarized: Notarization, as_json: bool) -> None:
    if as_json:
        print_json(notarized)
        return
    for found in notarized.warnings:
        complain(str(found))
    tool = f" It is your tool {notarized.tool}." if notarized.tool else ""
    say(f"Notarized {_identity(notarized)}. It is {notarized.visibility}.{tool}")


def notarize(
    program: ProgramArgument,
    name: NameOption = None,
    graph: GraphOption = None,
    shared: Annotated[bool, typer.Option("--shared", help="Let every user borrow it.")] = False,
    as_tool: Annotated[bool, typer.Option("--as-tool", help="List it as your tool run_<name>.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Validate, sign and store a program, to be run by its id or name."""
    with open_service() as service:
        text = read_program_file(program, service)
        _report(
            service.notarize(
                text, name=name, graph=graph, visibility="shared" if shared else None, as_tool=as_tool or None
            ),
            as_json,
        )


def list_programs(
    search: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Words of the task, in any order.")
    ] = None,
    limit: Annotated[int, typer.Option(min=1, help="The most programs to show.")] = 20,
    as_json: JsonFlag = False,
    graph: Annotated[
        str | None, typer.Option(metavar="NAME", help="`sample` adds the bundled examples.")
    ] = None,
) -> None:
    """List notarized programs: the best match first, or else the newest."""
    with open_service() as service:
        found = service.list_programs(search, limit=limit + 1, graph=graph)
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
    program: Wanted,
    form: Annotated[
        Form | None, typer.Option("--format", help="The default is text, or json with --json.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Print a notarized program."""
    with open_service() as service:
        record = service.load(
            service.resolve_program(program), format=form or ("json" if as_json else "text")
        )
    if as_json:
        print_json(record)
    else:
        complain(_identity(record) + (", retired" if record.retired_at else ""))
        write_form(record.program)


def export(program: Wanted) -> None:
    """Print a program as a signed DSSE envelope, for another server to adopt."""
    with open_service() as service:
        print_json(service.export(service.resolve_program(program)))


def verify(envelope: EnvelopeArgument, as_json: JsonFlag = False) -> None:
    """Check that a trusted key signed an envelope."""
    with open_service() as service:
        verified = service.verify(read_program_file(envelope, service))
    if as_json:
        print_json(verified)
    else:
        say(f"The trusted key {verified.key_id} signed {_identity(verified)}.")


def adopt(
    envelope: EnvelopeArgument, name: NameOption = None, graph: GraphOption = None, as_json: JsonFlag = False
) -> None:
    """Verify an envelope, and notarize its program here."""
    with open_service() as service:
        _report(service.adopt(read_program_file(envelope, service), name=name, graph=graph), as_json)


def _managing(action: Action, summary: str) -> Callable[..., None]:
    def command(program: Wanted, as_json: JsonFlag = False) -> None:
        with open_service() as service:
            state = service.manage(service.resolve_program(program), action)
        facts = [
            "retired" if state.retired_at else state.visibility,
            state.published and "published",
            state.tool,
        ]
        if as_json:
            print_json(state)
        else:
            say(f"{state.name}, version {state.version}: {', '.join(fact for fact in facts if fact)}.")

    command.__doc__ = summary
    return command


_SUMMARIES: dict[Action, str] = {
    "share": "Let every user borrow this version and later ones.",
    "unshare": "Make every version private again.",
    "pin": "Make this version one of your tools.",
    "unpin": "Take a program out of your tools.",
    "publish": "Share this version, and make it every user's tool.",
    "unpublish": "Stop it being everyone's tool, or its owner's.",
    "retire": "Stop a version, or by name every version, from ever running. Its history stays.",
}
MANAGING: dict[str, Callable[..., None]] = {
    action: _managing(action, summary) for action, summary in _SUMMARIES.items()
}
