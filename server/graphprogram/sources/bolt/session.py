"""One run's reads over Bolt: a read transaction that is always rolled back."""

import contextlib
import math
import re
import socket
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import neo4j
from neo4j import exceptions

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import (
    DeadlineError,
    GraphProgramError,
    LimitError,
    QueryError,
    UnavailableError,
)
from graphprogram.sources.bolt.dialects import ARCADEDB, NEO4J, NUMERIC_IDS
from graphprogram.sources.bolt.memgraph import MEMGRAPH
from graphprogram.sources.bolt.values import converted_items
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
    """The driver, and what is known of the server behind it."""

    def __init__(self, driver: neo4j.Driver, url: GraphUrl) -> None:
        self.driver, self.database = driver, url.path or None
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
    def __init__(self, server: Server, deadline: Deadline) -> None:
        self.server, self.dialect, self.id_property = server, server.dialect, server.id_property
        self._lifetime = self._deadline = deadline
        self._session: neo4j.Session | None = None
        self._transaction: neo4j.Transaction | None = None

    def identify(self) -> None:
        """Ask the graph's own database which server it is on. A cluster routes each database apart."""
        with contextlib.closing(self), self.reading(self._lifetime):
            assert self._transaction
            info = self._transaction.run("RETURN 1").consume().server
        self.server.identify(info.agent, info.protocol_version)

    @contextlib.contextmanager
    def reading(self, deadline: Deadline) -> Iterator[None]:
        self._deadline = deadline
        try:
            with self._translating_errors():
                if self._transaction is None:
                    self._begin()
                yield
        except BaseException as error:
            if deadline.over or isinstance(error, LimitError):
                self.interrupt()
            # Otherwise the next query would first fetch the rest of this one's rows.
            self.close()
            raise

    def interrupt(self) -> None:
        """Drop the connection, which is how Bolt cancels.

        The driver has no call for that. Its asynchronous twin does, but takes twice as long for a query.
        """
        with contextlib.suppress(AttributeError, OSError):
            held: Any = self._session
            socket.socket.shutdown(held._connection.socket._socket, socket.SHUT_RDWR)

    def close(self) -> None:
        """Close the session, which rolls its transaction back."""
        session, self._session, self._transaction = self._session, None, None
        if session:
            with contextlib.suppress(*_FAULTS):
                session.close()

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
            self._begin()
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

    def _begin(self) -> None:
        server, seconds = self.server, self._lifetime.remaining
        quiet: dict[str, Any] = {"notifications_min_severity": "OFF"} if server.version >= _QUIET else {}
        self._session = server.driver.session(
            database=server.database, default_access_mode=neo4j.READ_ACCESS, fetch_size=_PAGE, **quiet
        )
        self._transaction = self._session.begin_transaction(
            timeout=None if seconds == math.inf else seconds + 0.1
        )

    def _run(self, text: str, params: Mapping[str, object]) -> Iterator[list[Any]]:
        assert self._transaction
        self._deadline.check()  # An interruption that came before this query would not stop it.
        language = "CYPHER 5 " * (self.server.version >= _CYPHER_25)
        for record in self._transaction.run(language + text, dict(params)):
            yield converted_items(tuple.__iter__(record))

    @contextlib.contextmanager
    def _translating_errors(self) -> Iterator[None]:
        try:
            yield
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
        if "Connection refused" in str(error):
            return unreachable(server, "the connection was refused")
        reason = cause.strerror if isinstance(cause, OSError) and cause.strerror else str(error)
        fault = unreachable(server, reason.partition("\n")[0].partition(" (resolved to")[0])
        # The driver reports a wrong choice of TLS as it does any other failure to connect.
        tls = "Write `bolt+s://` or `neo4j+s://` if it requires TLS, and leave out `+s` if it has none."
        return type(fault)(fault.message, f"{fault.hint} {tls}")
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
