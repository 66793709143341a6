import pytest

from graphprogram import ImportOptions, Service
from tests.servers.tables import make_tables


@pytest.fixture(
    scope="session", params=["duckdb", "postgres", pytest.param("trino", marks=pytest.mark.engines)]
)
def engine(request):
    return request.param


@pytest.fixture(scope="session")
def server(request, engine):
    """None for DuckDB."""
    return None if engine == "duckdb" else request.getfixturevalue(engine)


@pytest.fixture(scope="module")
def both(server, tmp_path_factory):
    """A function that makes tables, and gives a service with them as `here` and a copy as `copy`."""
    home = tmp_path_factory.mktemp("tables")
    with Service(home=home) as service:

        def add(tables, mapping):
            url, file = make_tables(server, tables, home), home / "mapping.toml"
            file.write_text(mapping, "utf-8")
            service.add_graph("here", url, mapping=file)
            service.import_graph([url], "copy", options=ImportOptions(mapping=file))
            return service

        yield add
