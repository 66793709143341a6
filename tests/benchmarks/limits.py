"""Going past each limit under a cap on memory and time. Linux only.

Most are passed at their default, on a server. The rest are passed by a test that lowers them.
"""

import argparse
import contextlib
import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from pathlib import Path

import anyio
import httpx2
import psutil

from graphprogram import Service
from graphprogram.core.settings import Limits
from tests.benchmarks.measuring import timed
from tests.clients import over_stdio, text_of
from tests.http_server import serving
from tests.programs import ENDLESS, SPINNING, api, conditional, cypher, program

LIMITS = Limits()
SERVER_MB = 1536
WORKER_MB = 2 * LIMITS.worker_memory_mb
MOST_SECONDS = 2 * LIMITS.timeout_seconds
LEAVES = LIMITS.max_nodes + 1000
HUBS = int(LIMITS.max_links**0.5) + 2
ORDINARY = {"text": "MATCH (n:Hub {number: 1}) RETURN n"}
HUNGRY = "MATCH (a:Hub), (b:Hub), (c:Hub) RETURN collect([a.number, b.number, c.number])"

OTHER_WORDS = {
    "max_operations": "V006",
    "max_conditional_depth": "V007",
    "max_path_length": "V030",
    "max_rows": '"truncated":true',
}
"""The words for the limits whose answers are known by something other than their setting."""
LOWERED = {
    "max_upload_mb": "app/http/test_workbench_routes.py -k only_up_to_the_limit",
    "max_export_rows": "app/test_exports.py -k cannot_hold_every_row",
    "max_workers": "sources/embedded/test_workers.py -k up_to_the_limit",
    "worker_idle_seconds": "sources/embedded/test_pool.py -k an_idle_worker_ends",
    "keep_results_hours keep_results_mb": "library/test_store_contract.py -k too_old_or_pushed_out",
    "keep_history_days keep_history_runs": "library/test_retention.py",
    "max_database_runs_per_user": "service/test_database_share.py",
    "max_calls_per_user": "service/test_supervisor.py -k waits",
    "max_requests_per_user": "app/http/test_observability.py -k too_many_requests",
}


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
        "50,000 fields": (ORDINARY | {"fields": list(map(str, range(50_000)))}, "MAX_FIELDS"),
        "A deck of 10,000": ({"deck": [{"text": "RETURN 1"}] * 10_000}, "MAX_DECK_PROGRAMS"),
        f"{LEAVES:,} rows": ({"text": "MATCH (n:Leaf) RETURN n.number"}, '"truncated":true'),
        f"{LEAVES:,} nodes in W": ({"text": "MATCH (n:Leaf) RETURN n"}, "MAX_NODES"),
        f"{HUBS**2:,} links in W": ({"text": "MATCH (a:Hub)-[r]->(b) RETURN a, r, b"}, "MAX_LINKS"),
        "A query that never ends": ({"text": SPINNING}, "TIMEOUT_SECONDS"),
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


def row(name, words, text, seconds, peaks, usual):
    """Prints it, and gives the words if the answer held them and came in time."""
    cells = name, f"{seconds * 1000:,.0f} ms", f"{seconds / usual:,.1f}×", *(f"{peak:,.0f}" for peak in peaks)
    is_right = words in text and seconds < MOST_SECONDS
    print(f"| {' | '.join(cells)} | {'yes' if is_right else '**no**: ' + text[-400:]} |", flush=True)
    return is_right and words


async def large_parameter_over_stdio(home):
    """As `watched`. Over HTTP, the limit on a request's body comes first."""
    others = set(psutil.Process().children())
    async with over_stdio(home) as client:
        [server] = set(psutil.Process().children()) - others
        cap([server], SERVER_MB)
        await client.call_tool("describe_graph", {})
        start, call = time.perf_counter(), {"text": "RETURN size($p)", "params": {"p": "x" * 20_000_000}}
        text = text_of(await client.call_tool("execute_program", call))
        return text, time.perf_counter() - start, [server.memory_info().rss / 2**20, 0]


def passes_when_lowered(names, test):
    """Run the test of some limits, with it and all that it starts under the caps."""
    path, *options = test.split()
    command = [sys.executable, "-m", "pytest", "-q", f"tests/{path}", *options]
    start, most = time.perf_counter(), SERVER_MB * 2**20
    ran = subprocess.run(
        command,
        capture_output=True,
        text=True,
        timeout=MOST_SECONDS,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (most, most)),
    )
    is_right = not ran.returncode and "skipped" not in ran.stdout
    verdict = "yes" if is_right else f"**no**: {ran.stdout[-400:]}"
    print(f"| {', '.join(names.split())} | {time.perf_counter() - start:.1f} s | {verdict} |", flush=True)
    return is_right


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
                named.append(row(name, words, *watched(server, body), usual))
                ordinary(server)
            cap(process.children(), SERVER_MB)
            name = f"A worker's memory, when the system gives it {SERVER_MB:,} MB"
            named.append(row(name, "WORKER_MEMORY_MB", *watched(server, {"text": HUNGRY}), usual))
            with crowded(server):
                named.append(row("Runs at once", "MAX_RUNS_PER_USER", *watched(server, ORDINARY), usual))
            ordinary(server)
        measured = anyio.run(large_parameter_over_stdio, home)
        named.append(row("A parameter of 20 MB, over stdio", "MAX_PARAMS_BYTES", *measured, usual))
    print("\n| Lowered | Its test's time | Passed |\n" + "|---" * 3 + "|")
    passed = [
        name for names, test in LOWERED.items() if passes_when_lowered(names, test) for name in names.split()
    ]
    missed = [
        name
        for name in Limits.model_fields
        if OTHER_WORDS.get(name, name.upper()) not in named and name not in passed
    ]
    sys.exit(
        f"Not shown to hold: {', '.join(missed) or 'a row above'}." if missed or not all(named) else None
    )
