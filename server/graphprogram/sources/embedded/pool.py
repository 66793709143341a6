"""The worker processes that all of a server's imported graphs share."""

import contextlib
import threading
from collections.abc import Iterator

from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.core.settings import Limits
from graphprogram.sources.embedded.messages import EngineGraph
from graphprogram.sources.embedded.process import WorkerProcess


class WorkerPool:
    """Starts a worker only when every other is busy, up to `max_workers`; past that, callers wait."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._changed = threading.Condition()
        self._idle: list[WorkerProcess] = []
        self._busy: dict[WorkerProcess, set[EngineGraph]] = {}
        """With each, the graphs that it is to drop when it is free."""
        self._closed = False

    @contextlib.contextmanager
    def worker(self, graph: EngineGraph, deadline: Deadline) -> Iterator[WorkerProcess]:
        """A worker that has the graph loaded, for the caller alone."""
        worker = self._take(graph, deadline)
        try:
            worker.load(graph, deadline)
            yield worker
        finally:
            with self._changed:
                for unused in self._busy.pop(worker) & worker.graphs.keys():
                    worker.drop(unused)
                self._idle.append(worker)
                self._changed.notify()

    def is_loaded(self, graph: EngineGraph) -> bool:
        """Whether a free worker has the graph, or there is no room to start one and a busy one has."""
        with self._changed:
            full = not self._idle and len(self._busy) >= self._limits.max_workers
            return any(
                graph in worker.graphs and worker.alive for worker in (self._busy if full else self._idle)
            )

    def forget(self, graph: EngineGraph) -> None:
        """Free the memory of a version that nobody reads any more."""
        with self._changed:
            for unused in self._busy.values():
                unused.add(graph)
            for worker in self._idle:
                if graph in worker.graphs:
                    worker.drop(graph)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            workers = [*self._idle, *self._busy]
            self._changed.notify_all()
        for worker in workers:
            worker.kill()

    def _take(self, graph: EngineGraph, deadline: Deadline) -> WorkerProcess:
        with self._changed:
            while True:
                deadline.check()
                if self._closed:
                    raise UnavailableError("The embedded engine has been shut down.")
                self._idle = [worker for worker in self._idle if worker.alive]
                if self._idle:
                    worker = max(reversed(self._idle), key=lambda idle: graph in idle.graphs)
                    self._idle.remove(worker)
                    break
                if len(self._busy) < self._limits.max_workers:
                    worker = WorkerProcess(self._limits.worker_memory_mb)
                    break
                self._changed.wait(POLL_SECONDS)
            self._busy[worker] = set()
            return worker
