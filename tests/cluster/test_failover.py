"""Two HTTP servers on one PostgreSQL store and a FalkorDB cluster, while the graph's primary is killed."""

import contextlib
import json
import os
import statistics
import subprocess
import sys
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import pytest

from graphprogram import Service
from tests.servers.falkordb import PASSWORD, running_cluster
from tests.servers.loading import load, with_concept_ids
from tests.servers.processes import end, free_port, is_listening, started
from tests.sources.graphs import TANGLE

pytestmark = pytest.mark.cluster

COMMAND = [sys.executable, "-m", "graphprogram"]
PROGRAM = "+ MATCH (a)-[r:T]->(b) RETURN a, r, b; & MATCH (n:A) RETURN n;"
RIGHT = (["a", "b", "c"], 3)
LEAST_RIGHTS = ["~test_*", "+graph.ro_query", "+hello", "+command", "+cluster|slots"]
CLIENTS, SECONDS_BEFORE, SECONDS_AFTER = 4, 3, 10


def call(port):
    """When it began and ended, and its W or else None."""
    body = json.dumps({"program": PROGRAM, "graph": "tangle"}).encode()
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/programs/execute", body, {"Content-Type": "application/json"}
    )
    began, found = time.monotonic(), None
    with (
        contextlib.suppress(OSError),
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as reply,
    ):
        run = json.load(reply)
        if not run.get("aborted"):
            found = sorted(node["concept_id"] for node in run["result"]["nodes"]), len(run["result"]["links"])
    return began, time.monotonic(), found


def test_both_servers_keep_answering_while_the_primary_is_killed(postgres, tmp_path, monkeypatch):
    key = subprocess.run(
        [*COMMAND, "keys", "create"], capture_output=True, text=True, check=True
    ).stdout.strip()
    monkeypatch.setenv("GRAPHPROGRAM_SIGNING_KEY", key)
    monkeypatch.setenv("GRAPHPROGRAM_STORE", postgres.create_database())
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(running_cluster())
        url, _ = load(cluster, with_concept_ids(TANGLE[0]), TANGLE[1])
        cluster.wait_for_replicas()
        for server in cluster.servers:
            server.client.execute_command("ACL", "SETUSER", "reader", "on", f">{PASSWORD}", *LEAST_RIGHTS)
        with Service(home=tmp_path / "admin") as admin:
            admin.add_graph("tangle", url.replace("//:", "//reader:"))
        ports = [free_port(), free_port()]
        for port in ports:
            command = [*COMMAND, "serve", "--transport", "http", "--port", port]
            environment = {**os.environ, "GRAPHPROGRAM_HOME": str(tmp_path / str(port))}
            stack.callback(
                end,
                started(
                    command, tmp_path / f"{port}.log", lambda port=port: is_listening(port), env=environment
                ),
            )
            assert call(port)[2] == RIGHT
        ends_at = time.monotonic() + SECONDS_BEFORE + SECONDS_AFTER

        def client(number):
            calls = []
            while time.monotonic() < ends_at:
                calls.append(call(ports[number % 2]))
            return calls

        with ThreadPoolExecutor(CLIENTS) as threads:
            clients = threads.map(client, range(CLIENTS))
            time.sleep(SECONDS_BEFORE)
            primary = cluster.primary_of(url.rpartition("/")[2])
            killed_at = time.monotonic()
            primary.stop()
            calls = [each for made in clients for each in made]
        assert [call(port)[2] for port in ports] == [RIGHT, RIGHT]

    recovered_at = min(ended for began, ended, found in calls if began > killed_at + 0.1 and found)
    failed = [(began, ended) for began, ended, found in calls if found is None]
    waits = [ended - began for began, ended, _ in calls]
    print(
        f"{len(calls)} calls, {len(failed)} errors, "
        f"answering again {recovered_at - killed_at:.1f} s after the kill, "
        f"median {statistics.median(waits) * 1000:.0f} ms, longest {max(waits):.1f} s"
    )
    assert all(found in (RIGHT, None) for _, _, found in calls)
    assert all(ended >= killed_at and began <= recovered_at for began, ended in failed)
