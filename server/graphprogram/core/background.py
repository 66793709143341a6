"""Waiting for a call that cannot be interrupted, such as a download, only while the deadline allows."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from graphprogram.core.deadline import POLL_SECONDS, Deadline

_T = TypeVar("_T")


def in_background(work: Callable[[], _T]) -> Future[_T]:
    """On a daemon thread and not in a pool, so that a call that hangs cannot keep the process alive."""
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
