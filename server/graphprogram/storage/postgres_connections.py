"""A pool of PostgreSQL connections that connects in the caller's thread.

psycopg's own pool connects in the background, where a wrong password becomes a time-out with no reason.
"""

import math
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import wait
from typing import Any, TypeVar

import psycopg
from psycopg.abc import PQGen
from psycopg.pq import TransactionStatus
from psycopg.rows import TupleRow

from graphprogram.core.background import in_background
from graphprogram.core.deadline import POLL_SECONDS
from graphprogram.core.settings import Settings
from graphprogram.storage.database import call_deadline, is_bulk_work

Connection = psycopg.Connection[TupleRow]

_T = TypeVar("_T")
_GRACE_SECONDS = 1.0
"""What a statement gets after its call's deadline, so that a run that timed out is still recorded."""
_RETRY_SECONDS = 0.25
"""What a statement gets just after another's time-out, so that a call does not wait in full for each."""
_MOST_IDLE = 8
_DEFAULTS = {
    "application_name": "graphprogram",
    "connect_timeout": "5",
    "keepalives_idle": "30",
    "tcp_user_timeout": "30000",
}


class Connections:
    """A pool whose connections commit on their own, take `$1` for a value, and suit PgBouncer."""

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
            connection = idle or self._connect()
            try:
                connection.execute(statements.encode())
            except psycopg.Error as error:
                died = connection.broken and not isinstance(error, psycopg.errors.ConnectionTimeout)
                connection.close()
                if not (idle and died):
                    raise
            else:
                return connection

    def give_back(self, connection: Connection) -> None:
        """Return a connection to the pool. What was not committed is rolled back."""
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

    def _connect(self, kind: type[Connection] = psycopg.Connection) -> Connection:
        return kind.connect(
            psycopg.conninfo.make_conninfo("", **self._parameters),
            autocommit=True,
            prepare_threshold=None,
            cursor_factory=psycopg.RawCursor,
        )


class _TimedConnection(Connection):
    """A connection that closes when its timer runs out. A frozen server keeps no time-out of its own."""

    timer: Callable[[], Callable[[], None]]

    def wait(self, gen: PQGen[_T], *arguments: Any, **options: Any) -> _T:
        def checked() -> PQGen[_T]:
            check = self.timer()
            try:
                wanted = next(gen)
                while True:
                    if not (ready := (yield wanted)):
                        check()
                    wanted = gen.send(ready)
            except StopIteration as end:
                result: _T = end.value
                return result

        try:
            return super().wait(checked(), *arguments, **options)
        except psycopg.errors.ConnectionTimeout:
            self.close()
            raise


class StoreConnections(Connections):
    """The pool for the store, where no answer is awaited past the time limit or the call's deadline."""

    def __init__(self, parameters: Mapping[str, str], settings: Settings) -> None:
        super().__init__(parameters)
        self._seconds = min(settings.store_timeout_seconds, settings.timeout_seconds)
        self._timed_out_at = -math.inf

    def _connect(self, kind: type[Connection] = _TimedConnection) -> Connection:
        check, connect = self._timer(), super()._connect
        connecting = in_background(lambda: connect(kind))
        try:
            while not wait([connecting], POLL_SECONDS).done:
                check()
        except BaseException:
            connecting.add_done_callback(lambda late: None if late.exception() else late.result().close())
            raise
        connection = connecting.result()
        assert isinstance(connection, _TimedConnection)
        connection.timer = self._timer
        return connection

    def _timer(self) -> Callable[[], None]:
        """A check that starts now, and raises once the store has been silent for too long."""
        started, deadline, is_bulk = time.monotonic(), call_deadline.get(), is_bulk_work.get()
        is_retry = started < self._timed_out_at + _GRACE_SECONDS
        most = min(self._seconds, _RETRY_SECONDS) if is_retry else self._seconds

        def check() -> None:
            waited = time.monotonic() - started
            if (waited > most and not is_bulk) or (deadline and deadline.over and waited > _GRACE_SECONDS):
                if not is_retry:
                    self._timed_out_at = time.monotonic()
                raise psycopg.errors.ConnectionTimeout("it did not answer in time.")

        return check
