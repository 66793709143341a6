"""What all commands share: options, input, output, and the one place where errors become words."""

import contextlib
import functools
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ParamSpec

import typer
from pydantic import BaseModel

from graphprogram.app.error_bodies import error_body
from graphprogram.core.errors import GraphProgramError, InputError, UnavailableError
from graphprogram.core.models import Model
from graphprogram.core.progress import Progress, no_progress
from graphprogram.core.values import Json
from graphprogram.exporters.lines import one_line
from graphprogram.service import Service
from graphprogram.validation.arguments import Untyped

if TYPE_CHECKING:
    from rich.console import RenderableType

_P = ParamSpec("_P")
_WIDTH_IN_A_PIPE = 100_000

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the whole result as JSON, and nothing else.")]
GraphOption = Annotated[str | None, typer.Option("--graph", metavar="NAME", help="The graph to use.")]
ParamOptions = Annotated[
    list[str] | None,
    typer.Option("--param", metavar="K=V", help="A parameter's value. A list is JSON, or its name repeated."),
]
PROGRAM_HELP = "A file, or - for standard input, that holds a program in any form."
ProgramArgument = Annotated[str, typer.Argument(metavar="PROGRAM", help=PROGRAM_HELP)]


def open_service(**settings: Any) -> Service:
    return Service(**settings)


def reporting(command: Callable[_P, None]) -> Callable[_P, None]:
    @functools.wraps(command)
    def run(*args: _P.args, **kwargs: _P.kwargs) -> None:
        try:
            command(*args, **kwargs)
        except GraphProgramError as error:
            if kwargs.get("as_json"):
                with contextlib.suppress(UnavailableError):
                    print_json(error_body(error))
            complain(str(error))
            raise typer.Exit(1) from None

    return run


def read_program_file(name: str, service: Service) -> str:
    """Read a program, or as much of it as shows that it is over the limit."""
    most = 4 * (service.settings.max_program_bytes + 2)
    try:
        with contextlib.nullcontext(sys.stdin.buffer) if name == "-" else Path(name).open("rb") as file:
            raw = file.read(most)
        encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return raw.decode(encoding, "replace" if len(raw) == most else "strict")
    except OSError as error:
        raise InputError(
            f"{name[:200]} cannot be read: {error.strerror}.", "Give a file, or - for standard input."
        ) from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}, line {line}: this is not UTF-8.", "Save the file as UTF-8.") from None


def parse_params(options: Sequence[str] | None) -> dict[str, Json]:
    """Read `--param` options. A name that is repeated has the list of its values."""
    params: dict[str, list[Untyped]] = {}
    for option in options or ():
        name, equals, value = option.partition("=")
        if not equals or not name:
            raise typer.BadParameter(f"{option!r}: write a parameter as NAME=VALUE.", param_hint="--param")
        params.setdefault(name, []).append(Untyped(value))
    return {name: values if len(values) > 1 else values[0] for name, values in params.items()}


def print_json(value: BaseModel | Json) -> None:
    if isinstance(value, BaseModel):
        value = value.to_json() if isinstance(value, Model) else value.model_dump(mode="json")
    write(json.dumps(value, ensure_ascii=False, indent=2 if sys.stdout.isatty() else None) + "\n")


def write(text: str | bytes) -> None:
    """Write exactly this text, in UTF-8 whatever the locale, for a program to read."""
    with _printing():
        typer.echo(text if isinstance(text, bytes) else text.encode(errors="backslashreplace"), nl=False)


@contextlib.contextmanager
def _printing() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # The reader has all that it wants, and Typer leaves quietly.
    except OSError as error:
        # Python would try the rest of the buffer again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise UnavailableError(
            f"The output could not be written whole: {error.strerror}.",
            "The command's work is done. Make room, or send the output elsewhere.",
        ) from None


def write_form(form: Json) -> None:
    """Write a program or a schema: text as it is, and JSON indented."""
    write(form if isinstance(form, str) else json.dumps(form, indent=2, ensure_ascii=False) + "\n")


def _safe(text: str) -> str:
    """The text without control characters, which a terminal would obey."""
    return "\n".join(map(one_line, text.split("\n")))


def complain(text: str) -> None:
    typer.echo(_safe(text), err=True)


def say(content: "RenderableType") -> None:
    with _printing():
        if isinstance(content, str):
            typer.echo(_safe(content))
            return
        from rich.console import Console

        width = None if sys.stdout.isatty() else _WIDTH_IN_A_PIPE
        Console(markup=False, emoji=False, highlight=False, width=width).print(content)


def say_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich import box
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in columns:
        table.add_column(Text(one_line(column)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(one_line(str(cell))) for cell in row))
    say(table)


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """Show progress on standard error, when that is a terminal."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeRemainingColumn(),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total, message: bar.update(
            task, completed=done, total=total, description=one_line(message)
        )
