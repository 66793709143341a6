"""The workbench: one static page, which is only a client of the routes."""

import socket
import zlib
from functools import cache
from pathlib import Path

from graphprogram.exporters.picture.pages import Page, page

_FILES = ("workbench.css", "routes.js", "blocks.js", "editor.js", "panels.js", "workbench.js")


@cache
def workbench() -> Page:
    folder = Path(__file__).parent
    return page((folder / "body.html").read_text("utf-8"), [folder / name for name in _FILES], connects=True)


def usual_port(home: Path) -> int:
    """The port that a home's workbench always has, or 0 when it is taken. A browser keeps drafts by port."""
    port = 20000 + zlib.crc32(bytes(home)) % 10000
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return 0
    return port
