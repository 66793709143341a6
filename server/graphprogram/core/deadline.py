"""The time that a piece of work has left, and the caller's wish to stop it."""

import contextlib
import math
import threading
import time
from collections.abc import Iterator
from contextvars import ContextVar

from graphprogram.core.errors import CancelledError, DeadlineError
from graphprogram.core.scheduler import this_thread

POLL_SECONDS = 0.05
"""How long anything may block before it checks its deadline again."""


_ambient: ContextVar["Deadline | None"] = ContextVar("ambient_deadline", default=None)


class _Interrupt(BaseException):
    """What unwinds work whose ambient deadline is over. No handler takes it for a result to cache."""


def check_ambient() -> None:
    """Stop if the ambient deadline is over. It is for pure functions, whose caches rule out an argument."""
    if (deadline := _ambient.get()) and deadline.over:
        raise _Interrupt


class _ChildEvent(threading.Event):
    def __init__(self, parent: threading.Event) -> None:
        super().__init__()
        self._parent = parent

    def is_set(self) -> bool:
        return super().is_set() or self._parent.is_set()


class Deadline:
    """A time limit that the working thread checks, and that any other thread may cancel."""

    def __init__(self, seconds: float = math.inf, cancelled: threading.Event | None = None) -> None:
        self._ends_at = time.monotonic() + seconds
        self._cancelled = cancelled or threading.Event()

    def within(self, seconds: float) -> "Deadline":
        """A deadline that starts now, ends no later than this one, and is cancelled with it."""
        return Deadline(min(seconds, self.remaining), self._cancelled)

    def child(self) -> "Deadline":
        """A deadline that ends and is cancelled with this one, and can also be cancelled alone."""
        return Deadline(self.remaining, _ChildEvent(self._cancelled))

    @contextlib.contextmanager
    def ambient(self) -> Iterator[None]:
        """A context in which `check_ambient` checks this deadline."""
        token = _ambient.set(self)
        try:
            yield
        except _Interrupt:
            self.check()
            raise
        finally:
            _ambient.reset(token)

    @property
    def remaining(self) -> float:
        """Seconds left: never negative, and infinite when there is no time limit."""
        return max(0.0, self._ends_at - time.monotonic())

    @property
    def over(self) -> bool:
        return self._cancelled.is_set() or time.monotonic() >= self._ends_at

    def cancel(self) -> None:
        self._cancelled.set()

    def check(self) -> None:
        """Raise if the work is to stop. This is also where a long call lets its user's others compute."""
        if call := this_thread.call:
            call.checkpoint(self)
        if self._cancelled.is_set():
            raise CancelledError("The run was cancelled.")
        if time.monotonic() >= self._ends_at:
            raise DeadlineError("Program execution timed out")
