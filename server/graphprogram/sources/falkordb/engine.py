"""The FalkorDB engine: `falkor://HOST/GRAPH`, or `falkors://` with TLS. A cluster may name several hosts."""

import re
from collections.abc import Sequence

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import InputError
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.falkordb.dialect import FALKORDB
from graphprogram.sources.falkordb.exactness import FalkorExactness
from graphprogram.sources.falkordb.session import Client, FalkorSession
from graphprogram.sources.remote.urls import GraphUrl
from graphprogram.sources.translation.writer import translate

_ID = re.compile(r"0|[1-9][0-9]{0,17}")
_FAILOVER_SECONDS = 30.0
"""Twice the time that a Redis Cluster takes by default to notice a dead primary."""


class FalkorEngine:
    has_isolation = looks_up_by_row = False
    exactness = FalkorExactness

    def __init__(self, url: GraphUrl) -> None:
        self._url = url
        self._client = Client(url)

    @property
    def retry_seconds(self) -> float:
        return _FAILOVER_SECONDS if self._client.is_cluster else 1.0

    def is_id(self, text: str) -> bool:
        return bool(_ID.fullmatch(text))

    @property
    def name(self) -> str:
        return FALKORDB.engine

    def unsupported(self, query: ParsedQuery) -> Sequence[Problem]:
        return translate(query, FALKORDB, self._url.id_property).problems

    def session(self, deadline: Deadline) -> FalkorSession:
        return FalkorSession(
            self._client, self._url.path, f"FalkorDB at {self._url.place}", self._url.id_property
        )

    def close(self) -> None:
        self._client.close()


def open_engine(url: GraphUrl) -> FalkorEngine:
    url.check_options(["ca_file"])
    if not (url.addresses and url.path):
        raise InputError("The URL does not name both a host and a graph.", "Write `falkor://HOST/GRAPH`.")
    if "ca_file" in url.options and url.scheme != "falkors":
        raise InputError("The URL has a `ca_file`, and `falkor://` does not use TLS.", "Write `falkors://`.")
    return FalkorEngine(url)
