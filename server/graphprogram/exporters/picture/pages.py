"""Single HTML files that hold the viewer. Each may run its own script and style, and load nothing."""

import base64
import hashlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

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

_ASSETS = Path(__file__).parent / "assets"
_VIEWER = [_ASSETS / name for name in ("viewer.css", "dom.js", "canvas.js", "viewer.js")]


class Page(NamedTuple):
    html: str
    policy: str
    """Its content security policy, which the HTML also holds."""


def _source(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def page(body: str, files: Sequence[Path], *, connects: bool = False) -> Page:
    """Build a page. The viewer's own script and style come before those in `files`."""
    style, script = (
        "".join(file.read_text("utf-8") for file in (*_VIEWER, *files) if file.suffix == suffix)
        for suffix in (".css", ".js")
    )
    style += "".join(f".group-{number} {{ --group: {colour}; }}\n" for number, colour in enumerate(PALETTE))
    script = f'"use strict";\n{script}'
    policy = (
        f"default-src 'none'; script-src {_source(script)}; style-src {_source(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    policy += "; connect-src 'self'" * connects
    html = (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<link rel="icon" href="data:,">\n'
        f"<title>graphprogram</title>\n<style>{style}</style>\n</head>\n<body>\n"
        f"{body}\n<script>{script}</script>\n</body>\n</html>\n"
    )
    return Page(html, policy)


def to_html(picture: Picture) -> str:
    # With no `<` in it, the data cannot end its element.
    data = picture.model_dump_json().replace("<", "\\u003c")
    body = '<main id="viewer" class="whole"></main>\n'
    body += f'<script type="application/json" id="picture">{data}</script>'
    return page(body, [_ASSETS / "file.js"]).html


@cache
def mcp_app() -> str:
    return page(
        '<main id="viewer" class="in-chat">Waiting for the run…</main>', [_ASSETS / "mcp-app.js"]
    ).html
