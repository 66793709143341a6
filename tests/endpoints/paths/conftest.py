import pytest

from tests.endpoints.paths import archive as graph
from tests.search.homes import Home


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    """A server on the archive, with the default model."""
    with Home(tmp_path_factory.mktemp("archive")) as home:
        yield home.write(graph.NODES, graph.EDGES).serve(graph.SETTINGS)
