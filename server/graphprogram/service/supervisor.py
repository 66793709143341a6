"""The supervisor, which every costly call passes: it is scheduled, admitted, traced and counted."""

import contextlib
import time
from collections.abc import Iterator

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import DeadlineError, GraphProgramError, LimitError, RefusedError
from graphprogram.core.scheduler import Scheduler
from graphprogram.core.settings import Limits, setting_name
from graphprogram.core.tracing import Attributes, span
from graphprogram.language.issues import InvalidProgramError
from graphprogram.service.admission import Admission, CallAdmission
from graphprogram.service.database_share import DatabaseShare
from graphprogram.service.metrics import Load, Metrics, limit_named_in
from graphprogram.sources.embedded.pool import PoolStatistics

_LEAST_SECONDS = 2.0
"""What a call other than a run gets, however short `timeout_seconds` is."""


class Supervisor:
    """The scheduler, the queues and the metrics of one server."""

    def __init__(self, limits: Limits) -> None:
        self.scheduler, self.metrics = Scheduler(), Metrics()
        self.databases = DatabaseShare(limits.max_database_runs_per_user)
        self._seconds = max(limits.timeout_seconds, _LEAST_SECONDS)
        self._queues = {
            "runs": Admission(limits.max_runs_per_user),
            "calls": CallAdmission(limits.max_calls_per_user, limits.timeout_seconds),
        }

    def time_limit(self, deadline: Deadline) -> Deadline:
        """The deadline of work other than a program's steps. It starts once the graph is open."""
        return deadline.within(self._seconds)

    @contextlib.contextmanager
    def admit(self, name: str, user: str, deadline: Deadline, *, runs: bool = False) -> Iterator[Attributes]:
        """Admit a call, and give its span's attributes. One inside another has been admitted already."""
        with self.scheduler.call(user) as call, span(f"graphprogram.{name}") as attributes:
            if call.is_admitted:
                yield attributes
                return
            started = time.monotonic()
            try:
                with self._queues["runs" if runs else "calls"].turn(user, deadline):
                    call.is_admitted = True
                    call.keep_turn(deadline)
                    attributes["graphprogram.queued_ms"] = round((time.monotonic() - started) * 1000)
                    yield attributes
            except GraphProgramError as error:
                timed_out = isinstance(error, DeadlineError) and not deadline.over
                if reason := "timeout_seconds" if timed_out else _reason(error):
                    self.metrics.refused(reason)
                if timed_out and not runs:
                    raise self.timeout() from None
                raise
            finally:
                call.is_admitted = False
                self.metrics.called(name, time.monotonic() - started)

    def timeout(self) -> DeadlineError:
        return DeadlineError(
            f"The call took more than {self._seconds:g} seconds ({setting_name('timeout_seconds')}).",
            "Send a smaller program, or fewer at once.",
        )

    def exposition(self, workers: PoolStatistics) -> str:
        counts = {name: queue.counts() for name, queue in self._queues.items()}
        running = {name: count for name, (count, _) in counts.items()}
        waiting = {name: count for name, (_, count) in counts.items()}
        waiting |= {"turns": self.scheduler.waiting, "databases": self.databases.waiting}
        return self.metrics.exposition(Load(running, waiting, workers))


def _reason(error: GraphProgramError) -> str | None:
    """Why a call was refused, or None if it failed in another way."""
    if isinstance(error, InvalidProgramError):
        return limit_named_in(" ".join(found.message for found in error.validation.errors)) or "invalid"
    if isinstance(error, LimitError):
        return limit_named_in(str(error)) or "limit"
    return "forbidden" if isinstance(error, RefusedError) else None
