"""The commands that get a new user started: `install` and `doctor`."""

import contextlib
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from graphprogram.app.cli.serve import DefaultGraph
from graphprogram.app.cli.terminal import (
    JsonFlag,
    complain,
    open_service,
    print_json,
    progress_bar,
    say,
    write_form,
)
from graphprogram.core.errors import GraphProgramError
from graphprogram.core.spelling import counted

if TYPE_CHECKING:
    from graphprogram.core.progress import Progress
    from graphprogram.service.diagnostics import Check


def install(
    client: Annotated[
        Literal["claude-code", "claude-desktop", "cursor", "vscode"],
        typer.Argument(metavar="CLIENT", help="claude-code, claude-desktop, cursor or vscode."),
    ],
    graph: DefaultGraph = None,
    name: Annotated[str, typer.Option(help="The server's name in the client.")] = "graphprogram",
    project: Annotated[bool, typer.Option("--project", help="Only for the project in this folder.")] = False,
    skill: Annotated[bool, typer.Option("--skill", help="Also add the guide as an agent skill.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the entry, and change no file.")] = False,
) -> None:
    """Add this server to an MCP client's settings."""
    from graphprogram.app.clients.catalogue import CLIENTS
    from graphprogram.app.clients.entries import entry_for
    from graphprogram.app.clients.files import ClientFile
    from graphprogram.service.package_data import skill_text

    if not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", name):
        raise typer.BadParameter("Use up to 64 letters, digits, `_` and `-`.", param_hint="--name")
    chosen = CLIENTS[client]
    path = chosen.servers_file(project=project)
    skill_path = chosen.skills_folder(project=project) / "graphprogram" / "SKILL.md" if skill else None
    with open_service(graph=graph) as service:
        launch = service.launch()
    earlier = None
    with contextlib.suppress(GraphProgramError):  # The entry is shown even so, to be added by hand.
        earlier = ClientFile(path).servers(chosen.key).get(name)
    entry = entry_for(chosen, launch, earlier)
    write_form({chosen.key: {name: entry.shown}})
    if dry_run:
        complain(f"This belongs in {path}, which is unchanged.")
        return
    file = ClientFile(path)
    if content := file.with_server(chosen.key, name, entry.written):
        backup = file.replace(content, private=entry.has_secrets)
        complain(f"Wrote it to {path}." + (f" The file as it was is {backup}." if backup else ""))
    else:
        complain(f"{path} has it already.")
    if skill_path:
        ClientFile(skill_path).replace(skill_text().encode())
        complain(f"The skill is {skill_path}.")
    complain("\n".join([*entry.notes, f"Restart {chosen.title} to use it."]))


def doctor(graph: DefaultGraph = None, as_json: JsonFlag = False) -> None:
    """Check the home folder, the store, the model, each graph and each client, and say what to fix."""
    with progress_bar() as progress:
        checks = list(_checks(graph, progress))
    failures = sum(not check.ok for check in checks)
    if as_json:
        print_json({"ok": not failures, "checks": [check.to_json() for check in checks]})
    else:
        for check in checks:
            say(f"{'ok    ' if check.ok else 'FAILED'}  {check.name}: {check.detail}")
            if check.fix:
                say(f"        Fix: {check.fix}")
        say(f"\n{counted(failures, 'check')} failed." if failures else "\nEverything works.")
    if failures:
        raise typer.Exit(1)


def _checks(graph: str | None, progress: "Progress") -> Iterator["Check"]:
    from graphprogram.app.clients.entries import client_checks
    from graphprogram.service.diagnostics import Check, checked, installation

    yield checked("installation", installation)
    launch = None
    try:
        service = open_service(graph=graph)
    except GraphProgramError as error:
        yield Check(name="settings", ok=False, detail=error.message, fix=error.hint)
    else:
        with service:
            yield from service.diagnose(progress=progress)
            with contextlib.suppress(GraphProgramError):  # One of those checks has named the fault.
                launch = service.launch()
    yield from client_checks(launch)
