"""One run's reads over Bolt: a read transaction that is always rolled back."""

import asyncio
import concurrent.futures
import contextlib
import math
from collections.abc import Callable, Coroutine, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import CancelledError, QueryError
from graphprogram.sources.bolt.failures import explained
from graphprogram.sources.bolt.translation import ARCADEDB, ELEMENT_IDS, NUMERIC_IDS, translate
from graphprogram.sources.bolt.values import converted
from graphprogram.sources.remote.cypher_reads import CypherReads
from graphprogram.sources.remote.cypher_text import Dialect, row_reader
from graphprogram.sources.remote.engine import Request, not_text

_T = TypeVar("_T")
_PAGE = 2000
_FAULTS = (exceptions.Neo4jError, exceptions.DriverError, OSError)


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
        return NUMERIC_IDS if is_old or self.is_memgraph else ELEMENT_IDS


class BoltSession(CypherReads):
    def __init__(self, server: Server, deadline: Deadline) -> None:
        self._server, self._deadline = server, deadline
        self._session: neo4j.AsyncSession | None = None
        self._transaction: neo4j.AsyncTransaction | None = None
        self._waiting: concurrent.futures.Future[Any] | None = None
        self._interrupted = False
        self._in_users_words: Callable[[str], str] = str

    @contextlib.contextmanager
    def reading(self, deadline: Deadline) -> Iterator[None]:
        try:
            with self._explaining():
                if self._transaction is None:
                    self._await(self._begin())
                yield
        except BaseException:
            # Otherwise the next query would first fetch the rest of this one's rows.
            self.close()
            raise

    def interrupt(self) -> None:
        """The driver then drops the connection, which is how Bolt cancels."""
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

    def rows(self, request: Request) -> Iterator[Sequence[object]]:
        translation = translate(request.query, self.dialect, request.engine_ids)
        self._in_users_words = translation.in_users_words
        read = row_reader(column.shape for column in request.query.analysis.columns)
        return map(read, self._run(translation.text, translation.bind(request)))

    def select(
        self, clauses: str, columns: Sequence[str], params: Mapping[str, object], limit: int | None = None
    ) -> Iterator[Sequence[Any]]:
        return self._run(f"{clauses} RETURN {', '.join(columns)}{f' LIMIT {limit}' if limit else ''}", params)

    def concept_ids(self, ids: Sequence[str]) -> Iterator[tuple[str, object]]:
        """ArcadeDB fails on the id of a record that is no node, which a caller may well have made up."""
        try:
            return iter(list(super().concept_ids(ids)))
        except exceptions.DatabaseError:
            self.close()
            self._await(self._begin())
        identity = f"{self.dialect.identity}(n)"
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
    def _explaining(self) -> Iterator[None]:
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
            error = explained(fault, self._server.name, self._server.database)
            raise type(error)(self._in_users_words(error.message), error.hint) from None
