"""The metrics and the limit on open requests of a real server, and its spans through the real SDK."""

import json
import socket
import subprocess
import sys
import time
from types import SimpleNamespace
from urllib.parse import urlsplit

import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from graphprogram import Service
from tests.clients import environment
from tests.http_server import serving
from tests.programs import write_graph

PROGRAM = """@param who: string
-- hush-comment
+ MATCH (n:HushLabel {name: $who}) WHERE n.name <> 'hush-literal' RETURN n;
+ { + @api /concepts/batch {"concept_ids": ["hush-id"]}; };
"""
PARAMS = {"who": "hush-name"}
FAILING = "MATCH (n) RETURN n.name =~ $who + '('"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("observed")
    with Service(home=folder / "home") as service:
        service.import_graph(
            [write_graph(folder / "g.jsonl", {"hush-id": ("HushLabel", {"name": "hush-name"})})], "g"
        )
    return folder / "home"


@pytest.fixture(scope="module")
def world(home):
    with Service(home=home) as service:
        tokens = {"ann": service.create_token("hush-ann"), "admin": service.create_token("root", admin=True)}
    with serving(home, max_requests_per_user=2, max_params_bytes=100, max_workers=1) as server:
        yield SimpleNamespace(server=server, **tokens)


def scraped(world):
    response = world.server.get("/metrics", world.admin)
    assert response.headers["content-type"].startswith("text/plain; version=0.0.4")
    assert "hush" not in response.text.lower()
    samples = (
        sample for family in text_string_to_metric_families(response.text) for sample in family.samples
    )
    return {(each.name.removeprefix("graphprogram_"), *each.labels.values()): each.value for each in samples}


def test_the_metrics_are_for_admins_and_count_runs_refusals_and_restarts(world):
    server, run = world.server, lambda **body: world.server.post("/programs/execute", world.ann, **body)
    assert (server.get("/metrics").status_code, server.get("/metrics", world.ann).status_code) == (401, 403)
    assert run(text=PROGRAM, params=PARAMS).json()["totals"]["nodes"] == 1
    [worker] = psutil.Process(server.process.pid).children()
    worker.kill()
    while worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE:
        time.sleep(0.01)
    assert run(text=FAILING, params=PARAMS).json()["aborted"]
    assert run(text=PROGRAM, params={"who": "hush" * 30}).status_code == 400
    assert run(text="CREATE (hush)").status_code == 400
    metrics = scraped(world)
    expected = {
        ("runs_total", "completed"): 1,
        ("runs_total", "aborted"): 1,
        ("run_duration_seconds_bucket", "+Inf", "completed"): 1,
        ("call_duration_seconds_count", "run"): 4,
        ("refusals_total", "max_params_bytes"): 1,
        ("refusals_total", "invalid"): 1,
        ("refusals_total", "unauthenticated"): 1,
        ("queue_depth", "workers"): 0,
        ("workers", "idle"): 1,
        ("worker_starts_total",): 2,
        ("worker_restarts_total", "crashed"): 1,
    }
    assert {key: metrics.get(key) for key in expected} == expected
    assert metrics["run_duration_seconds_sum", "completed"] > 0


def test_a_user_with_too_many_requests_open_is_refused_and_others_are_not(world):
    address = urlsplit(world.server.url)
    head = (
        f"POST /programs/validate HTTP/1.1\r\nHost: {address.netloc}\r\nAuthorization: Bearer {world.ann}\r\n"
    )
    with (
        socket.create_connection((address.hostname, address.port), 30) as first,
        socket.create_connection((address.hostname, address.port), 30) as second,
    ):
        for unfinished in (first, second):
            unfinished.sendall(f"{head}Expect: 100-continue\r\nContent-Length: 10\r\n\r\n".encode())
            assert b" 100 " in unfinished.recv(100)
        refused = world.server.get("/graphs", world.ann)
        assert (refused.status_code, "GRAPHPROGRAM_MAX_REQUESTS_PER_USER" in refused.text) == (429, True)
        assert scraped(world)["refusals_total", "max_requests_per_user"] == 1


# A process of its own, because a provider cannot be unset.
TRACED = """
import json, sys, anyio, httpx2
from opentelemetry import trace
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import SimpleSpanProcessor
from opentelemetry.sdk.trace.export.in_memory_span_exporter import InMemorySpanExporter
from graphprogram import Service
from graphprogram.app.http.application import application
from graphprogram.app.mcp.server import build_server
from mcp import Client

provider, exporter = TracerProvider(), InMemorySpanExporter()
provider.add_span_processor(SimpleSpanProcessor(exporter))
trace.set_tracer_provider(provider)
program, failing, params, traceparent = json.loads(sys.argv[1])

async def main(service):
    async with Client(build_server(service)) as client:
        for text in (program, failing, "hush"):
            await client.call_tool("execute_program", {"text": text, "params": params})
    transport = httpx2.ASGITransport(application(service, "sse", "127.0.0.1"))
    headers = {"traceparent": traceparent, "authorization": f"Bearer {service.create_token('hush')}"}
    async with httpx2.AsyncClient(transport=transport, base_url="http://127.0.0.1", headers=headers) as http:
        await http.post("/programs/validate", json={"text": program, "params": params})

with Service() as service:
    anyio.run(main, service)
print(json.dumps([json.loads(span.to_json()) for span in exporter.get_finished_spans()]))
"""


def test_a_run_and_its_steps_are_spans_of_the_callers_trace_with_no_value_or_data(home):
    given = json.dumps([PROGRAM, FAILING, PARAMS, f"00-{'ab' * 16}-{'cd' * 8}-01"])
    printed = subprocess.check_output([sys.executable, "-c", TRACED, given], env=environment(home), text=True)
    assert "hush" not in printed.lower()
    spans = json.loads(printed)
    names = {span["context"]["span_id"]: span["name"] for span in spans}
    ours = [span for span in spans if span["name"].startswith(("graphprogram", "POST"))]
    run, call = "graphprogram.run", "tools/call execute_program"
    assert [
        (span["name"], names.get(span["parent_id"]), span["attributes"].get("error.type")) for span in ours
    ] == [
        ("graphprogram.step cypher", run, None),
        ("graphprogram.step api", "graphprogram.step group", None),
        ("graphprogram.step group", run, None),
        (run, call, None),
        ("graphprogram.step cypher", run, "aborted"),
        (run, call, "aborted"),
        (run, call, "InvalidProgramError"),
        ("graphprogram.validate", "POST /programs/validate", None),
        ("POST /programs/validate", None, None),
    ]
    assert ours[1]["attributes"] == {
        "graphprogram.step.path": "1.group.0",
        "graphprogram.step.op": "+",
        "graphprogram.step.endpoint": "/concepts/batch",
        "graphprogram.w.nodes": 1,
        "graphprogram.w.links": 0,
    }
    assert (ours[3]["attributes"]["graphprogram.graph"], ours[5]["status"]["status_code"]) == ("g", "ERROR")
    assert ours[-1]["context"]["trace_id"] == f"0x{'ab' * 16}"
