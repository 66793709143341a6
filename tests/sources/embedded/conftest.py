import contextlib

import pytest

from graphprogram.core.deadline import Deadline
from tests.sources.engines.embedded import open_source
from tests.sources.graphs import TANGLE


@pytest.fixture(scope="module")
def snapshot_of(tmp_path_factory):
    """Opens graphs that stay open for the module."""
    with contextlib.ExitStack() as stack:

        def opened(nodes, edges=()):
            source = stack.enter_context(open_source(tmp_path_factory.mktemp("graph"), nodes, edges))
            return stack.enter_context(source.snapshot(Deadline()))

        yield opened


@pytest.fixture(scope="module")
def tangle(snapshot_of):
    return snapshot_of(*TANGLE)
