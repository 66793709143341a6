"""The sharing of a database between users. It cannot do that itself, since all come on one account.

While another user is active on its graph, each has only a few runs there at once. Those beyond that wait,
and any that had started are stopped and start again later, which is safe because they only read.
"""

import threading
import time
from collections.abc import Callable
from typing import TypeVar

from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.errors import GraphProgramError
from graphprogram.sources.source import Snapshot

_T = TypeVar("_T")
_ACTIVE_SECONDS = 30.0
"""How long a user counts as active on a graph after their last run there."""
_SLOW_SECONDS = 0.5
"""A younger run is left to end by itself."""


class Attempt:
    """One try at a run, with a deadline that the sharing may cancel."""

    def __init__(self, share: "DatabaseShare", user: str, deadline: Deadline) -> None:
        self._share, self.user, self.deadline = share, user, deadline.child()
        self.graph: str | None = None
        self.started = 0.0
        self.is_preempted = False

    def confirm(self) -> None:
        """Raise if it was stopped, which a step may have taken for a reason to give less."""
        if self.is_preempted:
            self.deadline.check()

    def begin(self, graph: Snapshot) -> None:
        """Wait for a place on the graph's database, if it is in one."""
        if graph.capabilities.file is None:
            self._share.enter(self, graph.name)


class DatabaseShare:
    """The runs on each graph in a database."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._changed = threading.Condition()
        self._running: list[Attempt] = []
        """The oldest first."""
        self._waiting: list[Attempt] = []
        self._seen_at: dict[tuple[str, str], float] = {}

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def run(self, user: str, deadline: Deadline, work: Callable[[Attempt], _T]) -> _T:
        """Do work that calls its attempt's `begin`, again from the start whenever it is stopped."""
        while True:
            attempt = Attempt(self, user, deadline)
            try:
                return work(attempt)
            except GraphProgramError:
                if not attempt.is_preempted:
                    raise
            finally:
                self._leave(attempt)

    def enter(self, attempt: Attempt, graph: str) -> None:
        with self._changed:
            attempt.graph, self._seen_at[graph, attempt.user] = graph, time.monotonic()
            self._waiting.append(attempt)
            while self._must_wait(attempt) and not attempt.deadline.over:
                self._changed.wait(4 * POLL_SECONDS)
            self._waiting.remove(attempt)
            attempt.started = time.monotonic()
            self._running.append(attempt)
            self._preempt_for(attempt)
            self._changed.notify_all()
        attempt.deadline.check()

    def _leave(self, attempt: Attempt) -> None:
        if attempt.graph is not None:
            with self._changed:
                if attempt in self._running:
                    self._running.remove(attempt)
                self._seen_at[attempt.graph, attempt.user] = time.monotonic()
                self._changed.notify_all()

    def _must_wait(self, attempt: Attempt) -> bool:
        place, oldest = (attempt.graph, attempt.user), time.monotonic() - _ACTIVE_SECONDS
        self._seen_at = {other: at for other, at in self._seen_at.items() if at > oldest}
        active = {*self._seen_at, *((each.graph, each.user) for each in self._running)}
        if not any(graph == attempt.graph and user != attempt.user for graph, user in active):
            return False
        ahead = [*self._running, *self._waiting[: self._waiting.index(attempt)]]
        return sum((each.graph, each.user) == place for each in ahead) >= self._most

    def _preempt_for(self, arrival: Attempt) -> None:
        """Stop the other users' slow runs on its graph, beyond the oldest few of each."""
        counts: dict[str, int] = {}
        for each in self._running:
            if each.graph == arrival.graph and each.user != arrival.user:
                counts[each.user] = counts.get(each.user, 0) + 1
                if counts[each.user] > self._most and arrival.started - each.started >= _SLOW_SECONDS:
                    each.is_preempted = True
                    each.deadline.cancel()
