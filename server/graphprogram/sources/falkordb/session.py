"""One run's reads. Each is a query of its own: FalkorDB has no transaction that spans several."""

import contextlib
import math
import re
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import redis
from redis import exceptions
from redis.backoff import NoBackoff
from redis.cluster import ClusterNode, RedisCluster
from redis.retry import Retry

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import (
    DeadlineError,
    GraphProgramError,
    LimitError,
    QueryError,
    UnavailableError,
)
from graphprogram.sources.falkordb.dialect import FALKORDB
from graphprogram.sources.falkordb.values import ReplyReader, with_parameters
from graphprogram.sources.remote.cypher_session import CypherSession
from graphprogram.sources.remote.engine import (
    CONNECT_SECONDS,
    TransientError,
    not_permitted,
    not_text,
    out_of_memory,
    refused_login,
    unknown_form,
    unreachable,
)
from graphprogram.sources.remote.results import too_many_rows
from graphprogram.sources.remote.urls import GraphUrl

_IN_FLUX = (
    exceptions.BusyLoadingError,
    exceptions.ClusterError,
    exceptions.AskError,
    exceptions.TryAgainError,
    exceptions.SlotNotCoveredError,
)
_BUSY = re.compile(r"Max pending queries|currently replicating|^UNBLOCKED|^BUSY")
_PORT = 6379
_LONGEST_WAIT_SECONDS = 3600


class Client:
    """The Redis client, shared by all threads. It learns at first use whether there is a cluster."""

    def __init__(self, url: GraphUrl) -> None:
        self._url = url
        self._lock = threading.Lock()
        self._redis: redis.Redis | RedisCluster | None = None

    @property
    def is_cluster(self) -> bool:
        return isinstance(self._redis, RedisCluster)

    def read(self, text: str, milliseconds: int | None) -> Any:
        with self._lock:
            client = self._redis = self._redis or self._connected()
        command = [
            "GRAPH.RO_QUERY",
            self._url.path,
            text,
            "--compact",
            *(["TIMEOUT", milliseconds] if milliseconds else []),
        ]
        if not isinstance(client, RedisCluster):
            return client.execute_command(*command)  # type: ignore[no-untyped-call]
        return client.execute_command(*command, target_nodes=client.get_node_from_key(self._url.path))  # type: ignore[no-untyped-call]

    def close(self) -> None:
        if self._redis:
            self._redis.close()

    def _connected(self) -> redis.Redis | RedisCluster:
        url = self._url
        options: dict[str, Any] = {
            "username": url.user,
            "password": url.password,
            "ssl": url.scheme == "falkors",
            "protocol": 2,
            "decode_responses": True,
            "socket_connect_timeout": CONNECT_SECONDS,
            "socket_timeout": _LONGEST_WAIT_SECONDS,
            "socket_keepalive": True,
            # Retries are ours, which know the deadline.
            "retry": Retry(NoBackoff(), 0),
            **({"ssl_ca_certs": url.options["ca_file"]} if "ca_file" in url.options else {}),
        }
        addresses = [(host, port or _PORT) for host, port in url.addresses]
        for host, port in addresses:
            single = redis.Redis(host, port, **options)
            try:
                greeting = single.execute_command("HELLO")  # type: ignore[no-untyped-call]
            except (redis.ConnectionError, redis.TimeoutError) as error:
                if (host, port) == addresses[-1] or isinstance(error, redis.AuthenticationError):
                    raise
                continue
            if "cluster" not in greeting:
                return single
            single.close()
            break
        seeds = [ClusterNode(host, port) for host, port in addresses]  # type: ignore[no-untyped-call]
        return RedisCluster(startup_nodes=seeds, require_full_coverage=False, **options)


class FalkorSession(CypherSession):
    dialect = FALKORDB

    def __init__(self, client: Client, graph: str, server: str, id_property: str | None) -> None:
        self.id_property = id_property
        self._client, self._graph, self._server = client, graph, server
        self._deadline = Deadline()
        self._reader = ReplyReader(self._type_name)
        self._types: list[str] = []

    @contextlib.contextmanager
    def reading(self, deadline: Deadline) -> Iterator[None]:
        self._deadline = deadline
        try:
            yield
        except UnicodeError:
            raise not_text() from None
        except (exceptions.RedisError, exceptions.RedisClusterException, OSError) as error:
            raise self._our_error(error) from None

    def interrupt(self) -> None:
        """Do nothing: FalkorDB stops only at the time limit that came with the query."""

    def close(self) -> None:
        """Do nothing: the connection went back to the pool with each reply."""

    def send(self, text: str, params: Mapping[str, object], most_rows: int) -> Iterator[Sequence[Any]]:
        rows = self._collected(text, params, most_rows + 1)
        if len(rows) > most_rows:
            raise too_many_rows(most_rows)
        return map(self._reader.value, rows)

    def select(
        self, clauses: str, columns: Sequence[str], params: Mapping[str, object], limit: int | None = None
    ) -> Iterator[Sequence[Any]]:
        if columns[0].startswith("count("):
            # In this form alone the engine answers from its statistics.
            return iter([[self._reader.value(self._cell(f"{clauses} RETURN {columns[0]}", params))]])
        rows = self._collected(f"{clauses} WITH [{', '.join(columns)}] AS row", params, limit)
        return map(self._reader.value, rows)

    def _collected(self, clauses: str, params: Mapping[str, object], limit: int | None) -> list[Any]:
        """The values of `row`, sent as one row, since a server's RESULTSET_SIZE cuts rows without a word."""
        _, rows = self._cell(
            f"{clauses}{f' WITH row LIMIT {limit}' if limit else ''} RETURN collect(row)", params
        )
        return list(rows)

    def _cell(self, text: str, params: Mapping[str, object]) -> list[Any]:
        self._deadline.check()
        seconds = self._deadline.remaining
        milliseconds = None if seconds == math.inf else math.ceil(seconds * 1000) + 1
        query = with_parameters(text, params)
        try:
            reply = self._client.read(query, milliseconds)
        except exceptions.ResponseError as error:
            if "TIMEOUT_MAX" not in str(error):
                raise
            # The server refuses a time limit above its own, which then applies.
            reply = self._client.read(query, None)
        if isinstance(reply[-1], Exception):
            raise reply[-1]
        return list(reply[1][0][0])

    def _type_name(self, number: int) -> str:
        if number >= len(self._types):
            self._types = self.names()[1]
        return self._types[number]

    def _our_error(self, error: Exception) -> GraphProgramError:
        server, reason = self._server, str(error).partition("\n")[0]
        if isinstance(error, exceptions.AuthenticationError) or reason.startswith("NOAUTH"):
            return refused_login(server)
        if isinstance(error, exceptions.NoPermissionError):
            return not_permitted(server, reason, "falkordb")
        if isinstance(error, _IN_FLUX) or _BUSY.search(reason):
            return TransientError(
                f"{server} could not answer just now: {reason.rstrip('. ')}.", "Run the program again."
            )
        if not isinstance(error, exceptions.ResponseError):
            return unreachable(server, reason.rpartition(". ")[2] or reason)
        if "empty key" in reason or reason.startswith("WRONGTYPE"):
            return UnavailableError(
                f"{server} has no graph named {self._graph[:80]!r}.", "Correct its name in the graph's URL."
            )
        if reason.startswith("unknown command"):
            return UnavailableError(
                f"{server} is a Redis server without the FalkorDB module.",
                "Check the host and port in the graph's URL.",
            )
        if "timed out" in reason:
            if self._deadline.over:
                return DeadlineError("Program execution timed out")
            return LimitError(
                f"The query passed the time limit of {server}.",
                "Narrow it, or raise the server's TIMEOUT_MAX.",
            )
        if "mem consumption" in reason:
            return out_of_memory(server)
        if "errCtx" in reason or reason.startswith(("Unable to resolve", "errMsg")):
            return unknown_form("FalkorDB")
        return QueryError(f"{self.in_users_words(reason)[:300].rstrip('. ')}.")
