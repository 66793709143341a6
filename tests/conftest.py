import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from graphprogram import Service
from graphprogram.service import package_data
from tests.public_data import public_file

pytest_plugins = ["tests.servers.fixtures", "tests.servers.cassandra", "tests.stores", "tests.execution.shop"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Collect garbage as the command does. Python's defaults would go through every test again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def _no_settings_of_the_developer(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("GRAPHPROGRAM_")]:
            patch.delenv(name)
        patch.setenv("GRAPHPROGRAM_HOME", str(tmp_path_factory.mktemp("default-home")))
        yield


@pytest.fixture
def service(tmp_path):
    """With a home of its own, and so with only the sample graph."""
    with Service(home=tmp_path / "home") as made:
        yield made


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """For tests that change nothing."""
    with Service(home=tmp_path_factory.mktemp("sample"), graph="sample") as made:
        yield made


@pytest.fixture(scope="session")
def public(tmp_path_factory):
    """With the graphs `air` and `movies`."""
    air = [public_file("air-routes/nodes.csv"), public_file("air-routes/edges.csv")]
    with Service(home=tmp_path_factory.mktemp("public")) as made:
        made.import_graph(air, "air")
        made.import_graph([public_file("movies/movies.jsonl")], "movies")
        yield made


@pytest.fixture(scope="session")
def facts(tmp_path_factory):
    """With the example RDF graph as its only one."""
    with Service(home=tmp_path_factory.mktemp("facts")) as made:
        made.import_graph([package_data.folder("prompts") / "examples/facts/facts.trig"], "facts")
        yield made
