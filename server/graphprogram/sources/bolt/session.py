"""One run's reads over Bolt: a read transaction that is always rolled back."""

import asyncio
import concurrent.futures
import contextlib
import math
import re
from collections.abc import Coroutine, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import (
    CancelledError,
    DeadlineError,
    GraphProgramError,
    QueryError,
    UnavailableError,
)
from graphprogram.sources.bolt.dialects import ARCADEDB, NEO4J, NUMERIC_IDS
from graphprogram.sources.bolt.values import converted
from graphprogram.sources.remote.cypher_session import CypherSession
from graphprogram.sources.remote.engine import (
    TransientError,
    not_permitted,
    not_text,
    out_of_memory,
    refused_login,
    unreachable,
)
from graphprogram.sources.translation.writer import Dialect

_T = TypeVar("_T")
_PAGE = 2000
_FAULTS = (exceptions.Neo4jError, exceptions.DriverError, OSError)
_PLACE = re.compile(r"\s*\(line \d+, column \d+.*|\n.*", re.DOTALL)
_NO_DATABASE = re.compile(
    r"database.*(does not exist|not found|not available|unknown)|unknown database", re.IGNORECASE
)


class Server:
    """The driver and its event loop. Only the asynchronous driver can abandon a query that is running."""

    def __init__(
        self, loop: asyncio.AbstractEventLoop, driver: neo4j.AsyncDriver, database: str | None, name: str
    ) -> None:
        self.loop, self.driver, self.database, self.name = loop, driver, database, name
        self.info: neo4j.ServerInfo | None = None

    @property
    def is_memgraph(self) -> bool:
        return bool(self.info and "memgraph" in self.info.agent.lower())

    @property
    def dialect(self) -> Dialect:
        if self.info and "ArcadeDB" in self.info.agent:
            return ARCADEDB
        is_old = self.info and self.info.protocol_version < (5, 0)
        return NUMERIC_IDS if is_old or self.is_memgraph else NEO4J


class BoltSession(CypherSession):
    def __init__(self, server: Server, deadline: Deadline) -> None:
        self._server, self._deadline = server, deadline
        self._session: neo4j.AsyncSession | None = None
        self._transaction: neo4j.AsyncTransaction | None = None
        self._waiting: concurrent.futures.Future[Any] | None = None
        self._interrupted = False

    @contextlib.contextmanager
    def reading(self, deadline: Deadline) -> Iterator[None]:
        try:
            with self._translating_errors():
                if self._transaction is None:
                    self._await(self._begin())
                yield
        except BaseException:
            # Otherwise the next query would first fetch the rest of this one's rows.
            self.close()
            raise

    def interrupt(self) -> None:
        """Cancel the wait. The driver then drops the connection, which is how Bolt cancels."""
        self._interrupted = True
        if self._waiting:
            self._waiting.cancel()

    def close(self) -> None:
        session, self._session, self._transaction = self._session, None, None
        if session and self._server.loop.is_running():
            with contextlib.suppress(*_FAULTS, TimeoutError):
                # Closing a session rolls its transaction back.
                closing = asyncio.wait_for(session.close(), 1)
                asyncio.run_coroutine_threadsafe(closing, self._server.loop).result(2)

    def send(self, text: str, params: Mapping[str, object], most_rows: int) -> Iterator[Sequence[Any]]:
        return self._run(text, params)

    def select(
        self, clauses: str, columns: Sequence[str], params: Mapping[str, object], limit: int | None = None
    ) -> Iterator[Sequence[Any]]:
        return self._run(f"{clauses} RETURN {', '.join(columns)}{f' LIMIT {limit}' if limit else ''}", params)

    def concept_ids(self, ids: Sequence[str]) -> Iterator[tuple[str, object]]:
        """Fall back on a scan, since ArcadeDB fails on the id of a record that is no node."""
        try:
            return iter(list(super().concept_ids(ids)))
        except exceptions.DatabaseError:
            self.close()
            self._await(self._begin())
        identity = self._id("n")
        rows = self.select(
            f"MATCH (n) WHERE toString({identity}) + '' IN $ids",
            [identity, "n.concept_id"],
            {"ids": list(ids)},
        )
        return ((str(node), stored) for node, stored in rows)

    def names(self) -> tuple[list[str], list[str]]:
        if not self._server.is_memgraph:
            return super().names()
        # It has neither procedure, and its own listing is off by default.
        some = "MATCH (n) WITH n LIMIT 1000000"
        labels = [name for (name,) in self._run(f"{some} UNWIND labels(n) AS name RETURN DISTINCT name", {})]
        return labels, [
            name for (name,) in self._run(f"{some} MATCH (n)-[r]->() RETURN DISTINCT type(r)", {})
        ]

    async def _begin(self) -> None:
        server = self._server
        options: dict[str, Any] = {"database": server.database, "default_access_mode": neo4j.READ_ACCESS}
        server.info = server.info or await server.driver.get_server_info()
        self.dialect = server.dialect
        self._session = server.driver.session(**options, fetch_size=_PAGE)
        seconds = self._deadline.remaining
        self._transaction = await self._session.begin_transaction(
            timeout=None if seconds == math.inf else seconds + 0.1
        )

    def _run(self, text: str, params: Mapping[str, object]) -> Iterator[list[Any]]:
        async def first_page(
            transaction: neo4j.AsyncTransaction,
        ) -> tuple[neo4j.AsyncResult, list[neo4j.Record]]:
            result = await transaction.run(text, dict(params))
            return result, await result.fetch(_PAGE)

        assert self._transaction
        result, page = self._await(first_page(self._transaction))
        while page:
            for record in page:
                yield [converted(cell) for cell in record]
            page = self._await(result.fetch(_PAGE)) if len(page) == _PAGE else []

    def _await(self, work: Coroutine[Any, Any, _T]) -> _T:
        waiting = asyncio.run_coroutine_threadsafe(work, self._server.loop)
        self._waiting = waiting
        if self._interrupted:
            waiting.cancel()
        return waiting.result()

    @contextlib.contextmanager
    def _translating_errors(self) -> Iterator[None]:
        try:
            yield
        except concurrent.futures.CancelledError:
            raise CancelledError("The run was cancelled.") from None
        except UnicodeEncodeError:
            raise not_text() from None
        except (OverflowError, exceptions.BrokenRecordError):
            raise QueryError(
                "A number or a date is beyond what Bolt's driver can hold.", "Pass or return it as a string."
            ) from None
        except _FAULTS as fault:
            error = _our_error(fault, self._server.name, self._server.database)
            raise type(error)(self.in_users_words(error.message), error.hint) from None


def _our_error(error: Exception, server: str, database: str | None) -> GraphProgramError:
    if not isinstance(error, exceptions.Neo4jError):
        cause = error.__cause__ or error
        reason = cause.strerror if isinstance(cause, OSError) and cause.strerror else str(error)
        return unreachable(
            server,
            "the connection was refused"
            if "Connect call failed" in str(error)
            else reason.partition("\n")[0],
        )
    code, reason = error.code or "", _PLACE.sub("", error.message or "").rstrip(".: ")[:300]
    if isinstance(error, exceptions.AuthError) or "Authentication" in code or "Unauthenticated" in code:
        return refused_login(server)
    if "DatabaseNotFound" in code or (
        ".Statement." not in code and _NO_DATABASE.search(reason) and "Unavailable" not in code
    ):
        return UnavailableError(
            f"{server} has no database named {database!r}.", "Correct its name in the graph's URL."
        )
    if ".Security." in code:
        return not_permitted(server, reason, "bolt")
    if "TimedOut" in code:
        return DeadlineError("Program execution timed out")
    if "Memory" in code:
        return out_of_memory(server)
    if error.is_retryable():
        return TransientError(f"{server} could not answer just now: {reason}.", "Run the program again.")
    return QueryError(f"{reason}.")
