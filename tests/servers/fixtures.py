"""Real servers as fixtures. Each is started when a test first asks for it."""

import pytest

from tests.servers.postgres import running_postgres


@pytest.fixture(scope="session")
def postgres():
    with running_postgres() as server:
        yield server
