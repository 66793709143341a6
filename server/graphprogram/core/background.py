"""A way to wait, within a deadline, for a call that cannot be interrupted, such as a download."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from graphprogram.core.deadline import POLL_SECONDS, Deadline

_T = TypeVar("_T")


def in_background(work: Callable[[], _T]) -> Future[_T]:
    """Run a call on a daemon thread, so that one which hangs cannot keep the process alive."""
    future: Future[_T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def result_of(future: Future[_T], deadline: Deadline) -> _T:
    while not wait([future], POLL_SECONDS).done:
        deadline.check()
    return future.result()
