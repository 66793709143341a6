"""The command line. Exit status: 0 done, 1 invalid, aborted or refused, 2 wrong usage."""

from collections.abc import Callable
from typing import Annotated

import typer

from graphprogram import __version__
from graphprogram.app.cli import (
    administration,
    ask,
    graphs,
    import_files,
    install,
    library,
    programs,
    runs,
    serve,
)
from graphprogram.app.cli.terminal import reporting

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _print_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Run small, bounded, read-only programs next to a graph."""


_COMMANDS: dict[str, Callable[..., None]] = {
    "install": install.install,
    "doctor": install.doctor,
    "serve": serve.serve,
    "ui": serve.ui,
    "import": import_files.import_command,
    "describe": graphs.describe,
    "validate": programs.validate,
    "notarize": library.notarize,
    "list": library.list_programs,
    "load": library.load,
    "execute": runs.execute,
    "ask": ask.ask,
    "runs": runs.list_runs,
    "schema": programs.schema,
    "convert": programs.convert,
    **library.MANAGING,
    "export": library.export,
    "verify": library.verify,
    "adopt": library.adopt,
}
for _name, _command in _COMMANDS.items():
    app.command(_name)(reporting(_command))
app.add_typer(graphs.app, name="graphs")
app.add_typer(administration.tokens, name="tokens")
app.add_typer(administration.keys, name="keys")
app.add_typer(administration.store, name="store")
