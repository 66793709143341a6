"""The workbench: one static page, which is only a client of the routes."""

from functools import cache
from pathlib import Path

from graphprogram.exporters.picture.pages import Page, page

_FILES = ("workbench.css", "routes.js", "blocks.js", "editor.js", "panels.js", "workbench.js")


@cache
def workbench() -> Page:
    folder = Path(__file__).parent
    return page((folder / "body.html").read_text("utf-8"), [folder / name for name in _FILES], connects=True)
