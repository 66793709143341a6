"""A light user's lookups, alone and beside one hostile user of each kind, on an HTTP server on loopback."""

import argparse
import contextlib
import http.client
import itertools
import json
import multiprocessing
import os
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import anyio
import httpx2
import psutil

from graphprogram import Service
from graphprogram.language.program import Program
from tests.benchmarks.graphs import csv_files, edges_of, nodes_of
from tests.clients import answer
from tests.http_server import bearer, serving
from tests.programs import SPINNING, api, cypher, program
from tests.servers.loading import load, with_concept_ids
from tests.servers.postgres import running_postgres

EDGES, PROGRAMS, TEXTS = 200_000, 5000, 50_000
DATABASE_EDGES = 20_000
TIMES, PLUS_SECONDS = 5, 0.05
LOOKUP = "MATCH (n:Concept {name: $name}) RETURN n"
HEADERS = {"Content-Type": "application/json", "Accept": "application/json, text/event-stream"}
_PAUSE_SECONDS = 0.01
_HEAD_START_SECONDS = 2.5
_LEAST_CALLS = 5


def large_program(number):
    """Nearly 1 MB of queries that no cache has seen."""
    return "\n".join(f"+ RETURN size([{number}, {step}{',1+1' * 15_000}]);" for step in range(16))


def tool(name, **arguments):
    call = {"name": name, "arguments": arguments}
    return "/mcp", {"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": call}


def run(*statements, graph="g", **more):
    return "/programs/execute", {"program": program(*statements), "graph": graph, **more}


def long_chain(number):
    tests = [f"n.name = '{number} {each}'" for each in range(520)]
    union = " UNION ".join(f"MATCH (n:Concept) WHERE {test} RETURN n" for test in tests[:400])
    return run(cypher(union if number % 2 else f"MATCH (n:Concept) WHERE {' OR '.join(tests)} RETURN n"))


class Kind(NamedTuple):
    """`request` gives the path and body of the hostile user's nth request, which is a GET without a body."""

    request: Callable
    connections: int = 8
    graph: str = "g"
    """The light user's."""
    patience: float | None = None
    """Seconds after which the hostile user hangs up."""


KINDS = {
    "slow queries": Kind(lambda n: run(cypher(SPINNING))),
    "slow queries over MCP": Kind(lambda n: tool("execute_program", text=SPINNING, graph="g")),
    "slow queries, abandoned": Kind(lambda n: run(cypher(SPINNING)), patience=0.7),
    "slow queries on AGE": Kind(
        lambda n: run(
            cypher("MATCH (a), (b), (c) WHERE a.rank + b.rank + c.rank = -1 RETURN count(*)"), graph="age"
        ),
        graph="age",
    ),
    "algorithms": Kind(lambda n: run(api("/graph/rank", metric="betweenness", samples=4000 + n, top_k=1))),
    "validating 1 MB": Kind(lambda n: ("/programs/validate", {"text": large_program(n), "graph": "g"})),
    "validating 1 MB over MCP": Kind(lambda n: tool("validate_program", text=large_program(n), graph="g")),
    "running 1 MB": Kind(lambda n: ("/programs/execute", {"text": large_program(n), "graph": "g"})),
    "converting 1 MB": Kind(lambda n: ("/programs/convert", {"text": large_program(n), "to": "text"})),
    "notarizing 1 MB": Kind(
        lambda n: (
            "/programs",
            {"program": program(*[api("/concepts/batch", concept_ids=[f"{n}"] * 1000)] * 100), "graph": "g"},
        )
    ),
    "large results and pictures": Kind(
        lambda n: run(cypher("MATCH (a)-[r:SUPPORTS]->(b) RETURN a, r, b"), picture=bool(n % 2))
    ),
    "parameters of 20 MB": Kind(lambda n: run(cypher("RETURN size($p)"), params={"p": "x" * 20_000_000})),
    "parameters of 900 KB": Kind(lambda n: run(cypher("RETURN size($p)"), params={"p": [n] * 200_000})),
    "400 UNIONs and 520 ORs": Kind(long_chain),
    "listing 5,000 programs": Kind(
        lambda n: (
            f"/programs?limit=100&{'search=report+on+topic' if n % 2 else f'offset={n * 100 % 4900}'}",
            None,
        )
    ),
    "200 connections": Kind(lambda n: run(cypher("RETURN 1")) if n % 2 else ("/graphs/g", None), 200),
    # Last, because the index is still being built afterwards.
    "searching 50,000 texts": Kind(
        lambda n: tool("execute_program", program=program(api("/search/concepts", query="w1")), graph="texts")
    ),
}


def prepare(home):
    draw, texts = random.Random(3), home.parent / "texts.csv"
    rows = (" ".join(f"w{draw.randrange(5000)}" for _ in range(12)) for _ in range(TEXTS))
    texts.write_text(
        "~id,~label,name\n" + "".join(f"t{n},Note,{row}\n" for n, row in enumerate(rows)), "ascii"
    )
    with Service(home=home) as service:
        service.import_graph(csv_files(EDGES), "g")
        service.import_graph([texts], "texts")
        service.prepare_graph("g")
        programs = service._library._programs
        with programs.writing() as db:
            for number in range(PROGRAMS):
                about = {"description": f"A report on topic {number}, by region {number % 50}."}
                stored = Program.model_validate(program(cypher(f"RETURN {number}"), metadata=about))
                programs.add(db, "hostile", stored, f"report-{number}", None)


def add_database(service, postgres):
    nodes = [
        (id_, ("Concept",), {"name": name, "rank": rank}) for id_, name, _, rank in nodes_of(DATABASE_EDGES)
    ]
    edges = [(start, kind, end, {}) for start, kind, end, _ in edges_of(DATABASE_EDGES)]
    service.add_graph("age", load(postgres, with_concept_ids(nodes), edges)[0])


def be_hostile(name, url, token, started, stop, report):
    """Send one kind of request on each connection, again and again. It runs in a process of its own."""
    # A real one would be on another machine, and leave these cores to the server.
    os.nice(10)
    kind, numbers, statuses = KINDS[name], itertools.count(), Counter()
    headers = HEADERS | bearer(token)
    fixed = json.dumps(kind.request(0)[1]).encode() if name == "parameters of 20 MB" else None

    def send():
        connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=kind.patience)
        while True:
            path, body = ("/programs/execute", None) if fixed else kind.request(next(numbers))
            content = fixed or (body and json.dumps(body, separators=(",", ":")).encode())
            try:
                connection.request("POST" if content else "GET", path, content, headers)
                response = connection.getresponse()
                response.read()
                statuses[response.status] += 1
            except (OSError, http.client.HTTPException) as error:
                statuses["hung up" if isinstance(error, TimeoutError) else "closed"] += 1
                connection.close()

    for _ in range(kind.connections):
        threading.Thread(target=send, daemon=True).start()
    started.set()
    stop.wait()
    report.put(dict(statuses))


async def light_user(server, token, graph, seconds):
    """The seconds of each lookup, every other one over MCP, and the errors."""
    times, errors, draw = [], [], random.Random(4)
    async with (
        httpx2.AsyncClient(base_url=server.url, headers=bearer(token), timeout=120, trust_env=False) as http,
        server.client(token) as mcp,
    ):
        await mcp.list_tools()
        ends_at = time.monotonic() + seconds
        while time.monotonic() < ends_at or (len(times) < _LEAST_CALLS and time.monotonic() < ends_at + 20):
            number, start = draw.randrange(DATABASE_EDGES // 10), time.perf_counter()
            call = {
                "text": LOOKUP,
                "params": {"name": f"Concept {number}"},
                "graph": graph,
                "returns": "count",
            }
            if len(times) % 4 > 1:  # A text that no cache has seen.
                call["text"] += f" LIMIT {draw.randrange(1, 10**9)}"
            try:
                if len(times) % 2:
                    found = await answer(mcp, "execute_program", **call)
                else:
                    found = (await http.post("/programs/execute", json=call)).json()
                assert found.get("answer", {}).get("rows") == [[1, 0]], found
            except Exception as error:
                errors.append(f"{error!r:.300}")
            times.append(time.perf_counter() - start)
            await anyio.sleep(_PAUSE_SECONDS)
    return sorted(times), errors


def p95(times):
    return times[min(len(times) * 95 // 100, len(times) - 1)]


@contextlib.contextmanager
def hostile_user(name, server, token, statuses):
    spawning = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    started, stop, report = spawning.Event(), spawning.Event(), spawning.SimpleQueue()
    process = spawning.Process(target=be_hostile, args=(name, server.url, token, started, stop, report))
    process.start()
    try:
        started.wait()
        time.sleep(_HEAD_START_SECONDS)
        yield
    finally:
        stop.set()
        statuses.update(report.get())
        process.join()


def wait_until_quiet(server):
    process = psutil.Process(server.process.pid)
    for _ in range(100):
        if process.cpu_percent(0.2) < 10:
            return


def measure(server, tokens, names, seconds):
    """Print a row for each kind, and give the names of those that missed the target."""
    alone, missed = {}, []
    for graph in dict.fromkeys(KINDS[name].graph for name in names):
        anyio.run(light_user, server, tokens["light"], graph, 0.5)
        alone[graph] = p95(anyio.run(light_user, server, tokens["light"], graph, seconds)[0])
    columns = (
        "Beside",
        "Lookups",
        "Median ms",
        "p95 ms",
        "Most ms",
        "Allowed ms",
        "Errors",
        "Met",
        "Its answers",
    )
    print(*(f"Alone on `{graph}`, the p95 is {each * 1000:.1f} ms." for graph, each in alone.items()))
    print(f"\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    for name in names:
        graph, statuses = KINDS[name].graph, {}
        with hostile_user(name, server, tokens["hostile"], statuses):
            times, errors = anyio.run(light_user, server, tokens["light"], graph, seconds)
        allowed = TIMES * alone[graph] + PLUS_SECONDS
        met = p95(times) <= allowed and not errors
        shown = (f"{each * 1000:,.0f}" for each in (times[len(times) // 2], p95(times), times[-1], allowed))
        answers = ", ".join(f"{count:,} of {status}" for status, count in statuses.items()) or "none yet"
        cells = name, len(times), *shown, len(errors), "yes" if met else "**no**", answers
        print(f"| {' | '.join(map(str, cells))} |", *errors[:1], flush=True)
        missed += [name] * (not met)
        if name != names[-1]:
            wait_until_quiet(server)
    return missed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=4, help="Of lookups beside each kind.")
    parser.add_argument("--only", nargs="+", default=[""], help="The kinds whose names hold one of these.")
    parser.add_argument("--home", type=Path, help="Keep the graphs and the library here between runs.")
    options = parser.parse_args()
    names = [name for name in KINDS if any(part in name for part in options.only)]
    with contextlib.ExitStack() as cleanup:
        home = options.home or Path(cleanup.enter_context(tempfile.TemporaryDirectory())) / "home"
        if not home.exists():
            prepare(home)
        with Service(home=home) as service:
            tokens = {user: service.create_token(user) for user in ("light", "hostile")}
            if any(KINDS[name].graph == "age" for name in names):
                add_database(service, cleanup.enter_context(running_postgres()))
        missed = measure(cleanup.enter_context(serving(home)), tokens, names, options.seconds)
    sys.exit(f"Missed beside {', '.join(missed)}." if missed else None)
