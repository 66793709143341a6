"""The catalogue of database engines, by URL scheme. A driver is imported only when its URL is opened."""

import importlib.util
import re
from pathlib import PurePath
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import unquote

from graphprogram.core.errors import InputError
from graphprogram.core.installation import install_command
from graphprogram.sources.remote.urls import read_url, redacted

if TYPE_CHECKING:
    from graphprogram.core.settings import GraphSettings, Limits
    from graphprogram.sources.conversation import Workers
    from graphprogram.sources.source import Source
    from graphprogram.sources.tables.server import Server

__all__ = ["is_graph_url", "is_tables_url", "open_server", "open_source", "redacted", "url_graph_name"]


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
_TABLES = ("postgresql", "postgres", "duckdb", "trino")
_URL = re.compile(r"\s*([A-Za-z][A-Za-z0-9+.-]+)://")


def is_graph_url(text: str) -> bool:
    """Whether it is a URL of any scheme, so that no error shows an unknown one as a file's path."""
    return bool(_URL.match(text))


def url_graph_name(url: str) -> str:
    """A name for a graph that is given only by its URL: the graph's own, its database's or its host's."""
    if _scheme(url) == "duckdb":
        own = PurePath(unquote(url.partition("?")[0].partition("://")[2])).stem
    else:
        if not is_tables_url(url):
            _kind_of(url)
        read = read_url(url)
        own = read.options.get("graph") or read.path or (read.addresses[0].host if read.addresses else "")
    return re.sub(r"[^\w.-]+", "_", own).lstrip(".-")[:64] or "graph"


def open_source(
    name: str,
    url: str,
    settings: "GraphSettings",
    limits: "Limits",
    workers: "Workers",
    mapping: str | None = None,
) -> "Source":
    """Open the graph at a URL, with its mapping if it is in tables. Nothing connects until a snapshot."""
    if is_tables_url(url):
        from graphprogram.sources.tables.source import TableSource

        return TableSource(name, open_server(url, limits), mapping, settings, limits, workers)
    from graphprogram.sources.remote.source import RemoteSource

    kind = _kind_of(url)
    read = read_url(url).with_password().with_id_property(settings.id_property)
    _require(kind.driver, kind.extra, read.scheme)
    engine = importlib.import_module(f"graphprogram.sources.{kind.package}.engine").open_engine(read)
    return RemoteSource(name, engine, settings, limits, workers, id_property=read.id_property)


def is_tables_url(url: str) -> bool:
    """Whether it names relational tables. With `graph=`, a PostgreSQL URL names a graph in AGE."""
    scheme = _scheme(url)
    return scheme in _TABLES and not (scheme.startswith("postgres") and "graph" in read_url(url).options)


def open_server(url: str, limits: "Limits") -> "Server":
    """Open the database of tables at a URL, which has one of their schemes. It connects when it is read."""
    if (scheme := _scheme(url)).startswith("postgres"):
        from graphprogram.sources.tables.postgres import PostgresServer

        return PostgresServer(url)
    if scheme == "trino":
        _require("trino", "trino", scheme)
        from graphprogram.sources.tables.trino import TrinoServer

        return TrinoServer(url)
    from graphprogram.sources.tables.duckdb import DuckServer, duckdb_path

    if not (place := duckdb_path(url)):
        raise InputError(
            "Only `postgresql://`, `duckdb:///` and `trino://` URLs name tables.",
            "Download a file first. A graph database is not copied: use `graphprogram graphs add`.",
        )
    if not importlib.util.find_spec("duckdb"):  # Only its worker imports it.
        _require("duckdb", "duckdb", scheme)
    return DuckServer(*place, limits)


def _require(driver: str, extra: str, scheme: str) -> None:
    try:
        importlib.import_module(driver)
    except ImportError:
        raise InputError(
            f"A `{scheme}://` graph needs the `{driver}` package, which is not installed.",
            f"Run: {install_command(extra)}",
        ) from None


def _scheme(url: str) -> str:
    return found[1].lower() if (found := _URL.match(url)) else ""


def _kind_of(url: str) -> _Kind:
    found = _URL.match(url)
    for kind in _KINDS:
        if found and found[1].lower() in kind.schemes:
            return kind
    raise InputError(
        f"No graph engine has URLs that start with `{found[1][:20]}://`." if found else "This is not a URL.",
        "Write `postgresql://HOST/DATABASE?graph=NAME` for Apache AGE, `neo4j://HOST/DATABASE` or "
        "`bolt://HOST/DATABASE`, or `falkor://HOST/GRAPH`. For tables, write `postgresql://HOST/DATABASE`, "
        "`duckdb:///PATH` or `trino://USER@HOST/CATALOG/SCHEMA`. To copy a file or a SQLite database into a "
        "graph, use `graphprogram import FILE`.",
    )
