"""One run's reads. Each is a query of its own: FalkorDB has no transaction that spans several."""

import contextlib
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from redis import exceptions

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import (
    DeadlineError,
    GraphProgramError,
    LimitError,
    QueryError,
    UnavailableError,
)
from graphprogram.sources.falkordb.client import Client
from graphprogram.sources.falkordb.translation import translate
from graphprogram.sources.falkordb.values import DIALECT, ReplyReader, as_literal
from graphprogram.sources.remote.answering import too_many_rows
from graphprogram.sources.remote.cypher_reads import CypherReads
from graphprogram.sources.remote.cypher_text import row_reader
from graphprogram.sources.remote.engine import (
    PassingFault,
    Request,
    not_permitted,
    not_text,
    out_of_memory,
    refused_login,
    unknown_form,
    unreachable,
)

_IN_FLUX = (
    exceptions.BusyLoadingError,
    exceptions.ClusterError,
    exceptions.AskError,
    exceptions.TryAgainError,
    exceptions.SlotNotCoveredError,
)
_BUSY = re.compile(r"Max pending queries|currently replicating|^UNBLOCKED|^BUSY")


class FalkorSession(CypherReads):
    dialect = DIALECT

    def __init__(self, client: Client, graph: str, server: str) -> None:
        self._client, self._graph, self._server = client, graph, server
        self._deadline = Deadline()
        self._reader = ReplyReader(self._type_name)
        self._types: list[str] = []
        self._in_users_words: Callable[[str], str] = str

    @contextlib.contextmanager
    def reading(self, deadline: Deadline) -> Iterator[None]:
        self._deadline = deadline
        try:
            yield
        except UnicodeError:
            raise not_text() from None
        except (exceptions.RedisError, exceptions.RedisClusterException, OSError) as error:
            raise self._explained(error) from None

    def interrupt(self) -> None:
        """FalkorDB cannot be told. It stops at the time limit that came with the query."""

    def close(self) -> None:
        """Its connection went back to the pool with each reply."""

    def rows(self, request: Request) -> Iterator[Sequence[object]]:
        translation = translate(request.query, request.engine_ids)
        self._in_users_words = translation.in_users_words
        rows = self._collected(translation.text, translation.bind(request), request.most_rows + 1)
        if len(rows) > request.most_rows:
            raise too_many_rows(request.most_rows)
        read = row_reader(column.shape for column in request.query.analysis.columns)
        return (read(self._reader.value(row)) for row in rows)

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
        header = "".join(f"{name}={as_literal(value)} " for name, value in params.items())
        seconds = self._deadline.remaining
        milliseconds = None if seconds == math.inf else math.ceil(seconds * 1000) + 1
        query = f"{'CYPHER ' * bool(header)}{header}{text}"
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

    def _explained(self, error: Exception) -> GraphProgramError:
        server, reason = self._server, str(error).partition("\n")[0]
        if isinstance(error, exceptions.AuthenticationError) or reason.startswith("NOAUTH"):
            return refused_login(server)
        if isinstance(error, exceptions.NoPermissionError):
            return not_permitted(server, reason, "falkordb")
        if isinstance(error, _IN_FLUX) or _BUSY.search(reason):
            return PassingFault(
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
        return QueryError(f"{self._in_users_words(reason)[:300].rstrip('. ')}.")
