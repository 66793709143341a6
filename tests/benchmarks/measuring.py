"""Timing, peak memory, and the rows of the table."""

import contextlib
import multiprocessing
import statistics
import time
from concurrent.futures import ProcessPoolExecutor, wait
from dataclasses import dataclass

import psutil

HEADER = "| Work | Against | Time | Its time | Ratio | Target | Met | Peak MB |\n" + "|---" * 8 + "|"
_SAMPLE_SECONDS = 0.1


@dataclass(frozen=True)
class Row:
    work: str
    against: str
    seconds: float
    other_seconds: float
    peak_mb: float
    faster: float | None = None
    at_most: float | None = None
    plus_ms: float = 0
    more_seconds: float | None = None
    under_mb: float | None = None
    under_seconds: float | None = None

    def __str__(self):
        ratio = self.seconds / self.other_seconds
        shown, target, met = f"{ratio:.2f}×" if ratio > 0.5 else f"{1 / ratio:,.1f}× faster", "", None
        if self.faster:
            target, met = f"{self.faster:g}× faster", 1 / ratio >= self.faster
        elif self.at_most:
            target = f"at most {self.at_most:g}×" + f" plus {self.plus_ms:g} ms" * bool(self.plus_ms)
            met = self.seconds <= self.at_most * self.other_seconds + self.plus_ms / 1000
        elif self.more_seconds:
            more = self.seconds - self.other_seconds
            shown += f", {more:+.2f} s"
            target, met = f"at most {self.more_seconds:g} s more", more <= self.more_seconds
        if self.under_mb:
            target, met = f"{target}, under {self.under_mb:,} MB", met and self.peak_mb < self.under_mb
        if self.under_seconds:
            target = f"{target}, under {self.under_seconds:g} s"
            met = met and self.seconds < self.under_seconds
        verdict = {True: "yes", False: "**no**", None: ""}[met]
        times = map(_duration, (self.seconds, self.other_seconds))
        cells = self.work, self.against, *times, shown, target, verdict, f"{self.peak_mb:,.0f}"
        return f"| {' | '.join(cells)} |"


def _duration(seconds):
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def timed(work, *arguments, **named):
    start = time.perf_counter()
    work(*arguments, **named)
    return time.perf_counter() - start


def medians(rounds, *measures):
    """Of the seconds that each measure gives. They take turns, after a round that is not counted."""
    times = [[measure() for measure in measures] for _ in range(rounds + 1)]
    return [statistics.median(column) for column in zip(*times[1:], strict=True)]


def apart(work, *arguments):
    """The result from a new process, and the most megabytes that it and all it started held at once."""
    peak = 0
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        process = psutil.Process(pool.submit(_own_id).result())
        running = pool.submit(work, *arguments)
        while not running.done():
            peak = max(peak, _resident(process))
            wait([running], _SAMPLE_SECONDS)
        return running.result(), peak / 2**20


def _own_id():
    return psutil.Process().pid


def _resident(process):
    total = 0
    for each in (process, *process.children(recursive=True)):
        with contextlib.suppress(psutil.Error):
            total += each.memory_info().rss
    return total
