"""A database's vectors are kept in the PostgreSQL store, where every server finds them."""

import psycopg
import pytest

from graphprogram import Service
from tests.search.homes import ids, search
from tests.servers.loading import load
from tests.stores import postgres_settings

WORDS = ["apple", "banana", "cherry"]


@pytest.fixture
def graph_url(postgres):
    return load(postgres, [(word, ("Concept",), {"concept_id": word, "label": word}) for word in WORDS], [])[
        0
    ]


def test_a_second_server_embeds_only_its_query(postgres, graph_url, letters, tmp_path):
    settings = postgres_settings(postgres, tmp_path / "first") | letters.settings | {"graph": "fruit"}
    with Service(**settings) as first, Service(**settings | {"home": tmp_path / "second"}) as second:
        first.add_graph("fruit", graph_url)
        assert ids(search(first, "nanaba", limit=1)) == ["banana"]
        letters.requests.clear()
        assert ids(search(second, "yrrech", limit=1)) == ["cherry"]
        assert letters.texts == ["yrrech"]
        assert not list(tmp_path.rglob("*.vectors"))
        with psycopg.connect(settings["store"], autocommit=True) as store:
            count = "SELECT count(*) FROM graphprogram.search_vectors WHERE vector_dims(embedding) = 26"
            assert store.execute(count).fetchone() == (3,)
            first.remove_graph("fruit")
            assert store.execute(count).fetchone() == (0,)


def test_without_the_right_to_add_pgvector_they_are_in_the_home_folder(
    postgres, graph_url, letters, tmp_path
):
    settings = postgres_settings(postgres, tmp_path) | letters.settings | {"graph": "fruit"}
    with psycopg.connect(settings["store"], autocommit=True) as admin:
        admin.execute("CREATE ROLE plain LOGIN PASSWORD 'postgres-test-secret'")
        admin.execute(f"GRANT CREATE ON DATABASE {admin.info.dbname} TO plain")
    with Service(**settings | {"store": settings["store"].replace("//postgres:", "//plain:")}) as service:
        service.add_graph("fruit", graph_url)
        assert ids(search(service, "nanaba", limit=1)) == ["banana"]
    assert list(tmp_path.rglob("*.vectors"))
