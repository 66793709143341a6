"""AGE orders strings by its database's collation, which a step says when that is not Neo4j's order."""

import psycopg
import pytest

from tests.servers.loading import load
from tests.sources.graphs import ask
from tests.sources.remote.opening import snapshot_of

NAMES = [(name, ("N",), {"name": name, "size": 1}) for name in ("a", "B")]


class _English:
    """A server whose new databases sort as English does."""

    def __init__(self, server):
        self._server = server

    def create_database(self):
        with psycopg.connect(self._server.url(), autocommit=True) as db:
            try:
                db.execute("CREATE DATABASE english TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en'")
            except psycopg.errors.FeatureNotSupported:
                pytest.skip("This PostgreSQL is built without ICU.")
        return self._server.url("english")


def test_an_order_of_strings_by_another_collation_has_a_note(postgres):
    text = "MATCH (n:N) RETURN n.name ORDER BY n.name"
    with snapshot_of(load(_English(postgres), NAMES, [])[0]) as snapshot:
        answer = ask(snapshot, text)
        assert (answer.rows, ["collation" in each for each in answer.advice]) == ([["a"], ["B"]], [True])
        assert not ask(snapshot, "MATCH (n:N) RETURN n.name ORDER BY n.size").advice
    with snapshot_of(load(postgres, NAMES, [])[0]) as snapshot:
        answer = ask(snapshot, text)
        assert (answer.rows, list(answer.advice)) == ([["B"], ["a"]], [])
