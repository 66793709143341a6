"""Real servers as fixtures. Each is started when a test first asks for it."""

import pytest

from tests.servers.arcadedb import running_arcadedb
from tests.servers.falkordb import running_falkordb
from tests.servers.kubo import running_kubo
from tests.servers.neo4j import running_neo4j
from tests.servers.postgres import running_postgres
from tests.servers.trino import running_trino


@pytest.fixture(scope="session")
def postgres():
    with running_postgres() as server:
        yield server


@pytest.fixture(scope="session")
def arcadedb():
    with running_arcadedb() as server:
        yield server


@pytest.fixture(scope="session")
def falkordb():
    with running_falkordb() as server:
        yield server


@pytest.fixture(scope="session")
def neo4j():
    with running_neo4j() as server:
        yield server


@pytest.fixture(scope="session")
def kubo():
    with running_kubo() as node:
        yield node


@pytest.fixture(scope="session")
def trino():
    with running_trino() as server:
        yield server
