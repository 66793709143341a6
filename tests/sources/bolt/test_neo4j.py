"""What only a real Neo4j can show: its plans, its catalog, its routing and TLS."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from neo4j.exceptions import ClientError

from graphprogram import Service
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import CancelledError, DeadlineError, UnavailableError
from graphprogram.cypher.query import parse
from graphprogram.sources.bolt.dialects import NEO4J
from graphprogram.sources.bolt.neo4j import Neo4jSession
from graphprogram.sources.bolt.session import BoltSession
from graphprogram.sources.remote import sampler
from graphprogram.sources.translation.writer import translate
from tests.programs import ids
from tests.public_data import tck_queries, text2cypher_queries
from tests.servers.loading import bolt_session, run_cypher
from tests.sources.graphs import ask
from tests.sources.remote.opening import opened, snapshot_of

pytestmark = pytest.mark.engines

SEED = "+ MATCH (n:Item {name: 'item 1'})-[r]->(m) RETURN n, r, m;"
RUNAWAY = "MATCH (a), (b), (c) WHERE a.k + b.k + c.k = -1 RETURN count(*)"


@pytest.fixture(scope="module")
def items(neo4j):
    """A ring of 3,000 items with indexed ids, and 3,000 other nodes with none."""
    url = neo4j.create_database()
    run_cypher(
        url,
        "CREATE CONSTRAINT FOR (n:Item) REQUIRE n.concept_id IS UNIQUE",
        "CREATE INDEX FOR (n:Item) ON n.name",
        "CREATE CONSTRAINT FOR (n:User) REQUIRE n.email IS UNIQUE",
        "UNWIND range(0, 2999) AS k CREATE (:Item {concept_id: 'i' + k, name: 'item ' + k, k: k}), "
        "(:User {email: k + '@example.org', k: k})",
        "MATCH (a:Item) MATCH (b:Item {concept_id: 'i' + ((a.k + 1) % 3000)}) CREATE (a)-[:NEXT]->(b)",
        "CALL db.prepareForReplanning()",
    )
    return url


@pytest.fixture(scope="module")
def served(items, tmp_path_factory):
    with Service(home=tmp_path_factory.mktemp("items"), graph=items) as service:
        service.describe_graph()
        yield service


def profiled(service, url, program, monkeypatch):
    """A program's W, and the database hits of all that was sent for it."""

    def recording(session, text, params):
        sent.append((text, params))
        return run(session, text, params)

    def hits(plan):
        return plan.get("dbHits", 0) + sum(map(hits, plan.get("children", ())))

    sent, run = [], BoltSession._run
    monkeypatch.setattr(BoltSession, "_run", recording)
    result = service.execute(program)
    assert result.aborted is None
    with bolt_session(url) as session:
        results = [session.run(f"CYPHER 5 PROFILE {text}", params).to_eager_result() for text, params in sent]
    return ids(result), sum(hits(each.summary.profile) for each in results)


@pytest.mark.parametrize(
    ("program", "expected"),
    [
        ("+ MATCH (n {concept_id: 'i7'}) RETURN n;", "i7"),
        ("+ MATCH (n {concept_id: 'absent'}) RETURN n;", ""),
        ("+ MATCH (n:Item) WHERE n.concept_id IN ['i7', 'absent'] RETURN n;", "i7"),
        ('+ @api /concepts/batch {"concept_ids": ["i7", "absent"]};', "i7"),
        (f"{SEED} + UNWIND $W_IDS AS id MATCH (n {{concept_id: id}})-->(m) RETURN m;", "i1 i2 i3"),
        (f"{SEED} + UNWIND $W_IDS AS id MATCH (m)-->(n:Item) WHERE n.concept_id = id RETURN m;", "i0 i1 i2"),
        (f"{SEED} - UNWIND $W_IDS AS id MATCH (n) WHERE id = n.concept_id AND n.k > 1 RETURN n;", "i1"),
        (f"{SEED} + WITH $W_IDS AS ids MATCH (n)-->(m) WHERE n.concept_id IN ids RETURN m;", "i1 i2 i3"),
        ("+ UNWIND ['i7', 'absent'] AS id OPTIONAL MATCH (n {concept_id: id}) RETURN n;", "i7"),
        (f"{SEED} + MATCH (n)-->(m) WHERE n.concept_id IN $W_IDS RETURN m;", "i1 i2 i3"),
        (f"{SEED} - MATCH (n) WHERE n.k = 2 RETURN n;", "i1"),
        (f"{SEED} - MATCH (n {{k: 2}}) RETURN n;", "i1"),
        (f"{SEED} & MATCH (n)-[:NEXT]->(m) WHERE m.k = 3 RETURN n;", "i2"),
        (f"{SEED} & MATCH (n)-[:NEXT]->({{k: 3}}) RETURN n;", "i2"),
        (f"{SEED} & MATCH (n)-->(m:Item {{k: 3}}) RETURN n;", "i2"),
        (f"{SEED} & MATCH (n)-->()-->({{k: 4}}) RETURN n;", "i2"),
        (f"{SEED} - MATCH (n)-[*1..2]->(m) WHERE m.k = 4 RETURN n;", "i1"),
        (f"{SEED} & MATCH (n)-->(m) RETURN n, m;", "i1 i2"),
    ],
)
def test_a_lookup_by_id_never_scans(served, items, monkeypatch, program, expected):
    found, hits = profiled(served, items, program, monkeypatch)
    assert sorted(found) == expected.split()
    assert hits < 300


def test_an_id_in_another_case_is_still_suggested(served):
    assert 'Did you mean "i7"?' in served.execute("MATCH (n {concept_id: 'I7'}) RETURN n").log[0].warnings[0]


def test_the_profile_does_show_a_scan(served, items, monkeypatch):
    assert profiled(served, items, "+ MATCH (n {k: 7}) RETURN n;", monkeypatch)[1] > 6000


def test_a_unique_key_is_suggested_as_the_id_and_then_found_by_its_index(
    served, items, tmp_path, monkeypatch
):
    [note] = served.describe_graph().notes
    assert 'id_property = "email"' in note
    with Service(home=tmp_path, graphs={"g": {"id_property": "email"}}) as service:
        service.add_graph("g", items)
        assert service.describe_graph().notes is None
        program = "+ MATCH (n) WHERE n.concept_id IN ['7@example.org', 'i7'] RETURN n;"
        found, hits = profiled(service, items, program, monkeypatch)
    assert (found, hits < 300) == (["7@example.org"], True)


def test_an_id_outside_the_sample_and_the_indexes_is_found(neo4j):
    url = neo4j.create_database()
    run_cypher(
        url,
        "CREATE INDEX FOR (n:A) ON n.concept_id",
        "UNWIND range(1, 2500) AS k CREATE (:A {concept_id: k / 2.0}), (:B)",
        "CREATE (:B {concept_id: 'late'})",
    )
    with snapshot_of(url) as snapshot:
        assert snapshot.nodes(["late", "1.5", "absent"], Deadline()).keys() == {"late", "1.5"}
        assert "CREATE INDEX FOR (n:`B`) ON (n.`concept_id`);" in snapshot.schema(Deadline()).notes[0]


@pytest.fixture(scope="module")
def many_labels(neo4j):
    url = neo4j.create_database()
    create = "CREATE (:$('L' + k % 1500) {k: k})-[:$('T' + k % 300) {w: 1}]->(:End)"
    run_cypher(url, f"UNWIND range(0, 5999) AS k {create}")
    return url


def test_many_labels_are_counted_and_sampled_in_a_few_queries(many_labels, monkeypatch):
    monkeypatch.setattr(sampler, "SAMPLING_SECONDS", 25)
    monkeypatch.setattr(Neo4jSession, "sample_edges", None)
    monkeypatch.setattr(Neo4jSession, "count_nodes", None)
    with snapshot_of(many_labels) as snapshot:
        schema = snapshot.schema(Deadline())
    assert (schema.nodes, schema.links, len(schema.labels), schema.partial) == (12000, 6000, 1501, None)
    assert {(each.count, each.properties[0].name) for each in schema.labels[1:]} == {(4, "k")}
    assert {(each.count, each.properties[0].name) for each in schema.relationships} == {(20, "w")}


def test_a_schema_that_takes_too_long_is_marked_partial_and_keeps_its_counts(many_labels, monkeypatch):
    def out_of_time(session, label, most):
        raise DeadlineError("Program execution timed out")

    monkeypatch.setattr(sampler, "SAMPLING_SECONDS", 25)
    monkeypatch.setattr(Neo4jSession, "sample_nodes", out_of_time)
    with snapshot_of(many_labels) as snapshot:
        schema = snapshot.schema(Deadline())
        assert ask(snapshot, "MATCH (n:L1499) RETURN count(n)").rows == [[4]]
    assert (schema.partial, schema.sampled, schema.links) == (True, True, 6000)
    assert [each.count for each in schema.labels] == [6000, *[4] * 1500]
    assert "partial" in schema.notes[0]


def test_a_write_inside_an_allowed_procedure_is_refused(items, tmp_path):
    with Service(home=tmp_path, graphs={"g": {"allowed_procedures": ["db.createLabel"]}}) as service:
        service.add_graph("g", items)
        result = service.execute("CALL db.createLabel('Written') RETURN 1", graph="g")
    assert "read" in result.aborted.reason.lower()
    assert ["Written"] not in run_cypher(items, "CALL db.labels()")


def running(url):
    return [
        query
        for (query,) in run_cypher(url, "SHOW TRANSACTIONS YIELD currentQuery")
        if "-1" in query.replace(" ", "")
    ]


def eventually(condition):
    patience = Deadline(30)
    while not condition():
        patience.check()
        time.sleep(0.05)


def test_a_cancelled_run_ends_its_query_in_the_server(served, items):
    deadline = Deadline()
    with ThreadPoolExecutor() as threads:
        run = threads.submit(served.calling(deadline=deadline).execute, RUNAWAY)
        try:
            eventually(lambda: running(items))
        finally:
            deadline.cancel()
        with pytest.raises(CancelledError):
            run.result()
    eventually(lambda: not running(items))
    assert ids(served.execute(SEED)) == ["i1", "i2"]


def test_a_run_that_times_out_ends_its_query_in_the_server(items, tmp_path):
    with Service(home=tmp_path, graph=items, timeout_seconds=2) as service:
        result = service.execute(f"{SEED} + {RUNAWAY};")
        assert (result.aborted.reason, ids(result)) == ("Program execution timed out", ["i1", "i2"])
        eventually(lambda: not running(items))


def test_a_frozen_server_does_not_hold_a_run_past_its_deadline(neo4j, items, tmp_path):
    with Service(home=tmp_path, graph=items) as service, ThreadPoolExecutor() as threads:
        service.execute(SEED)
        neo4j.process.send_signal(signal.SIGSTOP)
        try:
            with pytest.raises(DeadlineError):
                threads.submit(service.calling(deadline=Deadline(0.5)).execute, SEED).result(10)
        finally:
            neo4j.process.send_signal(signal.SIGCONT)
        assert ids(service.execute(SEED)) == ["i1", "i2"]


def test_a_long_vector_is_left_in_the_server_and_any_other_value_of_its_key_is_not(neo4j):
    url = neo4j.create_database()
    run_cypher(
        url,
        "UNWIND ['a', 'b'] AS id CREATE (n:A {concept_id: id}) "
        "WITH n CALL db.create.setNodeVectorProperty(n, 'embedding', [i IN range(1, 384) | 1.0 / i])",
        "CREATE (:B {concept_id: 'text', embedding: 'none'}), (:B {concept_id: 'bare'})",
    )
    with (
        opened(url) as source,
        closing(source.engine.session(Deadline())) as session,
        session.reading(Deadline()),
    ):
        stored = [node.properties for node in session.nodes(list(session.node_ids(None)), ["embedding"])]
    assert [each.get("embedding", "absent") for each in stored] == ["absent", "absent", "none", "absent"]


def test_routing_asks_only_for_the_graphs_own_database(items, caplog):
    caplog.set_level("DEBUG", "neo4j.io")
    with snapshot_of(items.replace("bolt:", "neo4j:")) as snapshot:
        assert ask(snapshot, "MATCH (n) RETURN count(n)").rows == [[6000]]
    requests = [line for line in caplog.messages if "C: ROUTE" in line]
    assert requests
    assert all(items.rpartition("/")[2] in line for line in requests)


def test_tls_checks_the_certificate(neo4j, caplog):
    rest = neo4j.create_tls_database().removeprefix("bolt")
    for scheme in ("bolt", "neo4j"):
        for url in (f"{scheme}+s{rest}?ca_file={neo4j.certificate}", f"{scheme}+ssc{rest}"):
            with snapshot_of(url) as snapshot:
                assert ask(snapshot, "RETURN 1").rows == [[1]]
        with pytest.raises(UnavailableError, match="certificate"), snapshot_of(f"{scheme}+s{rest}"):
            pass
        with (
            pytest.raises(UnavailableError, match=r"cannot be reached.*requires TLS"),
            snapshot_of(f"{scheme}{rest}"),
        ):
            pass
    assert "Unable to retrieve routing" not in caplog.text


def test_neo4j_takes_the_translation_of_each_grouping_query_that_it_takes_as_written(items):
    def fault(text):
        try:
            session.run(f"CYPHER 5 EXPLAIN {text}").consume()
        except ClientError as error:
            return error.message

    queries = [parse(text) for text in (*tck_queries(), *text2cypher_queries("movies"))]
    queries = [query for query in queries if not query.problems and query.analysis.aggregating]
    assert len(queries) > 300
    with bolt_session(items) as session:
        refused = [
            (query.text, why)
            for query in queries
            if (why := fault(translate(query, NEO4J, "concept_id").text))
        ]
        assert [(text, why) for text, why in refused if not fault(text)] == []
