"""Fixtures that the tests of search and of the endpoints share."""

import pytest

from graphprogram import Service
from tests.search.embedding_server import EmbeddingServer
from tests.search.homes import Home

__all__ = ["home", "letters", "sample"]


@pytest.fixture
def home(tmp_path):
    with Home(tmp_path / "home") as made:
        yield made


@pytest.fixture
def letters():
    server = EmbeddingServer()
    yield server
    server.stop()


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """A server on the bundled graph, with the default model."""
    with Service(home=tmp_path_factory.mktemp("sample")) as service:
        yield service
