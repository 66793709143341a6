"""A way to wait, within a deadline, for a call that cannot be interrupted, such as a download."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.scheduler import Call, this_thread

_T = TypeVar("_T")
_Inbox = SimpleQueue[tuple[Callable[[], Any], Future[Any]]]
_IDLE_SECONDS = 1.0

_idle: list[_Inbox] = []
_lock = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def in_background(work: Callable[[], _T]) -> Future[_T]:
    """Run a call on a daemon thread, so that one which hangs cannot keep the process alive."""
    if this_thread.call:
        work = partial(_as_part_of, this_thread.call, work)
    future: Future[_T] = Future()
    with _lock:
        inbox = _idle.pop() if _idle else None
    if inbox is None:
        inbox = SimpleQueue()
        threading.Thread(target=_serve, args=(inbox,), daemon=True).start()
    inbox.put((work, future))
    return future


def _as_part_of(call: Call, work: Callable[[], _T]) -> _T:
    with call.scheduler.call(call.user):
        return work()


def _serve(inbox: _Inbox) -> None:
    """Work until nothing comes for a while. A new thread would add much to a quick call to a database."""
    while True:
        try:
            work, future = inbox.get(timeout=_IDLE_SECONDS)
        except Empty:
            with _lock:
                if inbox in _idle:
                    _idle.remove(inbox)
                    return
            continue
        try:
            finish = partial(future.set_result, work())
        except BaseException as error:
            finish = partial(future.set_exception, error)
        with _lock:
            _idle.append(inbox)
        finish()
        del work, future, finish


def result_of(future: Future[_T], deadline: Deadline) -> _T:
    while not wait([future], POLL_SECONDS).done:
        deadline.check()
    return future.result()
