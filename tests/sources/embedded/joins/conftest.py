import pytest

from tests.sources.embedded.joins.in_process import Joins


@pytest.fixture(scope="module")
def joins_on(tmp_path_factory):
    return lambda nodes, edges: Joins(tmp_path_factory.mktemp("graph"), nodes, edges)
