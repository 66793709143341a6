"""The Bolt engine: `bolt://HOST/DATABASE` for one server, and `neo4j://HOST/DATABASE` for a cluster."""

import logging
import re
import ssl
import threading
import weakref
from collections.abc import Sequence
from concurrent.futures import wait
from typing import Any

import neo4j

from graphprogram.core.background import in_background
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import InputError, UnavailableError
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.bolt.dialects import ARCADEDB, NEO4J, NUMERIC_IDS
from graphprogram.sources.bolt.exactness import ArcadeExactness
from graphprogram.sources.bolt.memgraph import MEMGRAPH
from graphprogram.sources.bolt.neo4j import Neo4jSession
from graphprogram.sources.bolt.session import BoltSession, Server
from graphprogram.sources.remote.connection import wait_for
from graphprogram.sources.remote.engine import CONNECT_SECONDS
from graphprogram.sources.remote.urls import GraphUrl
from graphprogram.sources.translation.writer import translate

_NUMERIC_ID = re.compile(r"0|[1-9][0-9]{0,17}")
_ELEMENT_ID = re.compile(r"[0-9]{1,2}:[0-9a-f-]{36}:[0-9]{1,18}|#[0-9]{1,9}:[0-9]{1,18}")
"""The form of Neo4j's element ids, and of ArcadeDB's."""
_ELECTION_SECONDS = 10.0
_TYPE_TESTS = (5, 10)
"""The version from which Neo4j has all that a Neo4jSession sends."""


class BoltEngine:
    def __init__(self, url: GraphUrl) -> None:
        self._url = url
        self._server: Server | None = None
        self._lock = threading.Lock()
        self._closed = False
        self._sessions = weakref.WeakSet[BoltSession]()

    @property
    def has_isolation(self) -> bool:
        """Whether it is Memgraph. Neo4j and ArcadeDB read what is committed, also within a transaction."""
        return bool(self._server and self._server.dialect is MEMGRAPH)

    @property
    def exactness(self) -> type[ArcadeExactness] | None:
        return ArcadeExactness if self._server and self._server.dialect is ARCADEDB else None

    @property
    def looks_up_by_row(self) -> bool:
        return bool(self._server and self._server.dialect is NEO4J)

    @property
    def retry_seconds(self) -> float:
        was_reached = self._server and self._server.is_identified
        return _ELECTION_SECONDS if was_reached and self._url.scheme.startswith("neo4j") else 1.0

    def is_id(self, text: str) -> bool:
        has_element_ids = not self._server or self._server.dialect not in (NUMERIC_IDS, MEMGRAPH)
        return bool((_ELEMENT_ID if has_element_ids else _NUMERIC_ID).fullmatch(text))

    @property
    def name(self) -> str:
        return (self._server.dialect if self._server else NEO4J).engine

    def unsupported(self, query: ParsedQuery) -> Sequence[Problem]:
        dialect = self._server.dialect if self._server else NEO4J
        return translate(query, dialect, self._url.id_property).problems

    def session(self, deadline: Deadline) -> BoltSession:
        with self._lock:
            if self._closed:
                raise UnavailableError("The graph was closed during the run.", "Run the program again.")
            server = self._server = self._server or Server(_driver(self._url), self._url)
        if not server.is_identified:
            wait_for(in_background(self._tracked(BoltSession(server, deadline)).identify), deadline)
        return self._tracked(
            (Neo4jSession if server.version >= _TYPE_TESTS else BoltSession)(server, deadline)
        )

    def close(self) -> None:
        with self._lock:
            server, self._closed = None if self._closed else self._server, True
            sessions = list(self._sessions)
        for session in sessions:
            session.interrupt()
        if server:
            wait([in_background(server.driver.close)], CONNECT_SECONDS)

    def _tracked(self, session: BoltSession) -> BoltSession:
        with self._lock:
            self._sessions.add(session)
        return session


def _driver(url: GraphUrl) -> neo4j.Driver:
    scheme, trust = url.scheme, dict[str, Any]()
    if ca_file := url.options.get("ca_file"):
        scheme = scheme.removesuffix("+s")
        trust = {"encrypted": True, "trusted_certificates": neo4j.TrustCustomCAs(ca_file)}
    return neo4j.GraphDatabase.driver(
        f"{scheme}://{url.addresses[0]}",
        auth=(url.user or "neo4j", url.password or "") if url.user or url.password else None,
        connection_timeout=CONNECT_SECONDS,
        connection_acquisition_timeout=2 * CONNECT_SECONDS,
        telemetry_disabled=True,
        user_agent="graphprogram",
        **trust,
    )


def _is_news(record: logging.LogRecord) -> bool:
    """Whether to log a record. A cancelled run loses its connection, and failed routing is raised too."""
    text = str(record.msg) + str(record.args)
    return "defunct connection" not in text and "Unable to retrieve routing" not in text


def open_engine(url: GraphUrl) -> BoltEngine:
    url.check_options(["ca_file"])
    if "ca_file" in url.options:
        if not url.scheme.endswith("+s"):
            raise InputError(
                "The URL has a `ca_file`, and checks no certificate.", "Write `bolt+s://` or `neo4j+s://`."
            )
        try:
            ssl.create_default_context(cafile=url.options["ca_file"])
        except OSError:
            raise InputError(
                "The URL's `ca_file` cannot be read.", "Name a file of PEM certificates."
            ) from None
    if len(url.addresses) != 1:
        raise InputError(
            "A Bolt URL names one host.", "For a cluster write `neo4j://`, and it names the others."
        )
    # The driver would log the server's remarks on our rewritten queries as warnings.
    logging.getLogger("neo4j.notifications").setLevel(logging.ERROR)
    for name in ("neo4j.io", "neo4j.pool"):
        logging.getLogger(name).addFilter(_is_news)
    return BoltEngine(url)
