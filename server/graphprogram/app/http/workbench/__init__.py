"""The workbench: one static page, which is only a client of the routes."""

import json
import socket
import zlib
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

from graphprogram.app.http.oidc import audience, scopes
from graphprogram.core.settings import Settings
from graphprogram.exporters.picture.pages import Page, data_element, page

_ASSETS = Path(__file__).parent / "assets"


def workbench(settings: Settings) -> Page:
    """The page. With an issuer and a client, it may also call that issuer, to sign in."""
    if not (settings.oidc_issuer and settings.oidc_client_id):
        return _page("null", "'self'")
    client = {
        "issuer": settings.oidc_issuer,
        "id": settings.oidc_client_id,
        "scope": " ".join(scopes(settings)),
        "audience": audience(settings),
    }
    issuer = urlsplit(settings.oidc_issuer)
    return _page(json.dumps(client), "'self'", f"{issuer.scheme}://{issuer.netloc}")


@cache
def _page(client: str, *connects: str) -> Page:
    body = data_element("oidc-client", client)
    styles = [_ASSETS / "workbench.css", *sorted(_ASSETS.glob("*/*.css"))]
    return page(_ASSETS / "main.js", body, styles=styles, connects=connects)


def usual_port(home: Path) -> int:
    """The port that a home's workbench always has, or 0 when it is taken. A browser keeps drafts by port."""
    port = 20000 + zlib.crc32(bytes(home)) % 10000
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return 0
    return port
