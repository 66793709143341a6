"""TPC-H at scale 1 as a graph, on a Trino coordinator with two workers."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from graphprogram import Service
from tests.benchmarks.tables import MAPPING, QUESTIONS, same_rows
from tests.servers.trino import running_trino

pytestmark = pytest.mark.cluster

PROGRAM = """
@return rows
+ MATCH (c:Customer)-[:IN_NATION]->(:Nation {name: 'PERU'}) WHERE c.acctbal > 9000 RETURN c;
& MATCH (c:Customer)-[:PLACED]->(o) WHERE o.totalprice > 350000 RETURN c;
- MATCH (c:Customer)-[:PLACED]->()-[:HAS]->(l) WHERE l.quantity = 50 AND l.shipmode = 'AIR' RETURN c;
+ MATCH (c)-[:PLACED]->()-[:HAS]->(l) WHERE c.concept_id IN $W_IDS RETURN c.name, count(*), sum(l.quantity);
"""
SQL = """
SELECT c.name, count(*), sum(l.quantity) FROM customer c JOIN nation n ON n.nationkey = c.nationkey
JOIN orders o ON o.custkey = c.custkey JOIN lineitem l ON l.orderkey = o.orderkey
WHERE n.name = 'PERU' AND c.acctbal > 9000 GROUP BY 1
HAVING max(o.totalprice) > 350000 AND NOT bool_or(l.quantity = 50 AND l.shipmode = 'AIR')
"""
TASKS = """
SELECT node_id, sum(raw_input_rows) FROM system.runtime.tasks JOIN system.runtime.queries USING (query_id)
WHERE source = 'graphprogram' AND query LIKE '%{}%' {} GROUP BY 1
"""
# A process's peak starts at the size of the one that started it, so a small one starts the command.
WITH_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""


@pytest.fixture(scope="module")
def cluster():
    with running_trino(workers=2) as server:
        server.run("SELECT max(comment) FROM tpch.tiny.orders")  # Each worker first builds its pool of words.
        yield server


@pytest.fixture(scope="module")
def home(cluster, tmp_path_factory):
    with Service(home=(folder := tmp_path_factory.mktemp("tpch")), timeout_seconds=300) as service:
        assert service.add_graph("tpch", cluster.url("tpch.sf1"), mapping=MAPPING).nodes > 7_000_000
    return folder


def by_sql(cluster, sql):
    with cluster.connect(catalog="tpch", schema="sf1") as connection:
        return connection.cursor().execute(sql).fetchall()


def test_a_program_gives_the_answer_of_sql_on_both_workers_and_in_little_memory(cluster, home):
    (file := home / "program.gp").write_text(PROGRAM)
    settings = {"GRAPHPROGRAM_HOME": str(home), "GRAPHPROGRAM_TIMEOUT_SECONDS": "300"}
    command = [sys.executable, "-m", "graphprogram", "execute", file, "--json"]
    done = subprocess.run(
        [sys.executable, "-c", WITH_PEAK, *command],
        capture_output=True,
        env=os.environ | settings,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    peak_mb = int(done.stderr.split()[-1]) / 1024
    work = dict(cluster.run(TASKS.format("quantity", "")))
    rows = json.loads(done.stdout)["answer"]["rows"]
    print(f"{len(rows)} rows, {peak_mb:.0f} MB at the most, rows read: {work}")
    assert same_rows(rows, by_sql(cluster, SQL))
    assert work["worker-0"] > 100_000 and work["worker-1"] > 100_000
    assert peak_mb < 300


def test_a_worker_that_is_killed_in_mid_query_gives_the_right_answer_or_an_error(cluster, home):
    query, sql = QUESTIONS["Revenue by flag"]
    expected = by_sql(cluster, sql)
    with Service(home=home, timeout_seconds=300) as service, ThreadPoolExecutor(1) as pool:
        service.describe_graph()
        running = pool.submit(service.execute, f"@return rows\n+ {query};")
        while "worker-1" not in dict(cluster.run(TASKS.format("discount", "AND tasks.state = 'RUNNING'"))):
            assert not running.done()
            time.sleep(0.05)
        cluster.processes[2].kill()
        run = running.result()
    print(run.aborted)
    if run.aborted:
        assert "No part of its answer was used" in run.aborted.reason
        assert not (run.answer and run.answer.rows)
    else:
        assert same_rows(run.answer.rows, expected)
