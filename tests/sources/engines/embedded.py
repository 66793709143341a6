"""The embedded source, for the contract tests."""

import contextlib

from graphprogram.core.settings import GraphSettings, Limits
from graphprogram.sources.embedded.pool import WorkerPool
from graphprogram.sources.embedded.source import EmbeddedSource
from graphprogram.storage.graph_folder import GraphFolder
from tests.sources.graphs import write


@contextlib.contextmanager
def open_source(scratch, nodes, edges):
    with source_on(write(GraphFolder(scratch, "test"), nodes, edges)) as source:
        yield source


@contextlib.contextmanager
def source_on(folder, **limits):
    with (
        contextlib.closing(WorkerPool(Limits(**limits))) as workers,
        contextlib.closing(EmbeddedSource(folder, GraphSettings(), workers)) as source,
    ):
        yield source
