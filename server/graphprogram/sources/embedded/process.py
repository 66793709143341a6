"""One worker process, as the server sees it: what it has loaded, and the limits on its work."""

import contextlib
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from functools import cached_property
from typing import IO, TYPE_CHECKING, Literal, cast, get_args

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import GraphProgramError, LimitError, UnavailableError
from graphprogram.core.progress import Progress, no_progress
from graphprogram.core.settings import setting_name
from graphprogram.sources.conversation import Ask, Conversation, Question
from graphprogram.sources.embedded.messages import (
    Built,
    Drop,
    EngineGraph,
    Evaluate,
    Failure,
    Index,
    Join,
    Load,
    LoadArrays,
    PropertyIndex,
    Run,
    Scan,
    receive,
    send,
)
from graphprogram.storage.scratch import Scratch

if TYPE_CHECKING:
    import psutil

_START = "import sys; from graphprogram.sources.embedded.worker import main; main(*sys.argv[1:])"
_WATCH_SECONDS = 0.01
"""The time between checks of a worker's memory. The engine can take a gigabyte in a second."""
_MOST_GRAPHS = 4
_MOST_INDEXED = 5_000_000
"""The most values in all of one graph's indexes."""
_GONE = object()

Ending = Literal["crashed", "deadline", "idle", "memory", "preempted", "other"]
"""Why a worker ended. `deadline` includes a cancelled call."""
ENDINGS: tuple[Ending, ...] = get_args(Ending)


class WorkerProcess:
    """The server's handle on one worker. One thread at a time uses it, except to end it."""

    def __init__(self, memory_mb: int) -> None:
        self.graphs: dict[EngineGraph, int] = {}
        """The size of each loaded graph's file, the most recently used last."""
        self.loading: EngineGraph | None = None
        """The graph whose Load is not answered yet."""
        self._indexes: dict[EngineGraph, set[PropertyIndex]] = {}
        self._with_arrays: set[EngineGraph] = set()
        self._memory_mb = memory_mb
        self._loaded_bytes = 0
        self._replies: queue.SimpleQueue[object] = queue.SimpleQueue()
        self.ending: Ending | None = None
        """Why the server ended it, if it did."""
        self.active_at = time.monotonic()
        """When it was last lent, returned or heard from."""
        self._thread = threading.Thread(target=self._attend, name="graphprogram-worker", daemon=True)
        self._thread.start()
        if isinstance(error := self._replies.get(), OSError):
            raise UnavailableError(
                f"The embedded engine could not be started: {error}.",
                "Check the free memory, and the limits on processes and open files.",
            )

    @property
    def alive(self) -> bool:
        return not self.ending and self._process.poll() is None

    def load(self, graph: EngineGraph | None, deadline: Deadline, progress: Progress = no_progress) -> None:
        """Load a graph. If the caller gives up, the loading goes on, and the next caller waits for it."""
        if self.loading and self.loading != graph:
            with contextlib.suppress(UnavailableError):
                self._finish_loading(self.loading, deadline, no_progress)
        if graph is None:
            return
        if graph in self.graphs:
            self.graphs[graph] = self.graphs.pop(graph)
            return
        if not self.loading:
            deadline.check()
            if len(self.graphs) >= _MOST_GRAPHS:
                self.drop(next(iter(self.graphs)))
            self.loading = graph
            self._send(Load(graph))
        self._finish_loading(graph, deadline, progress)

    def _finish_loading(self, graph: EngineGraph, deadline: Deadline, progress: Progress) -> None:
        while isinstance(reply := self._wait(deadline, capped=False), Built):
            if self._replies.empty():
                progress(reply.percent, 100, "Preparing the graph for queries")
                deadline.check()
        self.loading = None
        if isinstance(reply, GraphProgramError):
            raise reply
        if not isinstance(reply, int):
            raise UnavailableError(
                f"The embedded engine could not load {graph.graph_file}: {cast(tuple[str, str], reply)[1]}",
                "Import the graph again with `graphprogram import`.",
            )
        self.graphs[graph] = reply
        # A file is mapped, so its pages become resident only as queries touch them.
        self._loaded_bytes = self._resident() + sum(self.graphs.values())

    def index(self, graph: EngineGraph, lookup: PropertyIndex, deadline: Deadline) -> None:
        """Build an index, which counts as part of the loaded graph and not against a query's memory."""
        built = self._indexes.setdefault(graph, set())
        if lookup not in built and sum(each.nodes for each in (*built, lookup)) <= _MOST_INDEXED:
            built.add(lookup)
            self._add(Index(graph, lookup), deadline)

    def load_arrays(self, graph: EngineGraph, deadline: Deadline) -> bool:
        """Give the join executor the graph's shape, which also counts as part of it. False if that failed."""
        if graph not in self._with_arrays and self._add(LoadArrays(graph), deadline) is None:
            self._with_arrays.add(graph)
        return graph in self._with_arrays

    def _add(self, request: Index | LoadArrays, deadline: Deadline) -> object:
        before = self._resident()
        reply = self._ask(request, deadline)
        self._loaded_bytes += max(0, self._resident() - before)
        return reply

    def drop(self, graph: EngineGraph) -> None:
        if graph == self.loading:
            self.kill()
        elif self.graphs.pop(graph, None) is not None:
            self._indexes.pop(graph, None)
            self._with_arrays.discard(graph)
            self._send(Drop(graph))

    def run(self, request: Run | Scan | Evaluate | Join, deadline: Deadline) -> object:
        started = time.monotonic()
        reply = self._ask(request, deadline)
        # What the allocator keeps after a large query would be charged to the next one.
        if time.monotonic() - started > _WATCH_SECONDS and self._extra_mb() > self._memory_mb / 2:
            self.kill("memory")
        return reply

    def converse(self, work: Callable[[Ask], object], reply: Ask, deadline: Deadline) -> object:
        message = self._ask(Conversation(work), deadline)
        while isinstance(message, Question):
            try:
                given = reply(message.content)
            except BaseException:
                self.kill()  # It waits for that reply.
                raise
            message = self._ask(given, deadline)
        if self._extra_mb() > self._memory_mb / 2:
            self.kill("memory")
        if isinstance(message, Failure):
            raise LimitError(
                f"The query could not be computed ({message.kind}).", "Write it in simpler steps."
            )
        return message

    def interrupt(self, ending: Ending) -> None:
        """End the process without waiting for it."""
        self.ending = self.ending or (ending if self._process.poll() is None else "crashed")
        self._process.kill()

    def kill(self, ending: Ending = "other") -> None:
        self.interrupt(ending)
        self._thread.join()

    def _ask(self, request: object, deadline: Deadline) -> object:
        deadline.check()
        try:
            self._send(request)
            reply = self._wait(deadline, capped=not isinstance(request, LoadArrays | Index))
        except BaseException as error:
            self.kill("memory" if isinstance(error, LimitError) else "deadline" if deadline.over else "other")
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
                if deadline.over:  # A plain check may queue for a turn, and leave the memory unwatched.
                    deadline.check()
                if capped and self._extra_mb() > self._memory_mb:
                    raise LimitError(
                        f"The query needed more than {self._memory_mb:,} MB of memory.",
                        "Narrow it with a label, a filter or a shorter path, "
                        f"or raise {setting_name('worker_memory_mb')}.",
                    ) from None
                continue
            if reply is _GONE:
                self._replies.put(_GONE)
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
        """Start the process and read its replies. Linux ends a worker with the thread that started it."""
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
                    self.active_at = time.monotonic()


def _start(scratch: str | None) -> "subprocess.Popen[bytes]":
    """Start a worker with its own temporary folder, where a killed engine would leave spilt columns."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("KGLITE_")}
    if scratch:
        environment |= dict.fromkeys(("TMPDIR", "TMP", "TEMP"), scratch)
    environment["OTEL_SDK_DISABLED"] = "true"  # Its path may hold the start-up hook of the server's tracing.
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
