"""Writes, outages and passwords."""

import contextlib
import logging
import traceback

import psycopg
import pytest

from graphprogram import Service
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import GraphProgramError, QueryError, UnavailableError
from graphprogram.sources.remote.urls import read_url
from tests.servers.loading import load
from tests.servers.processes import free_port
from tests.sources.graphs import TANGLE, ask
from tests.sources.remote.opening import opened, snapshot_of

STATE = "MATCH (n) RETURN count(n), count(n.changed), count(n.name)"
WRITES = [
    "CREATE (:A)",
    "MATCH (n) SET n.changed = 1",
    "MATCH (n) REMOVE n.name",
    "MATCH (n) DETACH DELETE n",
]


@pytest.mark.parametrize("write", WRITES)
def test_a_write_that_gets_past_the_parser_changes_nothing(source, engine, write):
    with source.snapshot(Deadline()) as snapshot, pytest.raises(QueryError):
        ask(snapshot, f"{write} RETURN 1")
    refusal = None
    with contextlib.closing(source.engine.session(Deadline(30))) as session:
        try:
            with session.reading(Deadline(30)):
                if engine == "postgres":
                    list(
                        session._select(
                            f"SELECT * FROM cypher('graph', $$ {write} RETURN 1 $$) AS (a agtype)"
                        )
                    )
                else:
                    list(session.select(write, ["1"], {}))
        except QueryError as error:
            refusal = error
    with source.snapshot(Deadline()) as snapshot:
        # ArcadeDB and AGE 1.5 write, and are rolled back.
        writes = engine == "arcadedb" or "AGE 1.5" in str(snapshot.schema(Deadline()).notes)
        assert writes or "read" in refusal.message
        assert ask(snapshot, STATE).rows == [[7, 0, 5]]


@pytest.mark.parametrize(
    ("fault", "words"),
    [("down", "cannot be reached"), ("password", "refused the user name or password"), ("graph", "has no")],
)
def test_each_fault_gives_one_clear_message_without_the_password(tangle_url, caplog, fault, words):
    caplog.set_level(logging.DEBUG)
    url = {
        "down": tangle_url.replace(f":{read_url(tangle_url).addresses[0].port}", f":{free_port()}"),
        "password": tangle_url.replace("-secret", "-secret-wrong"),
        "graph": tangle_url + "_missing",
    }[fault]
    with (
        opened(url) as source,
        pytest.raises(UnavailableError, match=words) as raised,
        source.snapshot(Deadline(20)),
    ):
        pass
    assert raised.value.hint
    assert "test-secret" not in "".join(
        [*traceback.format_exception(raised.value), caplog.text, repr(vars(source))]
    )


def test_the_password_may_come_from_the_environment(tangle_url, monkeypatch):
    start, _, rest = tangle_url.partition("@")
    account, _, password = start.rpartition(":")
    monkeypatch.setenv("GRAPH_PASSWORD", password)
    with snapshot_of(f"{account}@{rest}{'&' if '?' in rest else '?'}password_env=GRAPH_PASSWORD") as snapshot:
        assert ask(snapshot, STATE).rows == [[7, 0, 5]]


def test_the_other_graphs_are_served_while_a_database_is_down(postgres, tmp_path):
    url, _ = load(postgres, *TANGLE)
    program = "+ MATCH (n) RETURN n LIMIT 3;"
    with Service(home=tmp_path) as service:
        service.add_graph("remote", url)
        postgres.stop()
        try:
            with pytest.raises(GraphProgramError, match="cannot be reached"):
                service.execute(program, graph="remote")
            assert len(service.execute(program, graph="sample").result.nodes) == 3
        finally:
            postgres.start()
        assert len(service.execute(program, graph="remote").result.nodes) == 3


def test_a_run_on_age_sees_one_snapshot_also_after_a_failed_query(postgres):
    url, _ = load(postgres, *TANGLE)
    with snapshot_of(url) as snapshot, psycopg.connect(url.partition("?")[0], autocommit=True) as writer:
        assert ask(snapshot, STATE).rows == [[7, 0, 5]]
        writer.execute('DELETE FROM graph."A"')
        with pytest.raises(QueryError):
            ask(snapshot, "RETURN 1 / 0")
        assert ask(snapshot, STATE).rows == [[7, 0, 5]]


def test_age_needs_no_more_rights_than_the_docs_grant(postgres):
    url, _ = load(postgres, *TANGLE)
    with psycopg.connect(url.partition("?")[0], autocommit=True) as admin:
        admin.execute(
            "CREATE ROLE reader LOGIN PASSWORD 'postgres-test-secret';"
            "GRANT USAGE ON SCHEMA ag_catalog, graph TO reader;"
            "GRANT SELECT ON ag_catalog.ag_graph, ag_catalog.ag_label TO reader;"
            "GRANT SELECT ON ALL TABLES IN SCHEMA graph TO reader"
        )
    with snapshot_of(url.replace("//postgres:", "//reader:")) as snapshot:
        assert len(ask(snapshot, "MATCH p = (:C)-[*1..2]-() RETURN p").nodes) == 4
