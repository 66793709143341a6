"""A run's connection to a database, which keeps our deadline whatever the driver or the server does."""

import random
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, Generic

from typing_extensions import TypeVar

from graphprogram.core.background import in_background
from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.errors import GraphProgramError, UnavailableError
from graphprogram.sources.remote.engine import Connectable, Interruptible, Session, TransientError

_T = TypeVar("_T")
_S = TypeVar("_S", bound=Interruptible, default=Session)
_LONGEST_PAUSE = 0.4
_STOPPING_SECONDS = 1.0


def wait_for(future: "Future[_T]", deadline: Deadline) -> _T:
    while not wait([future], POLL_SECONDS).done:
        deadline.check()
    error = future.exception()
    if isinstance(error, GraphProgramError):
        deadline.check()
        # A new exception, because the driver's own hangs on the old one and may hold the password.
        raise type(error)(error.message, error.hint)
    return future.result()


class Connection(Generic[_S]):
    """One run's calls, which share a session while it works and are retried after a transient error."""

    def __init__(self, engine: Connectable[_S], deadline: Deadline) -> None:
        self._engine = engine
        self._deadline = deadline
        self._session: _S | None = None
        self._has_read = False

    def run(self, work: Callable[[_S], _T], deadline: Deadline) -> _T:
        """Call `work` with the session. It may be called again, and must not keep the session."""
        pause, patience = 0.02, None
        while True:
            deadline.check()
            try:
                return self._attempt(work, deadline)
            except TransientError as fault:
                self.close()
                patience = patience or Deadline(self._engine.retry_seconds)
                if patience.over or (self._engine.has_isolation and self._has_read):
                    raise UnavailableError(fault.message, fault.hint) from None
            time.sleep(min(pause * random.uniform(0.5, 1), deadline.remaining))
            pause = min(2 * pause, _LONGEST_PAUSE)

    def close(self) -> None:
        session, self._session = self._session, None
        if session:
            wait([in_background(session.close)], _STOPPING_SECONDS)

    def _attempt(self, work: Callable[[_S], _T], deadline: Deadline) -> _T:
        if self._session is None:
            if self._engine.has_isolation and self._has_read:
                raise UnavailableError(
                    "The connection to the graph was lost during the run.", "Run the program again."
                )
            self._session = self._engine.session(self._deadline)
        session = self._session

        def read() -> _T:
            with session.reading(deadline):
                return work(session)

        future = in_background(read)
        try:
            result = wait_for(future, deadline)
        finally:
            if not future.done():
                self._stop(session, future)
        self._has_read = True
        return result

    def _stop(self, session: _S, future: "Future[Any]") -> None:
        """Interrupt a session. One that does not stop is left to its thread, and closed when that ends."""
        interruption = in_background(session.interrupt)
        if self._engine.has_isolation and not wait([future, interruption], _STOPPING_SECONDS).not_done:
            return
        self._session = None

        def close_later() -> None:
            wait([future, interruption])
            session.close()

        in_background(close_later)
