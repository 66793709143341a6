import contextlib

from graphprogram.core.deadline import Deadline
from graphprogram.core.settings import GraphSettings, Limits
from graphprogram.sources.catalogue import open_source


def opened(url, settings=None, **limits):
    return contextlib.closing(open_source("test", url, settings or GraphSettings(), Limits(**limits)))


@contextlib.contextmanager
def snapshot_of(url, settings=None, **limits):
    with opened(url, settings, **limits) as source, source.snapshot(Deadline(60)) as snapshot:
        yield snapshot
