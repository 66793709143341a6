"""The server's metrics for Prometheus. Each label has a fixed set of values: none is a user's text."""

import bisect
import itertools
import re
import threading
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from graphprogram.core.settings import Limits, setting_name
from graphprogram.sources.embedded.pool import PoolStatistics
from graphprogram.sources.embedded.process import ENDINGS

if TYPE_CHECKING:
    from prometheus_client import Metric

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_BOUNDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 30.0, 60.0, 120.0)
_OUTCOMES = ("completed", "aborted", "cancelled", "failed")
_LIMITS = {setting_name(name): name for name in Limits.model_fields}
_SETTING = re.compile(r"GRAPHPROGRAM_[A-Z_]+")


@dataclass(slots=True)
class _Durations:
    counts: list[int] = field(default_factory=lambda: [0] * (len(_BOUNDS) + 1))
    seconds: float = 0.0

    def add(self, seconds: float) -> None:
        self.counts[bisect.bisect_left(_BOUNDS, seconds)] += 1
        self.seconds += seconds

    def buckets(self) -> list[tuple[str, float]]:
        return list(zip([*map(str, _BOUNDS), "+Inf"], itertools.accumulate(self.counts), strict=True))


@dataclass(frozen=True, slots=True)
class Load:
    """What the server is doing at one moment."""

    running: Mapping[str, int]
    waiting: Mapping[str, int]
    workers: PoolStatistics


def limit_named_in(text: str) -> str | None:
    """The limit whose setting an error names."""
    return next((_LIMITS[name] for name in _SETTING.findall(text) if name in _LIMITS), None)


class Metrics:
    """The counts since the start. They are plain numbers, so only a scrape imports Prometheus's client."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._runs = {outcome: _Durations() for outcome in _OUTCOMES}
        self._calls: defaultdict[str, _Durations] = defaultdict(_Durations)
        self._refusals: Counter[str] = Counter(max_runs_per_user=0)

    def ran(self, outcome: str, seconds: float) -> None:
        with self._lock:
            self._runs[outcome].add(seconds)

    def called(self, call: str, seconds: float) -> None:
        with self._lock:
            self._calls[call].add(seconds)

    def refused(self, reason: str) -> None:
        with self._lock:
            self._refusals[reason] += 1

    def exposition(self, load: Load) -> str:
        from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
        from prometheus_client.registry import Collector

        with self._lock:
            families = [*self._totals(), *_gauges(load)]

        class Collected(Collector):
            def collect(self) -> "list[Metric]":
                return families

        ProcessCollector(registry=(registry := CollectorRegistry()))
        registry.register(Collected())
        return generate_latest(registry).decode()

    def _totals(self) -> "Iterator[Metric]":
        from prometheus_client.core import HistogramMetricFamily

        runs = {outcome: sum(each.counts) for outcome, each in self._runs.items()}
        yield _family("runs_total", "Runs that have ended.", "outcome", runs)
        yield _family("refusals_total", "Calls that were refused or stopped.", "reason", self._refusals)
        for name, meaning, label, durations in (
            ("run", "The time that runs took once they were valid.", "outcome", self._runs),
            ("call", "The time that costly calls took, with their wait.", "call", self._calls),
        ):
            family = HistogramMetricFamily(f"graphprogram_{name}_duration_seconds", meaning, labels=[label])
            for value, each in durations.items():
                family.add_metric([value], each.buckets(), each.seconds)
            yield family


def _gauges(load: Load) -> "Iterator[Metric]":
    workers = load.workers
    yield _family("in_progress", "What has been admitted and has not ended.", "kind", load.running)
    yield _family("queue_depth", "Calls that wait.", "queue", {**load.waiting, "workers": workers.waiting})
    yield _family("workers", "Worker processes.", "state", {"busy": workers.busy, "idle": workers.idle})
    yield _family("worker_starts_total", "Workers that were started.", None, {"": workers.started})
    ended: dict[str, int] = {ending: workers.ended.get(ending, 0) for ending in ENDINGS}
    yield _family("worker_restarts_total", "Workers that ended, to be started on demand.", "reason", ended)


def _family(name: str, meaning: str, label: str | None, values: Mapping[str, int]) -> "Metric":
    from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    family = kind(f"graphprogram_{name}", meaning, labels=[label] if label else [])
    for value, count in values.items():
        family.add_metric([value] if label else [], count)
    return family
