"""The time that a piece of work has left, and the caller's wish to stop it."""

import math
import threading
import time

from graphprogram.core.errors import CancelledError, DeadlineError
from graphprogram.core.scheduler import this_thread

POLL_SECONDS = 0.05
"""How long anything may block before it checks its deadline again."""


class Deadline:
    """A time limit that the working thread checks, and that any other thread may cancel."""

    def __init__(self, seconds: float = math.inf, cancelled: threading.Event | None = None) -> None:
        self._ends_at = time.monotonic() + seconds
        self._cancelled = cancelled or threading.Event()

    def within(self, seconds: float) -> "Deadline":
        """A deadline that starts now, ends no later than this one, and is cancelled with it."""
        return Deadline(min(seconds, self.remaining), self._cancelled)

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
