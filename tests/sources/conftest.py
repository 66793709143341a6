"""Each module in `engines/` adds an engine to the contract tests.

It defines the context manager `open_source(scratch, nodes, edges)`, which gives a Source that holds that
graph, or skips when the engine cannot be started.
"""

from importlib import import_module
from pathlib import Path

import pytest

from graphprogram.core.deadline import Deadline
from tests.sources.graphs import TANGLE

ENGINES = sorted(file.stem for file in (Path(__file__).parent / "engines").glob("*.py"))


@pytest.fixture(scope="module", params=ENGINES)
def source(request, tmp_path_factory):
    engine = import_module(f"tests.sources.engines.{request.param}")
    with engine.open_source(tmp_path_factory.mktemp(request.param), *TANGLE) as opened:
        yield opened


@pytest.fixture
def snapshot(source):
    with source.snapshot(Deadline()) as opened:
        yield opened
