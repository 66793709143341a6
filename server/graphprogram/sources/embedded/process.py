"""The server's hold on one worker: starting it, waiting for it, watching its memory and ending it."""

import contextlib
import os
import queue
import subprocess
import sys
import threading
import time
from functools import cached_property
from typing import IO, TYPE_CHECKING, cast

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import GraphProgramError, LimitError, UnavailableError
from graphprogram.core.settings import setting_name
from graphprogram.sources.embedded.messages import Drop, EngineGraph, Index, Load, Lookup, Run, receive, send
from graphprogram.storage.scratch import Scratch

if TYPE_CHECKING:
    import psutil

_START = "import sys; from graphprogram.sources.embedded.worker import main; main(*sys.argv[1:])"
_WATCH_SECONDS = 0.01
"""The engine can take a gigabyte in a second, so memory is checked more often than a deadline needs."""
_MOST_GRAPHS = 4
_MOST_INDEXED = 5_000_000
"""Values in all of one graph's indexes."""
_GONE = object()


class WorkerProcess:
    """Used by one thread at a time, except for `kill`."""

    def __init__(self, memory_mb: int) -> None:
        self.graphs: dict[EngineGraph, int] = {}
        """The size of each loaded graph's file, the most recently used last."""
        self._indexes: dict[EngineGraph, set[Lookup]] = {}
        self._memory_mb = memory_mb
        self._loaded_bytes = 0
        self._replies: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._killed = False
        self._thread = threading.Thread(target=self._attend, name="graphprogram-worker", daemon=True)
        self._thread.start()
        if isinstance(error := self._replies.get(), OSError):
            raise UnavailableError(
                f"The embedded engine could not be started: {error}.",
                "Check the free memory, and the limits on processes and open files.",
            )

    @property
    def alive(self) -> bool:
        return not self._killed and self._process.poll() is None

    def load(self, graph: EngineGraph, deadline: Deadline) -> None:
        if graph in self.graphs:
            self.graphs[graph] = self.graphs.pop(graph)
            return
        if len(self.graphs) >= _MOST_GRAPHS:
            self.drop(next(iter(self.graphs)))
        reply = self._ask(Load(graph), deadline)
        if not isinstance(reply, int):
            raise UnavailableError(
                f"The embedded engine could not load {graph.graph_file}: {cast(tuple[str, str], reply)[1]}",
                "Import the graph again with `graphprogram import`.",
            )
        self.graphs[graph] = reply
        # A file is mapped, so its pages become resident only as queries touch them.
        self._loaded_bytes = self._resident() + sum(self.graphs.values())

    def index(self, graph: EngineGraph, lookup: Lookup, deadline: Deadline) -> None:
        """An index counts as part of the loaded graph, and not against a query's memory."""
        built = self._indexes.setdefault(graph, set())
        if lookup not in built and sum(each.nodes for each in (*built, lookup)) <= _MOST_INDEXED:
            built.add(lookup)
            before = self._resident()
            self._ask(Index(graph, lookup), deadline)
            self._loaded_bytes += max(0, self._resident() - before)

    def drop(self, graph: EngineGraph) -> None:
        self._indexes.pop(graph, None)
        del self.graphs[graph]
        self._send(Drop(graph))

    def run(self, request: Run, deadline: Deadline) -> object:
        started = time.monotonic()
        reply = self._ask(request, deadline)
        # What the allocator keeps after a large query would be charged to the next one.
        if time.monotonic() - started > _WATCH_SECONDS and self._extra_mb() > self._memory_mb / 2:
            self.kill()
        return reply

    def kill(self) -> None:
        self._killed = True
        self._process.kill()
        self._thread.join()

    def _ask(self, request: Load | Index | Run, deadline: Deadline) -> object:
        deadline.check()
        try:
            self._send(request)
            reply = self._wait(deadline, capped=isinstance(request, Run))
        except BaseException:
            self.kill()
            raise
        if isinstance(reply, GraphProgramError):
            raise reply
        return reply

    def _send(self, request: object) -> None:
        # A worker that has gone is reported by the wait for its reply.
        with contextlib.suppress(OSError, ValueError):
            send(cast(IO[bytes], self._process.stdin), request)

    def _wait(self, deadline: Deadline, *, capped: bool) -> object:
        while True:
            try:
                reply = self._replies.get(timeout=_WATCH_SECONDS)
            except queue.Empty:
                deadline.check()
                if capped and self._extra_mb() > self._memory_mb:
                    raise LimitError(
                        f"The query needed more than {self._memory_mb:,} MB of memory.",
                        "Narrow it with a label, a filter or a shorter path, "
                        f"or raise {setting_name('worker_memory_mb')}.",
                    ) from None
                continue
            if reply is _GONE:
                raise UnavailableError(
                    f"The embedded engine stopped before it answered (exit "
                    f"status {self._process.returncode}).",
                    "The next call starts it again. If the same query stops it, the system may have less "
                    f"memory to give than {setting_name('worker_memory_mb')} allows: narrow the query.",
                )
            return reply

    def _extra_mb(self) -> float:
        return (self._resident() - self._loaded_bytes) / 2**20

    def _resident(self) -> int:
        import psutil

        try:
            return self._watched.memory_info().rss
        except psutil.Error:
            return 0

    @cached_property
    def _watched(self) -> "psutil.Process":
        import psutil

        return psutil.Process(self._process.pid)

    def _attend(self) -> None:
        """Starts the process too: Linux ends a worker when the thread that started it ends."""
        with contextlib.ExitStack() as cleanup:
            cleanup.callback(self._replies.put, _GONE)
            scratch = None
            with contextlib.suppress(OSError):  # On a full or read-only disk, the engine works in memory.
                scratch = str(cleanup.enter_context(contextlib.closing(Scratch())).path)
            try:
                self._process = _start(scratch)
            except OSError as error:
                self._replies.put(error)
                return
            self._replies.put(None)
            with contextlib.suppress(EOFError, OSError), self._process:
                while True:
                    self._replies.put(receive(cast(IO[bytes], self._process.stdout)))


def _start(scratch: str | None) -> "subprocess.Popen[bytes]":
    """The engine spills columns to the temporary folder, and a killed one would leave them there."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("KGLITE_")}
    if scratch:
        environment |= dict.fromkeys(("TMPDIR", "TMP", "TEMP"), scratch)
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, sys.path))
    python, flags = sys.executable, 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        if sys.prefix != sys.base_prefix:
            # A virtual environment's python.exe only launches the real one, whose memory is to be watched.
            python, environment["__PYVENV_LAUNCHER__"] = vars(sys)["_base_executable"], python
    return subprocess.Popen(
        [python, "-P", "-c", _START, *filter(None, [scratch])],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        # Ctrl-C is for the server, which then ends its workers.
        start_new_session=True,
        creationflags=flags,
    )
