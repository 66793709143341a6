import pytest

from tests.servers.loading import load, with_concept_ids
from tests.sources.graphs import TANGLE
from tests.sources.remote.opening import opened


@pytest.fixture(
    scope="session",
    params=[
        "postgres",
        "arcadedb",
        pytest.param("neo4j", marks=pytest.mark.engines),
        pytest.param("falkordb", marks=pytest.mark.cluster),
    ],
)
def engine(request):
    return request.param


@pytest.fixture(scope="session")
def server(request, engine):
    return request.getfixturevalue(engine)


@pytest.fixture(scope="session")
def tangle_url(server):
    return load(server, with_concept_ids(TANGLE[0]), TANGLE[1])[0]


@pytest.fixture(scope="module")
def source(tangle_url):
    with opened(tangle_url) as made:
        yield made
