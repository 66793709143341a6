"""Going past each limit, at its default, on an HTTP server whose memory the system caps. Linux only."""

import argparse
import contextlib
import json
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from pathlib import Path

import httpx2
import psutil

from graphprogram import Service
from graphprogram.core.settings import Limits
from tests.benchmarks.measuring import timed
from tests.http_server import serving
from tests.programs import ENDLESS, api, conditional, cypher, program

LIMITS = Limits()
SERVER_MB = 1536
WORKER_MB = 2 * LIMITS.worker_memory_mb
LEAVES = LIMITS.max_nodes + 1000
HUBS = int(LIMITS.max_links**0.5) + 2
ORDINARY = {"text": "MATCH (n:Hub {number: 1}) RETURN n"}
HUNGRY = "MATCH (a:Hub), (b:Hub), (c:Hub) RETURN collect([a.number, b.number, c.number])"


def import_graph(home):
    """More leaves than W holds nodes, and more links between the hubs than it holds links."""
    nodes, edges = home.parent / "nodes.csv", home.parent / "edges.csv"
    leaves, hubs = (f"l{n},Leaf,{n}\n" for n in range(LEAVES)), (f"h{n},Hub,{n}\n" for n in range(HUBS))
    nodes.write_text("".join(["~id,~label,number:int\n", *leaves, *hubs]), "ascii")
    links = (f"h{a},TO,h{b}\n" for a in range(HUBS) for b in range(HUBS))
    edges.write_text("".join(["~from,~label,~to\n", *links]), "ascii")
    with Service(home=home) as service:
        service.import_graph([nodes, edges], "large")
        service.prepare_graph("large")


def cases():
    """What is past a limit, its body, and the words that the answer must hold."""
    one, nested = cypher("RETURN 1"), cypher("RETURN 1")
    for _ in range(LIMITS.max_conditional_depth + 1):
        nested = conditional("empty", [nested])
    deep = 30_000
    expression = {"expand": {"edge_filter": "(not " * 600 + "true" + ")" * 600}}
    return {
        "A body of 2 MB": ({"text": "x" * 2**21}, "MAX_PROGRAM_BYTES"),
        "A body of 256 MB, of no declared length": (
            lambda: (b" " * 2**16 for _ in range(2**12)),
            "MAX_PROGRAM_BYTES",
        ),
        "A query of 900 KB": ({"text": f"RETURN [{'1,' * 450_000}1]"}, "MAX_QUERY_BYTES"),
        "JSON nested 100 deep": (
            {"program": program(one, x=json.loads("[" * 100 + "]" * 100))},
            "MAX_NESTING",
        ),
        "JSON nested 500,000 deep": (
            lambda: b'{"program":' + b"[" * 500_000 + b"]" * 500_000 + b"}",
            "MAX_NESTING",
        ),
        "Cypher nested 30,000 deep": ({"text": f"RETURN {'(' * deep}1{')' * deep}"}, "MAX_NESTING"),
        "An expression nested 600 deep": (
            {"program": program(api("/graph/subgraph", **expression))},
            "MAX_NESTING",
        ),
        "10,000 operations": ({"program": program(*[one] * 10_000)}, "V006"),
        "Conditionals 4 deep": ({"program": program(nested)}, "V007"),
        "A path of 7 hops": ({"text": "MATCH (a)-[*1..7]->(b) RETURN b"}, "V030"),
        "A deck of 10,000": ({"deck": [{"text": "RETURN 1"}] * 10_000}, "MAX_DECK_PROGRAMS"),
        f"{LEAVES:,} rows": ({"text": "MATCH (n:Leaf) RETURN n.number"}, '"truncated":true'),
        f"{LEAVES:,} nodes in W": ({"text": "MATCH (n:Leaf) RETURN n"}, "MAX_NODES"),
        f"{HUBS**2:,} links in W": ({"text": "MATCH (a:Hub)-[r]->(b) RETURN a, r, b"}, "MAX_LINKS"),
        "A worker's memory": ({"text": HUNGRY}, "WORKER_MEMORY_MB"),
    }


def send(server, body):
    if callable(body):
        return server.http.post("/programs/execute", content=body()).text
    return server.post("/programs/execute", **body).text


def ordinary(server):
    assert server.post("/programs/execute", **ORDINARY).json()["totals"]["nodes"] == 1


def cap(processes, megabytes):
    for each in processes:
        each.rlimit(psutil.RLIMIT_DATA, (megabytes * 2**20, each.rlimit(psutil.RLIMIT_DATA)[1]))


def watched(server, body):
    """The answer, its seconds, and the most megabytes that the server and that a worker held meanwhile."""
    process, peaks = psutil.Process(server.process.pid), [0, 0]
    with ThreadPoolExecutor(1) as thread:

        def call():
            start = time.perf_counter()
            return send(server, body), time.perf_counter() - start

        calling = thread.submit(call)
        while True:
            with contextlib.suppress(psutil.Error):
                for each in (process, *process.children()):
                    peaks[each != process] = max(peaks[each != process], each.memory_info().rss / 2**20)
            if wait([calling], 0.05).done:
                return *calling.result(), peaks


@contextlib.contextmanager
def crowded(server):
    """The user has as many runs going and waiting as they may."""
    most = LIMITS.max_runs_per_user * 5
    with ThreadPoolExecutor(most + 1) as threads:

        def endless():
            # Giving up on it is what cancels it.
            with contextlib.suppress(httpx2.TimeoutException):
                return server.http.post("/programs/execute", json={"text": ENDLESS}, timeout=8)

        assert (
            next(as_completed([threads.submit(endless) for _ in range(most + 1)])).result().status_code == 429
        )
        yield


def row(server, name, body, words, usual):
    """Prints it, and says whether the answer named the limit."""
    text, seconds, peaks = watched(server, body)
    cells = name, f"{seconds * 1000:,.0f} ms", f"{seconds / usual:,.1f}×", *(f"{peak:,.0f}" for peak in peaks)
    print(f"| {' | '.join(cells)} | {'yes' if words in text else '**no**: ' + text[-400:]} |", flush=True)
    return words in text


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--home", type=Path, help="Keep the graph here between runs.")
    options, named = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        home = options.home or Path(folder) / "home"
        if not home.exists():
            import_graph(home)
        with serving(home) as server:
            cap([process := psutil.Process(server.process.pid)], SERVER_MB)
            usual = statistics.median(timed(ordinary, server) for _ in range(31))
            print(f"The server may have {SERVER_MB:,} MB of data, and each worker {WORKER_MB:,} MB.")
            print(f"An ordinary call takes {usual * 1000:.1f} ms.\n")
            print("| Past the limit | Time | Ratio | Server MB | Worker MB | Named |\n" + "|---" * 6 + "|")
            for name, (body, words) in cases().items():
                cap(process.children(), WORKER_MB)
                named.append(row(server, name, body, words, usual))
                ordinary(server)
            cap(process.children(), SERVER_MB)
            name = f"A worker's memory, when the system gives it {SERVER_MB:,} MB"
            named.append(row(server, name, {"text": HUNGRY}, "WORKER_MEMORY_MB", usual))
            with crowded(server):
                named.append(row(server, "Runs at once", ORDINARY, "MAX_RUNS_PER_USER", usual))
            ordinary(server)
    sys.exit(None if all(named) else "An answer did not name its limit.")
