"""The Apache AGE engine: `postgresql://HOST/DATABASE?graph=NAME`."""

import re
from collections.abc import Sequence

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import InputError
from graphprogram.core.values import INT64
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.age.exactness import AgeExactness
from graphprogram.sources.age.layout import Layout
from graphprogram.sources.age.session import AgeSession
from graphprogram.sources.age.translation import translate
from graphprogram.sources.remote.urls import GraphUrl
from graphprogram.storage.postgres_connections import Connections

_ID = re.compile(r"[1-9][0-9]{14,18}")


class AgeEngine:
    has_isolation = True
    looks_up_by_row = False
    retry_seconds = 1.0
    exactness = AgeExactness

    def __init__(self, connections: Connections, graph: str, server: str, id_property: str | None) -> None:
        self._id_property = id_property
        self._connections, self._graph, self._server = connections, graph, server

    def is_id(self, text: str) -> bool:
        return bool(_ID.fullmatch(text)) and int(text) in INT64

    @property
    def name(self) -> str:
        return "Apache AGE"

    def unsupported(self, query: ParsedQuery) -> Sequence[Problem]:
        return translate(query, Layout(), None).problems

    def session(self, deadline: Deadline) -> AgeSession:
        return AgeSession(self._connections, self._graph, self._server, self._id_property)

    def close(self) -> None:
        self._connections.close()


def open_engine(url: GraphUrl) -> AgeEngine:
    if not (graph := url.options.get("graph")):
        raise InputError("The URL names a database and no graph in it.", "End it with `?graph=NAME`.")
    connections = Connections(url.libpq_parameters("graph", "password_env", "concept_ids"))
    return AgeEngine(connections, graph, f"PostgreSQL at {url.place}", url.id_property)
