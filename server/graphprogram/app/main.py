"""The entry point of the `graphprogram` command."""

import gc
import io
import os
import signal
import sys
from importlib import import_module

_BY_SIGNAL = 128
_OBJECTS_BETWEEN_COLLECTIONS = 20_000
"""A large result holds no cycles, and Python would look for them after every 700 objects."""


def main() -> None:
    try:
        _prepare_streams()
        _unwind_on_signals()
        _run()
    except KeyboardInterrupt:
        sys.exit(_BY_SIGNAL + signal.SIGINT)


def _run() -> None:
    """Import and run the command. Start-up frees no objects, so it goes without collecting garbage."""
    gc.disable()
    from graphprogram.app.cli import app

    if "serve" in sys.argv[1:2]:
        import_module("graphprogram.app.mcp.server")
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    gc.enable()
    # On Windows, Typer expands `*` and `$name` in every argument, which would change a query or a value.
    app(prog_name="graphprogram", windows_expand_args="import" in sys.argv[1:2])


def _prepare_streams() -> None:
    """Make a closed stream the null device, before a file of ours can be given its number."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, null := open(os.devnull, mode, encoding="utf-8"))  # noqa: PTH123, SIM115
            os.set_inheritable(null.fileno(), True)
    # A pipe on Windows has a code page, which lacks most of what a graph may hold.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _unwind_on_signals() -> None:
    """Exit cleanly on a signal, ending workers and deleting unfinished files. An ignored one stays so."""
    if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, _exit)
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        # Each server has its own way of stopping on SIGTERM.
        signal.signal(signal.SIGHUP, lambda number, frame: signal.raise_signal(signal.SIGTERM))


def _exit(number: int, frame: object) -> None:
    signal.signal(number, signal.SIG_DFL)
    sys.exit(_BY_SIGNAL + number)
