"""Older versions of AGE, imitated on the one that the tests run by undoing what came after them."""

import psycopg
import pytest

from graphprogram import Service
from tests.servers.loading import load, with_concept_ids
from tests.sources.comparison import both_answers
from tests.sources.graphs import TANGLE
from tests.sources.random_queries import RandomQuery
from tests.sources.reference import Reference
from tests.sources.remote.opening import snapshot_of

NODES = [(name, labels[:1], stored) for name, labels, stored in with_concept_ids(TANGLE[0])]


def administering(url):
    return psycopg.connect(url.partition("?")[0], autocommit=True)


@pytest.fixture
def url(postgres):
    return load(postgres, NODES, TANGLE[1])[0]


def test_age_1_5_is_named_and_answers_without_the_casts_that_it_lacks(url, tmp_path):
    with administering(url) as db:
        db.execute("UPDATE pg_extension SET extversion = '1.5.0' WHERE extname = 'age'")
        for source in ("ag_catalog.agtype[]", "int4"):
            cast = f"CAST ({source} AS ag_catalog.agtype)"
            db.execute(f"ALTER EXTENSION age DROP {cast}; DROP {cast}")
    with Service(home=tmp_path) as service:
        [note] = service.add_graph("old", url).notes
    assert "AGE 1.5" in note
    assert "AGE 1.6" in note
    with snapshot_of(url) as snapshot:
        for text in (RandomQuery(seed).text() for seed in range(60)):
            if "hortest" not in text.lower():
                actual, expected = both_answers(snapshot, Reference(NODES, TANGLE[1]), text, ids=["a", "c"])
                assert actual == expected, text


def test_the_indexes_that_age_1_6_does_not_make_are_printed_and_can_be_run(url, tmp_path):
    with administering(url) as db, Service(home=tmp_path) as service:
        assert service.add_graph("new", url).notes is None
        db.execute('DROP INDEX graph."T_start_id_idx", graph."T_end_id_idx"')
        db.execute('ALTER TABLE graph."A" DROP CONSTRAINT "A_pkey"')
        [note] = service.add_graph("bare", url).notes
        statements = note.splitlines()[1:]
        assert statements == [
            'CREATE INDEX ON "graph"."A" (id);',
            'CREATE INDEX ON "graph"."T" (start_id);',
            'CREATE INDEX ON "graph"."T" (end_id);',
        ]
        db.execute("".join(statements))
        assert service.add_graph("indexed", url).notes is None
