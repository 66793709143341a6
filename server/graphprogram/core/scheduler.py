"""The scheduler, which shares the Python interpreter equally between users and not between threads.

One thread runs Python at a time, and the interpreter picks it without regard to whose it is. So while
several users are active, each has one turn, and a call computes only while it holds its user's turn. The
turn passes on at a checkpoint, which is any check of a deadline, or when its holder is seen to be waiting
for something else. Work in workers, kernels and databases therefore still runs side by side.
"""

import contextlib
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from graphprogram.core.deadline import Deadline

_ACTIVE_SECONDS = 10.0
"""How long a user counts as active after their last call."""
_SLICE_SECONDS = 0.01
"""The processor time after which a call queues for its turn again."""
_SWITCH_SECONDS = 0.0001
"""How long a thread waits for the interpreter. A lookup does so dozens of times, and the default is 5 ms."""
_SHORTEST_LOOK, _LONGEST_LOOK = 0.001, 0.1
_IDLE_SHARE = 0.05
_IDLE_LOOKS = 2
_LEAST_NICENESS, _NICENESS_FOR_A_CALL = 3, 2


@dataclass(slots=True)
class _User:
    calls: int = 0
    seen_at: float = 0.0
    holder: "Call | None" = None
    queue: "deque[Call]" = field(default_factory=deque)


class _Thread(threading.local):
    call: "Call | None" = None
    is_background = False
    """Whether it does work that no caller waits for."""


this_thread = _Thread()
"""Its `call` is the one that the thread is working for."""


def current_user() -> str:
    return this_thread.call.user if this_thread.call else ""


class Scheduler:
    """The active users, each with a turn and the calls that wait for it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self._users: dict[str, _User] = {}
        self._swept_at = 0.0
        self._usual_switch: float | None = None

    @property
    def is_shared(self) -> bool:
        return len(self._users) > 1

    @property
    def waiting(self) -> int:
        with self.lock:
            return sum(len(user.queue) for user in self._users.values())

    @contextlib.contextmanager
    def call(self, user: str) -> Iterator["Call"]:
        """Have this thread work for a user. Inside another call, it is part of that one."""
        if this_thread.call:
            yield this_thread.call
            return
        with self.lock:
            state = self._users.setdefault(user, _User())
            state.calls += 1
            self._update()
        call = this_thread.call = Call(self, user, state)
        try:
            yield call
        finally:
            this_thread.call = None
            with self.lock:
                call.pass_turn()
                state.calls, state.seen_at = state.calls - 1, time.monotonic()
                self._update()

    def _update(self) -> None:
        """Forget users who have left, and switch threads quickly only while users compete."""
        if (now := time.monotonic()) > self._swept_at + _ACTIVE_SECONDS / 10:
            self._swept_at, oldest = now, now - _ACTIVE_SECONDS
            self._users = {
                name: user for name, user in self._users.items() if user.calls or user.seen_at > oldest
            }
        compete = self.is_shared and any(user.calls for user in self._users.values())
        if compete and self._usual_switch is None and sys.getswitchinterval() > 2 * _SWITCH_SECONDS:
            self._usual_switch = sys.getswitchinterval()
            sys.setswitchinterval(_SWITCH_SECONDS)
        elif not compete and self._usual_switch is not None:
            sys.setswitchinterval(self._usual_switch)
            self._usual_switch = None


class Call:
    """One thread's work for one user."""

    def __init__(self, scheduler: Scheduler, user: str, state: _User) -> None:
        self.scheduler, self.user, self._state = scheduler, user, state
        self._changed = threading.Condition(scheduler.lock)
        self._clock = _processor_clock()
        self._started = self._slice_started = time.thread_time()
        self._next_checkpoint = 0.0
        self._always_queues = self._is_computing = False
        self.is_admitted = False

    def checkpoint(self, deadline: "Deadline") -> None:
        """Let the user's other calls compute, if this one has had its slice."""
        if (now := time.monotonic()) >= self._next_checkpoint:
            self._next_checkpoint = now + _SLICE_SECONDS / 2
            if time.thread_time() - self._slice_started >= _SLICE_SECONDS:
                self.take_turn(deadline)

    @contextlib.contextmanager
    def computing(self, deadline: "Deadline") -> Iterator[None]:
        """Do work in Python that waits for nothing and whose checkpoints are far apart.

        From now on the call takes turns even with no other user: it would be no faster side by side, and a
        newcomer would wait for each to reach a checkpoint. On a busy machine it is not taken for idle.
        """
        self._always_queues = True
        self.keep_turn(deadline)
        self._is_computing = True
        try:
            yield
        finally:
            self._is_computing = False

    def give_way(self, thread: threading.Thread) -> None:
        """Beside another user, lower the priority of a thread that computes for long in native code.

        It is lower the more calls the user has, so that all of theirs weigh little.
        """
        if self.scheduler.is_shared:
            lower_priority(thread, _LEAST_NICENESS + _NICENESS_FOR_A_CALL * self._state.calls)

    def keep_turn(self, deadline: "Deadline") -> None:
        """Queue for the turn, unless this call holds it."""
        if self._state.holder is not self:
            self.take_turn(deadline)

    def take_turn(self, deadline: "Deadline") -> None:
        """Queue behind the user's other calls, until the turn comes or the deadline is over."""
        state = self._state
        with self._changed:
            self.pass_turn()
            if self._always_queues or self.scheduler.is_shared:
                state.queue.append(self)
                if state.holder is None:
                    self._hand_over()
                try:
                    self._wait(deadline)
                finally:
                    if self in state.queue:
                        state.queue.remove(self)
                        self._wake_first()
        self._slice_started = time.thread_time()

    def pass_turn(self) -> None:
        """Give up the turn, if this call holds it. The caller holds the scheduler's lock."""
        if self._state.holder is self:
            self._hand_over()

    def _wait(self, deadline: "Deadline") -> None:
        """Wait for the turn. The first in the queue takes it from a holder that has stopped computing."""
        state, idle_looks = self._state, 0
        while self in state.queue and not deadline.over:
            holder = state.holder
            if holder is None or state.queue[0] is not self:
                self._changed.wait(_LONGEST_LOOK * 2)
                continue
            before = holder._used()
            # The more it has computed, the likelier that a pause is only the system's.
            look = min(max(before / 8, _SHORTEST_LOOK), _LONGEST_LOOK)
            self._changed.wait(look if holder._clock is not None else _SLICE_SECONDS * 2)
            is_idle = state.holder is holder and holder._used() - before < look * _IDLE_SHARE
            idle_looks = idle_looks + 1 if is_idle and not holder._is_computing else 0
            if idle_looks >= _IDLE_LOOKS:
                self._hand_over()

    def _hand_over(self) -> None:
        state = self._state
        state.holder = state.queue.popleft() if state.queue else None
        if state.holder:
            state.holder._changed.notify()
            self._wake_first()

    def _wake_first(self) -> None:
        if self._state.queue:
            self._state.queue[0]._changed.notify()

    def _used(self) -> float:
        """The call's processor time, read from any thread. Without a clock it always seems idle."""
        if sys.platform == "win32" or self._clock is None:
            return 0.0
        return time.clock_gettime(self._clock) - self._started


def lower_priority(thread: threading.Thread, niceness: int) -> None:
    """Give a thread a lower priority than its process has. Only Linux can."""
    if sys.platform == "linux" and thread.native_id:
        with contextlib.suppress(OSError):
            usual = os.getpriority(os.PRIO_PROCESS, os.getpid())
            os.setpriority(os.PRIO_PROCESS, thread.native_id, usual + niceness)


def _processor_clock() -> int | None:
    """The id of this thread's clock, on a system that lets another thread read it."""
    find = getattr(time, "pthread_getcpuclockid", None)
    return find(threading.get_ident()) if find else None
