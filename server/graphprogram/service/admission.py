"""Admission: the limits on how many runs, and how many other costly calls, one user has going at once."""

import contextlib
import threading
from collections.abc import Iterator
from dataclasses import dataclass

from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.errors import LimitError
from graphprogram.core.settings import setting_name
from graphprogram.core.spelling import counted

_QUEUE_FACTOR = 4
_QUEUE_SECONDS = 10


class BusyError(LimitError):
    """The user has too much going. The same request may succeed later."""


@dataclass(slots=True)
class _User:
    changed: threading.Condition
    running: int = 0
    waiting: int = 0


class Admission:
    """The count of each user's runs, with a short queue behind it."""

    _what, _setting = "run", "max_runs_per_user"

    def __init__(self, most: int) -> None:
        self._most = most
        self._lock = threading.Lock()
        self._users: dict[str, _User] = {}

    def counts(self) -> tuple[int, int]:
        """How many are running and how many wait, over all users."""
        with self._lock:
            users = self._users.values()
            return sum(user.running for user in users), sum(user.waiting for user in users)

    @contextlib.contextmanager
    def turn(self, user: str, deadline: Deadline) -> Iterator[None]:
        with self._lock:
            state = self._users.setdefault(user, _User(threading.Condition(self._lock)))
            is_admitted = state.running < self._most or self._wait(state, deadline)
            state.running += is_admitted
        if not is_admitted:
            deadline.check()
            raise BusyError(
                f"You have {counted(self._most, self._what)} going, which is the most "
                f"({setting_name(self._setting)}).",
                "Try again when one has ended.",
            )
        try:
            yield
        finally:
            with self._lock:
                state.running -= 1
                state.changed.notify()
                if not (state.running or state.waiting):
                    del self._users[user]

    def _patience(self, ahead: int) -> float:
        return _QUEUE_SECONDS if ahead < self._most * _QUEUE_FACTOR else 0

    def _wait(self, state: _User, deadline: Deadline) -> bool:
        patience = deadline.within(self._patience(state.waiting))
        state.waiting += 1
        try:
            while state.running >= self._most and not patience.over:
                state.changed.wait(min(4 * POLL_SECONDS, patience.remaining))
        finally:
            state.waiting -= 1
        return state.running < self._most


class CallAdmission(Admission):
    """The count of each user's other costly calls. Any number may queue, since each one ends soon."""

    _what, _setting = "costly call", "max_calls_per_user"

    def __init__(self, most: int, seconds: float) -> None:
        super().__init__(most)
        self._seconds = seconds

    def _patience(self, ahead: int) -> float:
        return max(self._seconds, _QUEUE_SECONDS)
