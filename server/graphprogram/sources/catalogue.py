"""The catalogue of database engines, by URL scheme. A driver is imported only when its URL is opened."""

import importlib
import re
from typing import TYPE_CHECKING, NamedTuple

from graphprogram.core.errors import InputError
from graphprogram.core.installation import install_command
from graphprogram.sources.remote.urls import read_url, redacted

if TYPE_CHECKING:
    from graphprogram.core.settings import GraphSettings, Limits
    from graphprogram.sources.conversation import Workers
    from graphprogram.sources.source import Source

__all__ = ["is_graph_url", "open_source", "redacted", "url_graph_name"]


class _Kind(NamedTuple):
    package: str
    """The package in `sources` whose `engine` module has `open_engine(url)`."""
    schemes: tuple[str, ...]
    driver: str
    extra: str


_KINDS = (
    _Kind("age", ("postgresql", "postgres"), "psycopg", ""),
    _Kind(
        "bolt",
        ("bolt", "bolt+s", "bolt+ssc", "neo4j", "neo4j+s", "neo4j+ssc"),
        "neo4j",
        "neo4j",
    ),
    _Kind("falkordb", ("falkor", "falkors"), "redis", "falkordb"),
)
_URL = re.compile(r"\s*([A-Za-z][A-Za-z0-9+.-]+)://")


def is_graph_url(text: str) -> bool:
    """Whether it is a URL of any scheme, so that no error shows an unknown one as a file's path."""
    return bool(_URL.match(text))


def url_graph_name(url: str) -> str:
    """A name for a graph that is given only by its URL: the graph's own, its database's or its host's."""
    _kind_of(url)
    read = read_url(url)
    own = read.options.get("graph") or read.path or (read.addresses[0].host if read.addresses else "")
    return re.sub(r"[^\w.-]+", "_", own).lstrip(".-")[:64] or "graph"


def open_source(
    name: str, url: str, settings: "GraphSettings", limits: "Limits", workers: "Workers"
) -> "Source":
    """Open the graph at a URL. Nothing connects until the first snapshot."""
    from graphprogram.sources.remote.source import RemoteSource

    kind = _kind_of(url)
    read = read_url(url).with_password().with_id_property(settings.id_property)
    try:
        importlib.import_module(kind.driver)
    except ImportError:
        raise InputError(
            f"A `{read.scheme}://` graph needs the `{kind.driver}` package, which is not installed.",
            f"Run: {install_command(kind.extra)}",
        ) from None
    engine = importlib.import_module(f"graphprogram.sources.{kind.package}.engine").open_engine(read)
    return RemoteSource(name, engine, settings, limits, workers, id_property=read.id_property)


def _kind_of(url: str) -> _Kind:
    found = _URL.match(url)
    for kind in _KINDS:
        if found and found[1].lower() in kind.schemes:
            return kind
    raise InputError(
        f"No graph engine has URLs that start with `{found[1][:20]}://`." if found else "This is not a URL.",
        "Write `postgresql://HOST/DATABASE?graph=NAME` for Apache AGE, `neo4j://HOST/DATABASE` or "
        "`bolt://HOST/DATABASE`, or `falkor://HOST/GRAPH`.",
    )
