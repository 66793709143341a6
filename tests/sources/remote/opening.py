import contextlib

from graphprogram.core.deadline import Deadline
from graphprogram.core.settings import GraphSettings, Limits
from graphprogram.sources.catalogue import open_source


def opened(url, **limits):
    return contextlib.closing(open_source("test", url, GraphSettings(), Limits(**limits)))


@contextlib.contextmanager
def snapshot_of(url, **limits):
    with opened(url, **limits) as source, source.snapshot(Deadline(60)) as snapshot:
        yield snapshot
