import contextlib

from graphprogram.core.deadline import Deadline
from graphprogram.core.settings import GraphSettings, Limits
from graphprogram.sources.catalogue import open_source
from graphprogram.sources.embedded.pool import WorkerPool


def opened(url, settings=None, **limits):
    workers = WorkerPool(Limits(**limits))
    return _closing(open_source("test", url, settings or GraphSettings(), Limits(**limits), workers), workers)


@contextlib.contextmanager
def _closing(source, workers):
    with contextlib.closing(workers), contextlib.closing(source):
        yield source


@contextlib.contextmanager
def snapshot_of(url, settings=None, **limits):
    with opened(url, settings, **limits) as source, source.snapshot(Deadline(60)) as snapshot:
        yield snapshot
