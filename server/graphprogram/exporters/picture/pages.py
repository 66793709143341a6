"""Single HTML files that hold the viewer. Each may run its own script and style, and load nothing."""

import base64
import hashlib
from collections.abc import Sequence
from functools import cache
from html import escape
from pathlib import Path
from typing import NamedTuple

from graphprogram.exporters.lines import one_line
from graphprogram.exporters.picture.bundler import VIEWER, bundle
from graphprogram.exporters.picture.model import Picture

PALETTE = (
    "#3f7fd4",
    "#e08a1e",
    "#2f9e6e",
    "#c4508f",
    "#8264d0",
    "#1fa3b5",
    "#a8793f",
    "#d0533f",
    "#8a9a27",
    "#8792a0",
)

_STYLES = (VIEWER / "base.css", VIEWER / "viewer.css")


class Page(NamedTuple):
    html: str
    policy: str
    """Its content security policy, which the HTML also holds."""


def _source(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def data_element(id_: str, json: str) -> str:
    """An element that holds JSON for a script to read. With no `<` in it, the data cannot end its element."""
    data = json.replace("<", "\\u003c")
    return f'<script type="application/json" id="{id_}">{data}</script>'


def page(
    entry: Path,
    body: str = "",
    *,
    title: str = "graphprogram",
    styles: Sequence[Path] = (),
    connects: Sequence[str] = (),
) -> Page:
    """Build the page that runs a module. It may call only the origins in `connects`."""
    script = bundle(entry)
    style = "".join(file.read_text("utf-8") for file in (*_STYLES, *styles))
    style += "".join(f".colour-{number} {{ --colour: {colour}; }}\n" for number, colour in enumerate(PALETTE))
    policy = (
        f"default-src 'none'; script-src {_source(script)}; style-src {_source(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    policy += f"; connect-src {' '.join(connects)}" * bool(connects)
    html = (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<link rel="icon" href="data:,">\n'
        f"<title>{escape(one_line(title))}</title>\n<style>{style}</style>\n</head>\n<body>\n"
        f"{body}\n<script>{script}</script>\n</body>\n</html>\n"
    )
    return Page(html, policy)


def to_html(picture: Picture) -> str:
    title = picture.title or f"A run on {picture.graph}"
    return page(VIEWER / "file.js", data_element("picture", picture.model_dump_json()), title=title).html


@cache
def mcp_app() -> str:
    return page(VIEWER / "mcp-app.js").html
