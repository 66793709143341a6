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

from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.errors import (
    CancelledError,
    DeadlineError,
    GraphProgramError,
    QueryError,
    UnavailableError,
)
from graphprogram.sources.bolt.dialects import ARCADEDB, NEO4J, NUMERIC_IDS
from graphprogram.sources.bolt.memgraph import MEMGRAPH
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
from graphprogram.sources.remote.urls import GraphUrl

_T = TypeVar("_T")
_PAGE = 2000
_QUIET = (5, 7)
"""The version from which Neo4j can be told to send no notifications."""
_CYPHER_25 = (2025,)
"""The version from which a database's own language may be Cypher 25."""
_FAULTS = (exceptions.Neo4jError, exceptions.DriverError, OSError)
_PLACE = re.compile(r"\s*\(line \d+, column \d+.*|\n.*", re.DOTALL)
_NO_DATABASE = re.compile(
    r"database.*(does not exist|not found|not available|unknown)|unknown database", re.IGNORECASE
)


class Server:
    """The driver and its event loop. Only the asynchronous driver can abandon a query that is running."""

    def __init__(self, loop: asyncio.AbstractEventLoop, driver: neo4j.AsyncDriver, url: GraphUrl) -> None:
        self.loop, self.driver, self.database = loop, driver, url.path or None
        self.name, self.id_property = f"The Bolt server at {url.place}", url.id_property
        self.dialect, self.is_identified = NEO4J, False
        self.version: tuple[int, ...] = ()
        """That of a Neo4j server from 5 on, and empty for any other."""

    def identify(self, agent: str, protocol: tuple[int, int]) -> None:
        if "memgraph" in agent.lower():
            self.dialect = MEMGRAPH
        elif "ArcadeDB" in agent:
            self.dialect = ARCADEDB
        elif protocol < (5, 0):
            self.dialect = NUMERIC_IDS
        else:
            self.version = tuple(map(int, re.findall(r"\d+", agent.partition("/")[2])[:2]))
        self.is_identified = True


class BoltSession(CypherSession):
    """A Session that waits in its caller's thread, and stops a query at the deadline by itself."""

    def __init__(self, server: Server, deadline: Deadline) -> None:
        self.server, self.dialect, self.id_property = server, server.dialect, server.id_property
        self._lifetime = self._deadline = deadline
        self._session: neo4j.AsyncSession | None = None
        self._transaction: neo4j.AsyncTransaction | None = None
        self._turn = asyncio.Lock()

    def identify(self) -> None:
        """Ask the graph's own database which server it is on. A cluster routes each database apart."""

        async def ask() -> neo4j.ServerInfo:
            async with self._new_session() as session:
                return (await (await session.run("RETURN 1")).consume()).server

        self._deadline = self._lifetime
        with self._translating_errors():
            info = self._await(ask())
        self.server.identify(info.agent, info.protocol_version)

    @contextlib.contextmanager
    def reading(self, deadline: Deadline) -> Iterator[None]:
        self._deadline = deadline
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
        """Do nothing, since `_await` has stopped the query by then."""

    def close(self) -> None:
        """Close the session, which rolls its transaction back. The run does not wait for that."""

        async def close(session: neo4j.AsyncSession) -> None:
            async with self._turn:
                with contextlib.suppress(*_FAULTS, TimeoutError):
                    await asyncio.wait_for(session.close(), 1)

        session, self._session, self._transaction = self._session, None, None
        if session and self.server.loop.is_running():
            asyncio.run_coroutine_threadsafe(close(session), self.server.loop)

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
            [identity, self._stored_id],
            {"ids": list(ids)},
        )
        return ((str(node), stored) for node, stored in rows)

    def names(self) -> tuple[list[str], list[str]]:
        if self.dialect is not MEMGRAPH:
            return super().names()
        # It has neither procedure, and its own listing is off by default.
        some = "MATCH (n) WITH n LIMIT 1000000"
        labels = [name for (name,) in self._run(f"{some} UNWIND labels(n) AS name RETURN DISTINCT name", {})]
        return labels, [
            name for (name,) in self._run(f"{some} MATCH (n)-[r]->() RETURN DISTINCT type(r)", {})
        ]

    def _new_session(self) -> neo4j.AsyncSession:
        server = self.server
        quiet: dict[str, Any] = {"notifications_min_severity": "OFF"} if server.version >= _QUIET else {}
        return server.driver.session(
            database=server.database, default_access_mode=neo4j.READ_ACCESS, fetch_size=_PAGE, **quiet
        )

    async def _begin(self) -> None:
        self._session, seconds = self._new_session(), self._lifetime.remaining
        self._transaction = await self._session.begin_transaction(
            timeout=None if seconds == math.inf else seconds + 0.1
        )

    def _run(self, text: str, params: Mapping[str, object]) -> Iterator[list[Any]]:
        async def first_page(
            transaction: neo4j.AsyncTransaction,
        ) -> tuple[neo4j.AsyncResult, list[neo4j.Record]]:
            result = await transaction.run(
                "CYPHER 5 " * (self.server.version >= _CYPHER_25) + text, dict(params)
            )
            return result, await result.fetch(_PAGE)

        assert self._transaction
        result, page = self._await(first_page(self._transaction))
        while page:
            for record in page:
                yield [converted(cell) for cell in record]
            page = self._await(result.fetch(_PAGE)) if len(page) == _PAGE else []

    def _await(self, work: Coroutine[Any, Any, _T]) -> _T:
        """Wait until the deadline. The driver then drops the connection, which is how Bolt cancels."""

        async def in_turn() -> _T:
            try:
                async with self._turn:
                    return await work
            finally:
                work.close()

        if not self.server.loop.is_running():
            work.close()
            raise UnavailableError("The graph was closed during the run.", "Run the program again.")
        waiting = asyncio.run_coroutine_threadsafe(in_turn(), self.server.loop)
        try:
            while True:
                try:
                    waiting.exception(POLL_SECONDS)
                except TimeoutError:
                    self._deadline.check()
                else:
                    return waiting.result()
        finally:
            waiting.cancel()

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
            error = _our_error(fault, self.server.name, self.server.database)
            raise type(error)(self.in_users_words(error.message), error.hint) from None


def _our_error(error: Exception, server: str, database: str | None) -> GraphProgramError:
    if not isinstance(error, exceptions.Neo4jError):
        cause = error.__cause__ or error
        if "SSLCertVerificationError" in f"{error} {cause} {getattr(cause, 'exceptions', '')}":
            return UnavailableError(
                f"The certificate of {server[0].lower()}{server[1:]} is not trusted, or is for another name.",
                "Name its authority with `?ca_file=PATH`, or write `+ssc` in place of `+s` to accept any.",
            )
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
    if "AccessMode" in code:
        return QueryError(f"{server} refused a write, since programs only read: {reason}.")
    if code.startswith("Memgraph."):
        return _memgraph_error(reason, server)
    if "TimedOut" in code:
        return DeadlineError("Program execution timed out")
    if "Memory" in code:
        return out_of_memory(server)
    if error.is_retryable():
        return TransientError(f"{server} could not answer just now: {reason}.", "Run the program again.")
    if "Expected a numeric value" in reason and "NumericHelper" in reason:
        return QueryError("SKIP and LIMIT need a whole number that is not negative.")
    return QueryError(f"{reason}.")


def _memgraph_error(reason: str, server: str) -> GraphProgramError:
    """Go by the message: Memgraph gives a time-out, a lack of memory and many faults one transient code."""
    if "transaction timeout" in reason:
        return DeadlineError("Program execution timed out")
    if "Memory limit exceeded" in reason:
        return out_of_memory(server)
    if (
        "conflicting transactions" in reason
        or "database shutdown" in reason
        or "access to the storage" in reason
    ):
        return TransientError(f"{server} could not answer just now: {reason}.", "Run the program again.")
    return QueryError(f"{reason}.")
