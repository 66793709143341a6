"""The pool of worker processes, which all of a server's graphs and users share.

A user who is alone gets every worker. Otherwise a free one goes to the waiting user who holds the fewest,
the last one is kept for an active user who holds none, and a user who arrives to find none takes one from
whoever holds several. A query only reads, so the one that loses its worker starts again on another.
"""

import contextlib
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.core.progress import Progress, no_progress
from graphprogram.core.scheduler import current_user
from graphprogram.core.settings import Limits
from graphprogram.sources.conversation import Ask
from graphprogram.sources.embedded.messages import EngineGraph, Evaluate, Join, PropertyIndex, Run, Scan
from graphprogram.sources.embedded.process import Ending, WorkerProcess

_T = TypeVar("_T")

_SLOW_SECONDS = 0.5
"""A younger query is waited for, since its worker would take about as long to start again."""
_RESERVE_SECONDS = 2.0
_RESERVE_SECONDS_AFTER_A_WAIT = 60.0
"""How long after a user's last query a worker is kept for them; longer once another has held them up."""


class PoolStatistics(NamedTuple):
    busy: int
    idle: int
    waiting: int
    started: int
    ended: dict[Ending, int]


@dataclass(slots=True)
class _User:
    """What the pool remembers of an active user."""

    served_at: float = 0.0
    reserve_seconds: float = _RESERVE_SECONDS
    ended_a_worker: bool = False
    last_worker: WorkerProcess | None = None


class Lease:
    """A caller's use of one worker that has its graph. If that is taken away, the work moves to another."""

    def __init__(self, pool: "WorkerPool", graph: EngineGraph | None) -> None:
        self._pool, self.graph, self.user = pool, graph, current_user()
        self.worker: WorkerProcess | None = None
        self.running_since: float | None = None
        """When its query started, while one runs."""
        self._preparations: list[Callable[[WorkerProcess], object]] = []

    def begin(self, deadline: Deadline, progress: Progress = no_progress) -> WorkerProcess:
        if self.worker is None:
            worker = self._pool.take(self, deadline)
            worker.load(self.graph, deadline, progress)
            for prepare in self._preparations:
                prepare(worker)
            return worker
        return self.worker

    def index(self, graph: EngineGraph, lookup: PropertyIndex, deadline: Deadline) -> None:
        self._prepare(lambda worker: worker.index(graph, lookup, deadline), deadline)

    def load_arrays(self, graph: EngineGraph, deadline: Deadline) -> bool:
        return self._prepare(lambda worker: worker.load_arrays(graph, deadline), deadline)

    def run(self, request: Run | Scan | Evaluate | Join, deadline: Deadline) -> object:
        return self.query(lambda worker: worker.run(request, deadline), deadline)

    def query(self, work: Callable[[WorkerProcess], _T], deadline: Deadline) -> _T:
        """Do work that may lose its worker, and is then done again from its start."""
        return self._until_done(work, deadline, is_query=True)

    def _prepare(self, work: Callable[[WorkerProcess], _T], deadline: Deadline) -> _T:
        result = self._until_done(work, deadline, is_query=False)
        self._preparations.append(work)
        return result

    def _until_done(self, work: Callable[[WorkerProcess], _T], deadline: Deadline, *, is_query: bool) -> _T:
        while True:
            worker = self.begin(deadline)
            self.running_since = time.monotonic() if is_query else None
            try:
                return work(worker)
            except UnavailableError:
                if worker.ending != "preempted":
                    raise
            finally:
                self.running_since = None
            self._pool.give_back(self)


class WorkerPool:
    """The pool. It starts workers on demand, up to `max_workers`, and ends those that stay idle."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._changed = threading.Condition()
        self._idle: list[WorkerProcess] = []
        self._busy: dict[Lease, set[EngineGraph]] = {}
        """The leases that have a worker, each with the graphs that it is to drop when it is free."""
        self._waiting: list[Lease] = []
        self._users: dict[str, _User] = {}
        self._started, self._ended = 0, Counter[Ending]()
        self._closed = threading.Event()
        self._is_reaping = False

    @contextlib.contextmanager
    def worker(
        self, graph: EngineGraph | None, deadline: Deadline, progress: Progress = no_progress
    ) -> Iterator[Lease]:
        """A worker that has the graph loaded, if one is given, for the caller alone."""
        lease = Lease(self, graph)
        try:
            lease.begin(deadline, progress)
            yield lease
        finally:
            self.give_back(lease)

    def converse(self, work: Callable[[Ask], object], reply: Ask, deadline: Deadline) -> object:
        with self.worker(None, deadline) as lease:
            return lease.query(lambda worker: worker.converse(work, reply, deadline), deadline)

    def is_loaded(self, graph: EngineGraph) -> bool:
        """Whether a free worker has the graph, or there is no room to start one and a busy one has."""
        with self._changed:
            full = not self._idle and len(self._busy) >= self._limits.max_workers
            return any(
                graph in worker.graphs and worker.alive for worker in (self._lent() if full else self._idle)
            )

    def forget(self, graph: EngineGraph) -> None:
        """Free the memory of a version that nobody reads any more."""
        with self._changed:
            for unused in self._busy.values():
                unused.add(graph)
            for worker in self._idle:
                worker.drop(graph)

    def statistics(self) -> PoolStatistics:
        with self._changed:
            self._count_the_ended()
            return PoolStatistics(
                len(self._busy), len(self._idle), len(self._waiting), self._started, dict(self._ended)
            )

    def close(self) -> None:
        with self._changed:
            self._closed.set()
            workers = [*self._idle, *self._lent()]
            self._changed.notify_all()
        for worker in workers:
            worker.kill()

    def take(self, lease: Lease, deadline: Deadline) -> WorkerProcess:
        """Give a lease its worker, when its turn has come."""
        with self._changed:
            arrived = time.monotonic()
            self._waiting.append(lease)
            try:
                while not deadline.over:
                    if self._closed.is_set():
                        raise UnavailableError("The embedded engine has been shut down.")
                    user, held = self._users.setdefault(lease.user, _User()), self._held()
                    if not held[lease.user] and held and time.monotonic() - arrived >= POLL_SECONDS:
                        user.reserve_seconds = _RESERVE_SECONDS_AFTER_A_WAIT
                    if self._next(held) is lease:
                        if len(self._busy) < self._limits.max_workers:
                            lease.worker = self._free_worker(lease.graph, user)
                            self._busy[lease], user.served_at = set(), time.monotonic()
                            return lease.worker
                        if not held[lease.user]:
                            self._preempt(held)
                    self._changed.wait(POLL_SECONDS)
            finally:
                self._waiting.remove(lease)
                self._changed.notify_all()
        deadline.check()
        raise AssertionError("A deadline that is over raises.")

    def give_back(self, lease: Lease) -> None:
        with self._changed:
            worker, lease.worker = lease.worker, None
            if worker is None:
                return
            for unused in self._busy.pop(lease):
                worker.drop(unused)
            user = self._users.setdefault(lease.user, _User())
            user.served_at = worker.active_at = time.monotonic()
            user.ended_a_worker, user.last_worker = user.ended_a_worker or not worker.alive, worker
            self._idle.append(worker)
            self._changed.notify_all()

    def _lent(self) -> list[WorkerProcess]:
        return [lease.worker for lease in self._busy if lease.worker]

    def _held(self) -> Counter[str]:
        return Counter(lease.user for lease in self._busy)

    def _next(self, held: Counter[str]) -> Lease | None:
        """The lease that the next worker is for, unless that is the last and is kept for someone else."""
        now, waiting = time.monotonic(), {lease.user for lease in self._waiting}
        self._users = {
            name: user
            for name, user in self._users.items()
            if held[name] or name in waiting or now < user.served_at + user.reserve_seconds
        }
        first = min(self._waiting, key=lambda lease: (held[lease.user], self._users[lease.user].served_at))
        is_last = len(self._busy) + 1 >= self._limits.max_workers
        return None if is_last and held[first.user] and self._users.keys() - held.keys() else first

    def _preempt(self, held: Counter[str]) -> None:
        """End the youngest query of the user who holds the most, if they hold several and it is slow."""
        [(user, count)] = held.most_common(1)
        running = [
            (since, lease.worker)
            for lease in self._busy
            if lease.user == user and lease.worker and (since := lease.running_since)
        ]
        if count > 1 and running and all(worker.alive for worker in self._lent()):
            since, worker = max(running, key=lambda each: each[0])
            if time.monotonic() - since >= _SLOW_SECONDS:
                worker.interrupt("preempted")

    def _free_worker(self, graph: EngineGraph | None, user: _User) -> WorkerProcess:
        self._count_the_ended()
        has_room = len(self._busy) + len(self._idle) < self._limits.max_workers
        free = [idle for idle in self._idle if idle.loading in (None, graph)]
        if user.ended_a_worker and len(self._users) > 1:
            # Whoever's queries end workers waits for the new ones, and leaves the others theirs.
            free = [idle for idle in free if idle is user.last_worker]
        if choices := free or ([] if has_room else self._idle):
            worker = max(
                reversed(choices),
                key=lambda idle: (graph in (*idle.graphs, idle.loading), idle is user.last_worker),
            )
            self._idle.remove(worker)
            return worker
        if not self._is_reaping:
            threading.Thread(target=self._reap, name="graphprogram-reaper", daemon=True).start()
            self._is_reaping = True
        worker = WorkerProcess(self._limits.worker_memory_mb)
        self._started += 1
        return worker

    def _count_the_ended(self) -> None:
        for worker in [worker for worker in self._idle if not worker.alive]:
            self._idle.remove(worker)
            self._ended[worker.ending or "crashed"] += 1

    def _reap(self) -> None:
        """End each worker that has been idle for too long, until there are none."""
        pause = seconds = min(self._limits.worker_idle_seconds, threading.TIMEOUT_MAX)
        while not self._closed.wait(pause):
            with self._changed:
                now = time.monotonic()
                for worker in self._idle:
                    if now >= worker.active_at + seconds:
                        worker.interrupt("idle")
                self._count_the_ended()
                if not (self._idle or self._busy):
                    self._is_reaping = False
                    return
                pause = min((worker.active_at + seconds - now for worker in self._idle), default=seconds)
