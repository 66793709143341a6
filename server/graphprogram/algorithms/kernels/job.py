"""The execution of kernels, under a deadline and a memory cap."""

import contextlib
import os
import time
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, TypeVar

from numpy.typing import NDArray

from graphprogram.algorithms.kernels.sandbox import sandbox
from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.errors import DeadlineError, LimitError
from graphprogram.core.settings import setting_name

_P = ParamSpec("_P")
_R = TypeVar("_R")

_MOST_THREADS = 4
"""Each has its own copy of the graph."""
_WORK_FOR_A_THREAD = 500_000
_REPORT_SECONDS = 0.5
_SECONDS_TO_FORECAST = 10
_HOPELESS = 5
"""Work that would need this many times the time that is left is given up early."""
_ADDRESSABLE_BYTES = 4000 * 2**20


class Job:
    """One piece of work, with its limits. `report` hears twice a second what share is done, if known."""

    def __init__(
        self, deadline: Deadline, memory_mb: int = 2048, report: Callable[[float | None], None] | None = None
    ) -> None:
        self.deadline, self.memory_mb, self._report = deadline, memory_mb, report
        self._reported = time.monotonic()
        self.pace = 0.0
        """The ticks per second of the last kernels that took a while."""

    def check(self, share: float | None = None) -> None:
        """Give up if the time is over, and else report."""
        self.deadline.check()
        if self._report and time.monotonic() - self._reported >= _REPORT_SECONDS:
            self._reported = time.monotonic()
            self._report(share)

    def split(self, items: NDArray[Any], work_for_each: int) -> list[NDArray[Any]]:
        """Deal items out to as many threads as there are cores, and as the work is worth."""
        worth = len(items) * work_for_each // _WORK_FOR_A_THREAD
        threads = max(min(os.cpu_count() or 1, _MOST_THREADS, len(items), worth), 1)
        return [items[first::threads] for first in range(threads)]

    def out_of_memory(self) -> LimitError:
        return LimitError(
            f"The algorithm needed more than {self.memory_mb:,} MB of memory.",
            f"Narrow it with `within` or `edges`, or raise {setting_name('worker_memory_mb')}.",
        )

    def run(self, kernel: Callable[_P, _R], *arguments: _P.args, **_: _P.kwargs) -> _R:
        """Run a kernel on copies of its arguments."""
        return self.run_each(kernel, [arguments])[0]

    def run_each(self, kernel: Callable[..., _R], calls: Sequence[Sequence[Any]], total: int = 0) -> list[_R]:
        """Run a kernel with each list of arguments at once. Together they `tick` up to `total`."""
        self.check()
        most_bytes, started = min(self.memory_mb * 2**20 // len(calls), _ADDRESSABLE_BYTES), time.monotonic()
        with contextlib.ExitStack() as cleanup:
            sandboxes = [cleanup.enter_context(sandbox()) for _ in calls]
            for box, arguments in zip(sandboxes, calls, strict=True):
                box.start(kernel, arguments, most_bytes)
            for box in sandboxes:
                while not box.wait(POLL_SECONDS):
                    for each in sandboxes:
                        each.give_way()
                    done, seconds = sum(each.done for each in sandboxes), time.monotonic() - started
                    self.pace = done / seconds
                    self.check(done / total if total else None)
                    is_sure = done and seconds > _SECONDS_TO_FORECAST
                    if is_sure and (total - done) / self.pace > _HOPELESS * self.deadline.remaining:
                        raise DeadlineError("The work cannot end in time.")
            if any(box.is_out_of_memory for box in sandboxes):
                raise self.out_of_memory()
            return [box.result() for box in sandboxes]
