import itertools

import pytest

from graphprogram import Service
from tests.endpoints.analytics.graphs import Graph, air_routes, random_graphs

_numbers = itertools.count()


@pytest.fixture(scope="session")
def analyst(tmp_path_factory):
    with Service(home=tmp_path_factory.mktemp("analytics")) as service:
        yield service


@pytest.fixture(scope="session")
def imported(analyst):
    """Makes a graph on the embedded source."""
    return lambda nodes, edges=(): Graph(analyst, f"g{next(_numbers)}", nodes, edges)


@pytest.fixture(scope="session", params=["embedded", "age"])
def hosted(request, analyst):
    """Makes a graph on each source in turn."""
    server = request.getfixturevalue("postgres") if request.param == "age" else None
    return lambda nodes, edges=(): Graph(analyst, f"g{next(_numbers)}", nodes, edges, server)


@pytest.fixture(scope="session")
def tangles(hosted):
    return hosted(*random_graphs())


@pytest.fixture(scope="session")
def air(hosted):
    return hosted(*air_routes())
