"""Adding tables as a graph, what reaches their database, and what cannot."""

import contextlib
import threading
import time

import duckdb
import psutil
import psycopg
import pytest

from graphprogram import GraphProgramError, InvalidProgramError, Service
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import CancelledError, DeadlineError
from graphprogram.cypher.query import parse
from graphprogram.sources.remote.advice import PARTIAL
from tests.servers.tables import Table, make_tables
from tests.sources.remote.opening import snapshot_of

SHOP = [
    Table("customer", [{"id": at, "name": f"c{at}", "phone": "secret"} for at in range(1, 4)]),
    Table("orders", [{"id": at, "customer_id": at % 3 + 1, "total": at * 1.5} for at in range(1, 7)]),
    Table("log", [{"line": "a"}, {"line": "a"}]),
]
MAPPING = """
nodes.Customer = {table = "customer", key = "id", exclude = "phone"}
nodes.Order = {table = "orders", key = "id"}
[links.PLACED]
table = "orders"
from = {label = "Customer", key = "customer_id"}
to = {label = "Order", key = "id"}
"""


@pytest.fixture(scope="module")
def url(server, tmp_path_factory):
    return make_tables(server, SHOP, tmp_path_factory.mktemp("shop"))


@pytest.fixture(scope="module")
def shop(url, tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    (mapping := home / "shop.toml").write_text(MAPPING)
    with Service(home=home) as service:
        service.add_graph("shop", url, mapping=mapping)
    mapping.unlink()
    with Service(home=home) as service:  # The mapping is in the store.
        yield service


def rows(service, text, **options):
    run = service.execute(f"@return rows\n+ {text};", **options)
    assert not run.aborted, run.aborted.reason
    return run.answer.rows


def sql_of(service, text):
    return [step.sql for step in service.validate(text, explain=True).plan]


def test_without_a_mapping_the_guesses_and_omissions_are_said(url, service):
    described = service.add_graph("shop", url)
    notes = "\n".join(described.notes)
    assert "Guessed that `orders.customer_id` names a row of `customer`: 6 of its 6" in notes
    assert "`log` has no key, so it is left out" in notes
    assert (described.nodes, described.links) == (9, 6)
    assert rows(service, "MATCH (:orders {id: 1})-[:CUSTOMER]->(c) RETURN c.name") == [["c2"]]


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ('{table = "log", key = "line"}', "`log.line` is not a key"),
        ('{table = "log"}', "`log` has no key"),
        ('{table = "orders", key = "total"}', "cannot be part of an id"),
        ('{table = "order", key = "id"}', "Did you mean `orders`"),
    ],
)
def test_a_mapping_that_cannot_be_queried_is_refused_and_not_registered(url, service, tmp_path, entry, cause):
    (mapping := tmp_path / "wrong.toml").write_text(f"nodes.N = {entry}")
    with pytest.raises(GraphProgramError, match=cause):
        service.add_graph("wrong", url, mapping=mapping)
    assert service.list_graphs() == ["sample"]


def test_an_excluded_column_and_an_unmapped_table_cannot_be_read(shop):
    every = "MATCH (n) RETURN n, n.phone, n['phone'], properties(n), [key IN keys(n) | n[key]], n{.*}"
    assert "c1" in (shown := str(rows(shop, every))) and "secret" not in shown
    assert rows(shop, "MATCH (n:log) RETURN count(*)") == [[0]]
    assert "secret" not in shop.execute("+ MATCH (n) RETURN n;").model_dump_json()
    assert "phone" not in str(sql_of(shop, f"+ {every};")) + shop.describe_graph().model_dump_json()


def test_a_value_is_bound_and_is_never_in_the_sql(shop):
    text = "MATCH (c:Customer) WHERE c.name = \"x'); DROP TABLE orders; --\" OR c.name = 'c1' RETURN c.id"
    [[sql]] = sql_of(shop, f"+ {text};")
    assert "DROP" not in sql and "c1" not in sql
    assert rows(shop, text) == [[1]]


def test_a_pattern_and_its_aggregate_are_one_statement_that_joins_each_table_once(shop):
    text = "MATCH (c:Customer)-[:PLACED]->(o) RETURN c.name, round(sum(o.total), 1) AS spent ORDER BY c.name"
    [[sql]] = sql_of(shop, f"@return rows\n+ {text};")
    assert (sql.count('"orders"'), sql.count('"customer"'), sql.count("GROUP BY")) == (1, 1, 1)
    assert rows(shop, text) == [["c1", 13.5], ["c2", 7.5], ["c3", 10.5]]


def test_the_restriction_to_w_is_a_condition_on_the_key_column(shop):
    text = "+ MATCH (c:Customer {id: 1}) RETURN c; & MATCH (c:Customer)-->(o) WHERE o.total > 8 RETURN c;"
    assert any('."id" IN (' in sql for sql in sql_of(shop, text)[1])
    assert [node.concept_id for node in shop.execute(text).result.nodes] == ["Customer:1"]


def test_a_search_for_a_path_is_refused_with_the_endpoint_to_call(shop):
    with pytest.raises(InvalidProgramError, match="/graph/path"):
        shop.execute("+ MATCH p = shortestPath((:Order {id: 1})-[*1..4]-(:Order {id: 4})) RETURN p;")


def test_an_algorithm_refuses_to_read_more_nodes_than_w_may_hold(url, tmp_path):
    with Service(home=tmp_path, graph=url, max_nodes=5) as service:
        assert (
            "max_nodes" in service.execute('+ @api /graph/rank {"metric": "degree"};').aborted.reason.lower()
        )


def running(engine, server, url):
    """How many statements the database is working on."""
    if engine == "trino":
        return server.run(
            "SELECT count(*) FROM system.runtime.queries WHERE source = 'graphprogram' AND \"end\" IS NULL"
        )[0][0]
    if engine == "postgres":
        with psycopg.connect(url) as db:
            active = "SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND query ~ 'sum[(]'"
            return db.execute(active).fetchone()[0]
    busy = 0
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.NoSuchProcess):
            busy += "duckdb_worker" in " ".join(child.cmdline()) and child.cpu_percent(0.2) > 10
    return busy


@pytest.mark.parametrize("error", [DeadlineError, CancelledError])
def test_a_deadline_or_a_cancel_ends_the_query_in_the_database(engine, server, url, error):
    loops = " ".join(f"UNWIND range(1, 3000) AS {name}" for name in "abcd")
    slow = parse(f"MATCH (o:orders) {loops} RETURN sum((o.id + a + b + c + d) % 7)")
    with snapshot_of(url) as snapshot:
        deadline, seen = Deadline(2 if error is DeadlineError else 60), []

        def watch():
            while not (seen and seen[-1]) and not deadline.over:
                seen.append(running(engine, server, url))
            if error is CancelledError:
                deadline.cancel()

        (watcher := threading.Thread(target=watch)).start()
        with pytest.raises(error):
            snapshot.query(slow, {}, deadline, max_rows=1)
        watcher.join()
        assert any(seen) or error is DeadlineError
        patience = Deadline(30)
        while running(engine, server, url):
            patience.check()
            time.sleep(0.1)
        assert snapshot.query(
            parse("MATCH (o:orders) RETURN count(o)"), {}, Deadline(60), max_rows=1
        ).rows == [[6]]


def test_postgresql_finds_w_by_an_index_and_prunes_partitions(postgres, service):
    with psycopg.connect(
        url := postgres.create_database(), autocommit=True, cursor_factory=psycopg.RawCursor
    ) as db:
        db.execute(
            "CREATE TABLE event (id int PRIMARY KEY, cause int REFERENCES event) PARTITION BY RANGE (id);"
            "CREATE TABLE early PARTITION OF event FOR VALUES FROM (0) TO (15000);"
            "CREATE TABLE late PARTITION OF event FOR VALUES FROM (15000) TO (30000);"
            "INSERT INTO event SELECT i, i / 2 FROM generate_series(0, 29999) AS i; ANALYZE event"
        )
        notes = service.add_graph("events", url).notes
        assert 'CREATE INDEX ON "public"."event" ("cause");' in notes[-1]
        text = '@param ids: string[] = ["event:7"]\n+ MATCH (e) WHERE e.concept_id IN $ids RETURN e;'
        [[sql]] = sql_of(service, text)
        plan = str(db.execute(f"EXPLAIN {sql}", [7]).fetchall())
    assert "early_pkey" in plan and "late" not in plan


def test_a_duckdb_view_reaches_no_other_file_and_the_file_is_unchanged(tmp_path, service):
    (other := tmp_path / "other.csv").write_text("id\n1\n")
    with duckdb.connect(file := tmp_path / "views.duckdb") as db:
        db.execute(f"CREATE VIEW leak AS FROM read_csv('{other}')")
    before = file.read_bytes()
    with pytest.raises(GraphProgramError, match="other files is not followed"):
        service.add_graph("leak", f"duckdb:///{file}")
    assert file.read_bytes() == before


def test_a_folder_of_parquet_and_csv_files_is_queried_where_it_lies(tmp_path, service, monkeypatch):
    (folder := tmp_path / "it's [a] lake").mkdir()
    (folder / "customer.csv").write_text("id,zip,since\n1,007,01/02/2024 10:00:00\n2,,\n")
    (folder / "notes.txt").write_text("none")
    orders = "SELECT i AS id, i % 2 + 1 AS customer_id, 2020 + i // 3 AS year FROM range(6) AS t(i)"
    duckdb.execute(f"COPY ({orders}) TO ? (FORMAT parquet, PARTITION_BY year)", [str(folder / "orders")])
    monkeypatch.chdir(tmp_path)
    assert "`notes.txt`" in str(service.add_graph("lake", "duckdb:///it's%20[a]%20lake").notes)
    monkeypatch.chdir(folder)
    text = "MATCH (o:orders {year: 2021})-->(c) RETURN c.zip, c.since, count(*) ORDER BY c.zip"
    assert rows(service, text) == [["007", "01/02/2024 10:00:00", 1], [None, None, 2]]


def test_a_key_that_came_to_repeat_and_a_dropped_column_are_errors(postgres, tmp_path):
    url = make_tables(postgres, SHOP, tmp_path)
    with Service(home=tmp_path) as service, psycopg.connect(url, autocommit=True) as db:
        service.add_graph("shop", url)
        db.execute("INSERT INTO customer VALUES (1, 'again')")
        with pytest.raises(GraphProgramError, match="Two rows of `customer` have the key '1'"):
            raise GraphProgramError(service.execute("+ MATCH (c:customer) RETURN c;").aborted.reason)
        db.execute("ALTER TABLE orders DROP COLUMN total")
        assert (
            "The tables have changed" in service.execute("+ MATCH (o:orders) RETURN o.total;").aborted.reason
        )


def test_a_constant_is_one_distinct_value_beside_another_aggregate(shop):
    assert rows(shop, "MATCH (:Customer)-->() WITH 2 AS v RETURN min(v), count(DISTINCT v)") == [[2, 1]]


def test_a_table_that_is_too_slow_to_sample_is_still_described(postgres, service, monkeypatch):
    monkeypatch.setattr("graphprogram.sources.tables.schema._SECONDS", 1)
    with psycopg.connect(url := postgres.create_database(), autocommit=True) as db:
        db.execute("CREATE FUNCTION note() RETURNS text STABLE LANGUAGE sql AS 'SELECT pg_sleep(60)::text'")
        db.execute("CREATE VIEW slow AS SELECT 1 AS id, note() AS note")
        described = service.add_graph("slow", url)
    assert [each.name for each in described.labels[0].properties] == ["id", "note"]
    assert described.notes[-1] == PARTIAL
