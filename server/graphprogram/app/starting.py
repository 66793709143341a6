"""The entry point of the `graphprogram` command."""

import gc
import sys
from importlib import import_module


def main() -> None:
    """Start-up makes many objects and frees none, so collecting garbage during it only costs time."""
    gc.disable()
    from graphprogram.app.cli import app

    if "serve" in sys.argv[1:2]:
        import_module("graphprogram.app.mcp.server")
    gc.freeze()
    gc.enable()
    app(prog_name="graphprogram")
