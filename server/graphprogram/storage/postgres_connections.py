"""A pool of PostgreSQL connections that connects in the caller's thread.

psycopg's own pool connects in the background, where a wrong password becomes a time-out with no reason.
"""

import threading
from collections.abc import Mapping

import psycopg
from psycopg.pq import TransactionStatus
from psycopg.rows import TupleRow

Connection = psycopg.Connection[TupleRow]

_MOST_IDLE = 8
_DEFAULTS = {
    "application_name": "graphprogram",
    "connect_timeout": "5",
    "keepalives_idle": "30",
    "tcp_user_timeout": "30000",
}


class Connections:
    """They commit on their own, take `$1` for a value, and keep no state that a PgBouncer would lose."""

    def __init__(self, parameters: Mapping[str, str]) -> None:
        self._parameters = _DEFAULTS | dict(parameters) | {"client_encoding": "UTF8"}
        self._idle: list[Connection] = []
        self._lock = threading.Lock()
        self._closed = False

    def begin(self, statements: str) -> Connection:
        """A connection that has run the statements. Those that died while idle are passed over."""
        while True:
            with self._lock:
                idle = self._idle.pop() if self._idle else None
            connection = idle or psycopg.connect(
                psycopg.conninfo.make_conninfo("", **self._parameters),
                autocommit=True,
                prepare_threshold=None,
                cursor_factory=psycopg.RawCursor,
            )
            try:
                connection.execute(statements.encode())
            except psycopg.Error:
                died = connection.broken
                connection.close()
                if not (idle and died):
                    raise
            else:
                return connection

    def give_back(self, connection: Connection) -> None:
        """What was not committed is rolled back."""
        try:
            if connection.info.transaction_status in (TransactionStatus.INTRANS, TransactionStatus.INERROR):
                connection.execute("ROLLBACK")
        except psycopg.Error:
            connection.close()
        with self._lock:
            is_idle = connection.info.transaction_status is TransactionStatus.IDLE
            if is_idle and not self._closed and len(self._idle) < _MOST_IDLE:
                self._idle.append(connection)
                return
        connection.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            while self._idle:
                self._idle.pop().close()
