"""One run's transaction on PostgreSQL: read-only, on one snapshot, and always rolled back."""

import contextlib
import math
import re
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any

import psycopg

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import DeadlineError, GraphProgramError, LimitError, UnavailableError
from graphprogram.sources.remote.engine import (
    CONNECT_SECONDS,
    TransientError,
    not_permitted,
    not_text,
    refused_login,
    unreachable,
)
from graphprogram.storage.postgres_connections import Connection, Connections

# JIT takes longer to compile these queries than they take to run, and cannot be cancelled meanwhile.
_BEGIN = """
BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
SET LOCAL jit = off; SET LOCAL join_collapse_limit = 12; SET LOCAL extra_float_digits = 1;
"""
_CHUNK = 1000
_LONGEST_TIMEOUT_MS = 2**31 - 1
_TRANSIENT = ("08", "57P", "53300", "40001", "40P01")
"""The states of a lost connection, a shutdown, too many clients, and a standby's conflict with recovery."""


class Transaction:
    """A session. `query_error` words a fault from its state and reason, and `page` lists the rights."""

    def __init__(
        self,
        connections: Connections,
        server: str,
        settings: str,
        page: str,
        query_error: Callable[[str, str], GraphProgramError],
    ) -> None:
        self._connections, self._server, self._page = connections, server, page
        self._begin, self._query_error = f"{_BEGIN}{settings}; SAVEPOINT start", query_error
        self._connection: Connection | None = None
        self._results: Iterator[tuple[Any, ...]] = iter(())

    @contextlib.contextmanager
    def reading(self, deadline: Deadline) -> Iterator[None]:
        try:
            milliseconds = math.ceil(min(deadline.remaining * 1000 + 1, _LONGEST_TIMEOUT_MS))
            limit = f"SET LOCAL statement_timeout = {milliseconds}"
            if self._connection is None:
                self._connection = self._connections.begin(f"{self._begin}; {limit}")
            else:
                # Going back to the savepoint clears a failed query, and keeps the snapshot.
                self._connection.execute(f"ROLLBACK TO start; {limit}".encode())
            yield
        except psycopg.Error as error:
            raise self._our_error(error) from None
        except UnicodeEncodeError:
            raise not_text() from None
        finally:
            # Closing the last stream cancels its query if it is unfinished, and frees the connection.
            if isinstance(self._results, Generator):
                self._results.close()

    def select(self, sql: str, values: Sequence[object] = ()) -> Iterator[tuple[Any, ...]]:
        assert self._connection
        size = _CHUNK if psycopg.capabilities.has_stream_chunked() else 1
        self._results = self._connection.cursor().stream(sql.encode(), values, size=size)
        return self._results

    def interrupt(self) -> None:
        if self._connection:
            with contextlib.suppress(psycopg.Error):
                self._connection.cancel_safe(timeout=CONNECT_SECONDS)

    def close(self) -> None:
        if self._connection:
            self._connections.give_back(self._connection)
            self._connection = None

    def _our_error(self, error: psycopg.Error) -> GraphProgramError:
        state, reason, server = error.sqlstate or "", error.diag.message_primary or "", self._server
        if not state and isinstance(error, psycopg.OperationalError | psycopg.InterfaceError):
            return self._connection_failure(str(error))
        if state.startswith(_TRANSIENT):
            return TransientError(f"{server} ended the connection: {reason}.", "Run the program again.")
        if state == "57014":
            return DeadlineError("Program execution timed out")
        if state == "22P05":
            return not_text()
        if state == "42501":
            return not_permitted(server, reason, self._page)
        if state.startswith(("53", "54")):
            hint = "Narrow it with a label or a filter."
            return LimitError(f"The query is too much for {server}: {reason}.", hint)
        return self._query_error(state, reason or str(error))

    def _connection_failure(self, text: str) -> GraphProgramError:
        """The error for a failed connection, judged by its text, since libpq gives no code."""
        if found := re.search(r'database (".*") does not exist', text):
            hint = "Correct its name in the graph's URL."
            return UnavailableError(f"{self._server} has no database {found[1]}.", hint)
        if (
            "password" in text
            or "authentication failed" in text
            or re.search(r'role ".*" does not exist', text)
        ):
            return refused_login(self._server)
        reason = text.partition("\n")[0].rpartition("failed: ")[2].removeprefix("FATAL:").strip()
        if "pg_hba.conf" in text or "permission denied" in text:
            return not_permitted(self._server, reason, self._page)
        return unreachable(self._server, reason)
