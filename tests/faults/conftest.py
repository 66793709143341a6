import shutil

import pytest

from graphprogram import Service
from tests.programs import write_graph


@pytest.fixture(scope="session")
def graph_file(tmp_path_factory):
    nodes = {name: ("Concept", {"name": f"{name} tree"}) for name in ("oak", "elm", "日本")}
    return write_graph(tmp_path_factory.mktemp("input") / "g.jsonl", nodes, [("oak", "NEAR", "elm")])


@pytest.fixture(scope="session")
def _first_home(tmp_path_factory, graph_file):
    with Service(home=tmp_path_factory.mktemp("first-home")) as service:
        service.import_graph([graph_file], "g")
        service.notarize("MATCH (n) RETURN count(n)", name="count", graph="g")
    return service.settings.home


@pytest.fixture
def home(tmp_path, _first_home):
    """With the graph `g` of three nodes, the program `count`, and no cache."""
    return shutil.copytree(_first_home, tmp_path / "home")
