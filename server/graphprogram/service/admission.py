"""The limit on how many runs one user has going at once."""

import contextlib
import threading
from collections import Counter
from collections.abc import Iterator

from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.errors import LimitError
from graphprogram.core.settings import setting_name

_QUEUE_FACTOR = 4
_QUEUE_SECONDS = 10


class BusyError(LimitError):
    """The user has too many runs going. The same request may succeed later."""


class Admission:
    """The count of each user's runs, with a short queue behind it."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._changed = threading.Condition()
        self._running: Counter[str] = Counter()
        self._waiting: Counter[str] = Counter()

    @contextlib.contextmanager
    def turn(self, user: str, deadline: Deadline) -> Iterator[None]:
        with self._changed:
            if self._running[user] >= self._most:
                self._wait(user, deadline)
            self._running[user] += 1
        try:
            yield
        finally:
            with self._changed:
                self._running -= Counter({user: 1})
                self._changed.notify_all()

    def _wait(self, user: str, deadline: Deadline) -> None:
        patience = Deadline(_QUEUE_SECONDS if self._waiting[user] < self._most * _QUEUE_FACTOR else 0)
        self._waiting[user] += 1
        try:
            while self._running[user] >= self._most:
                deadline.check()
                if patience.over:
                    setting = setting_name("max_runs_per_user")
                    raise BusyError(
                        f"You have {self._most} runs going, which is the most ({setting}).",
                        "Try again when one has ended.",
                    )
                self._changed.wait(POLL_SECONDS)
        finally:
            self._waiting -= Counter({user: 1})
