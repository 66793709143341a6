"""The process in which the engine runs. It serves one request at a time and ends when the server does."""

import gc
import os
import queue
import shutil
import signal
import sys
import threading
from collections.abc import Callable
from typing import IO, TYPE_CHECKING

from graphprogram.core.errors import GraphProgramError
from graphprogram.sources.conversation import Conversation, Question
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
    Run,
    Scan,
    receive,
    send,
)

if TYPE_CHECKING:
    from graphprogram.sources.embedded.engine import Engine
    from graphprogram.sources.embedded.joins.runner import JoinRunner

_PR_SET_PDEATHSIG = 1
_STACK_BYTES = 120 * 2**20
"""The engine recurses for each branch of a UNION, and the evaluator for each clause. Linux leaves 128 MB."""
_RECURSION_LIMIT = 40_000


def main(scratch: str | None = None) -> None:
    # The pipes leave the standard descriptors. Whatever is printed would spoil a reply, and on Windows
    # loading a library hangs while another thread reads standard input.
    incoming, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    _die_with_server()
    requests: queue.SimpleQueue[object] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests, scratch), daemon=True).start()
    # Rows hold no cycles, and looking for them would take longer than making the rows.
    gc.disable()
    try:
        _on_a_large_stack(lambda: _serve(requests, replies))
    finally:
        _leave(scratch)


def _on_a_large_stack(work: Callable[[], None]) -> None:
    if sys.platform == "linux":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
        if 0 <= soft < _STACK_BYTES:
            resource.setrlimit(
                resource.RLIMIT_STACK, (min(hard, _STACK_BYTES) if hard > 0 else _STACK_BYTES, hard)
            )
        work()
    else:  # There the first thread's stack cannot grow.
        threading.stack_size(_STACK_BYTES)
        (thread := threading.Thread(target=work)).start()
        thread.join()


def _serve(requests: "queue.SimpleQueue[object]", replies: IO[bytes]) -> None:
    handler = _Handler(requests, replies)
    while True:
        request = requests.get()
        if isinstance(request, Drop):
            handler.drop(request.graph)
            continue
        try:
            send(replies, _reply(handler, request))
        except RecursionError as error:
            send(replies, Failure(type(error).__name__, str(error)))
        if isinstance(request, Evaluate | Join | Conversation):
            gc.collect(1)  # The evaluator's objects do hold cycles.


def _reply(handler: "_Handler", request: object) -> object:
    """Answer a request. The limit on recursion is usual again for the reply, which the server must walk."""
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(_RECURSION_LIMIT)
    try:
        return handler.answer(request)
    except GraphProgramError as error:
        return type(error)(error.message, error.hint)
    except BaseException as error:  # A panic in the engine is no Exception.
        return Failure(type(error).__name__, str(error))
    finally:
        sys.setrecursionlimit(usual)


class _Handler:
    """The loaded graphs, and the answer to each kind of request."""

    def __init__(self, requests: "queue.SimpleQueue[object]", replies: IO[bytes]) -> None:
        self._requests, self._replies = requests, replies
        self._engines: dict[EngineGraph, Engine] = {}
        self._runners: dict[EngineGraph, JoinRunner] = {}

    def answer(self, request: object) -> object:
        match request:
            case Load(graph):
                from graphprogram.sources.embedded.engine import Engine

                self._engines[graph] = Engine(graph, _reporter(self._replies))
                return self._engines[graph].file_bytes
            case Run():
                return self._engines[request.graph].run(request)
            case Scan(graph, text):
                return self._engines[graph].scan(text)
            case Evaluate():
                from graphprogram.sources.embedded.evaluation import evaluate

                return evaluate(request, self._engines[request.graph])
            case LoadArrays(graph):
                from graphprogram.sources.embedded.joins.runner import JoinRunner

                self._runners[graph] = JoinRunner(graph)
            case Join():
                return self._runners[request.graph].run(request)
            case Conversation(work):
                return work(self._ask)
            case Index(graph, lookup):
                self._engines[graph].index(lookup)
        return None

    def drop(self, graph: EngineGraph) -> None:
        self._engines.pop(graph, None)
        if self._runners.pop(graph, None):
            gc.collect()

    def _ask(self, content: object) -> object:
        send(self._replies, Question(content))
        return self._requests.get()


def _reporter(replies: IO[bytes]) -> Callable[[float], None]:
    """A function that sends each percentage of a build once."""
    sent = -1

    def report(share: float) -> None:
        nonlocal sent
        if (percent := int(100 * share)) > sent:
            send(replies, Built(sent := percent))

    return report


def _listen(stream: IO[bytes], requests: "queue.SimpleQueue[object]", scratch: str | None) -> None:
    """Read requests, also while a query runs, because the pipe's end is how a killed server is noticed."""
    try:
        while True:
            requests.put(receive(stream))
    finally:
        _leave(scratch)


def _leave(scratch: str | None) -> None:
    if scratch:
        shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def _die_with_server() -> None:
    """Have the kernel end this process with the server, since no thread can while the engine runs."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
