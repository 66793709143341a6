"""Many clients of one HTTP server on loopback, while another process imports its graph again and again."""

import argparse
import contextlib
import itertools
import multiprocessing
import random
import statistics
import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

import anyio
import httpx2
import psutil

from graphprogram import Service
from graphprogram.library.permissions import Caller as User
from tests.benchmarks.editions import GRAPH, MOST_EDITIONS, PROGRAM, SHARES, Caller, write_edition
from tests.http_server import serving

USERS = 8
MOST_GROWTH = 1.1
"""Of the last quarter's memory over the second's. The first warms up."""


def import_again(home, published, stop, pause, seconds):
    ends_at = time.monotonic() + seconds
    with Service(home=home) as service, (home.parent / "versions").open("a", 1, "ascii") as versions:
        for edition in range(1, MOST_EDITIONS):
            if stop.wait(pause) or time.monotonic() > ends_at:
                return
            report = service.import_graph([write_edition(home.parent / "edition.jsonl", edition)], GRAPH)
            published.value = edition
            print(report.graph_version, file=versions)


class Load:
    def __init__(self, server, home, published, options):
        self._server, self._home, self._published, self._options = server, home, published, options
        self._ends_at = time.monotonic() + options.seconds
        self._started = 0
        self.callers, self.faults, self.seen, self.samples = [], [], set(), []
        self.times, self.overlapping = defaultdict(list), 0
        self.processes = {psutil.Process(server.process.pid)}

    async def run(self, tokens):
        async with anyio.create_task_group() as sampling:
            sampling.start_soon(self._sample)
            async with anyio.create_task_group() as clients:
                for number, holder in zip(range(self._options.clients), itertools.cycle(tokens.items())):
                    clients.start_soon(self._client, number, *holder)
            sampling.cancel_scope.cancel()

    async def _client(self, *who):
        """An MCP client ends altogether when a connection fails. The others go on."""
        try:
            await self._session(*who)
        except Exception as error:
            self.faults.append(f"A client ended: {error!r:.1500}")

    async def _session(self, number, user, token):
        """Half use the plain routes, a quarter MCP, and a quarter MCP with its older handshake."""
        draw, mode = random.Random(number), (None, "auto", None, "legacy")[(number + number // USERS) % 4]
        async with (
            httpx2.AsyncClient(base_url=self._server.url, timeout=120, trust_env=False) as http,
            self._server.client(token, mode=mode) if mode else contextlib.nullcontext() as mcp,
        ):
            self.callers.append(caller := Caller(user, token, draw, http, mcp))
            while self._started < self._options.calls and time.monotonic() < self._ends_at:
                self._started += 1
                await self._call(caller, *draw.choices(list(SHARES), list(SHARES.values())))

    async def _call(self, caller, kind):
        before, start = self._published.value, time.perf_counter()
        try:
            if saw := await kind(caller):
                # An edition is in use a moment before the importer says so.
                assert before <= saw[0] <= self._published.value + 1, f"edition {saw[0]} after {before}"
                self.seen.add(saw)
        except Exception as error:
            self.faults.append(f"{kind.__name__}: {error!r:.1500}")
        self.times[kind.__name__].append(time.perf_counter() - start)
        self.overlapping += self._published.value != before

    async def _sample(self):
        server = psutil.Process(self._server.process.pid)
        while True:
            with contextlib.suppress(psutil.Error):
                self.processes.update(server.children(recursive=True))
                self.samples.append((self._started, resources_of(server, self._home)))
            await anyio.sleep(0.25)


def resources_of(server, home):
    workers = server.children(recursive=True)
    return {
        "Server MB": server.memory_info().rss / 2**20,
        "Workers MB": sum(each.memory_info().rss for each in workers) / 2**20,
        "Workers": len(workers),
        "Threads": server.num_threads(),
        "Open files": sum(each.num_fds() for each in (server, *workers)),
        "Store KB": sum(file.stat().st_size for file in home.glob("programs.db*")) / 2**10,
        "Versions on disk": len(version_files(home)),
    }


def version_files(home):
    return {file.name[:12] for file in (home / "graphs" / GRAPH).glob("????????????.*")}


def prepare(home):
    with Service(home=home) as service:
        report = service.import_graph([write_edition(home.parent / "edition.jsonl", 0)], GRAPH)
        (home.parent / "versions").write_text(report.graph_version + "\n", "ascii")
        service.calling(caller=User("admin", True)).notarize(PROGRAM, name="walk", visibility="shared")
        return {f"user{number}": service.create_token(f"user{number}") for number in range(USERS)}


def growth(samples, calls):
    """Of memory, open files and the store, from the second quarter of the calls to the last. Prints each."""
    quarters = [[each for at, each in samples if min(at * 4 // calls, 3) == part] for part in range(4)]
    names, rows = list(samples[0][1]), []
    print(f"\n| Quarter | {' | '.join(names)} |\n{'|---' * (len(names) + 1)}|")
    for number, quarter in enumerate(filter(None, quarters), 1):
        medians = {name: statistics.median(each[name] for each in quarter) for name in names}
        print(f"| {number} | {' | '.join(f'{value:,.0f}' for value in medians.values())} |")
        rows.append(medians | {"Memory": medians["Server MB"] + medians["Workers MB"]})
    print(f"| Peak | {' | '.join(f'{max(each[name] for _, each in samples):,.0f}' for name in names)} |")
    return {
        name: rows[-1][name] / rows[min(1, len(rows) - 1)][name]
        for name in ("Memory", "Open files", "Store KB")
    }


def report(load, home, seconds, log):
    """Whatever is wrong."""
    versions, calls = (
        (home.parent / "versions").read_text("ascii").split(),
        sum(map(len, load.times.values())),
    )
    editions = len({edition for edition, _ in load.seen})
    print(f"{calls:,} calls by {len(load.callers)} clients in {seconds:.0f} s.")
    print(f"{len(versions) - 1} imports, and {editions} editions answered.")
    print(f"{load.overlapping:,} calls were under way when an import ended.\n")
    print("| Call | Count | Median ms | 99th percentile ms |\n|---|---|---|---|")
    for name, times in sorted(load.times.items()):
        slow = sorted(times)[len(times) * 99 // 100]
        print(f"| {name} | {len(times):,} | {statistics.median(times) * 1000:,.0f} | {slow * 1000:,.0f} |")
    memory = growth(load.samples, calls)["Memory"]
    with Service(home=home) as service:
        notarized = [pair for caller in load.callers for pair in caller.notarized.items()]
        lost = [
            each for each, number in notarized if service.execute(program_id=each).log[0].rows != [[number]]
        ]
    counts = {
        "Wrong or failed answers": len(load.faults),
        "Answers that name another version": sum(named not in (None, versions[e]) for e, named in load.seen),
        "Lost notarizations": len(lost),
        "Errors in the server's log": log.count('"level": "error"'),
        "Processes left": sum(each.is_running() for each in load.processes),
        "Old versions left": len(version_files(home)) - 1,
        "Old search indexes left": len(list(home.glob("indexes/*/*.texts"))) - 1,
    }
    print(f"\nMemory, last quarter over second: {memory:.2f}×")
    print(*(f"{name}: {count}" for name, count in counts.items()), sep="\n")
    for fault, count in Counter(load.faults).most_common(5):
        print(f"{count} of {fault}")
    return [name for name, count in counts.items() if count] + ["Memory grew"] * (memory > MOST_GROWTH)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=32)
    parser.add_argument("--calls", type=int, default=20_000)
    parser.add_argument("--seconds", type=float, default=1800, help="Stop here, and fail, if calls remain.")
    parser.add_argument("--pause", type=float, default=5, help="Seconds between two imports.")
    options, spawning = parser.parse_args(), multiprocessing.get_context("spawn")
    published, stop = spawning.Value("i", 0), spawning.Event()
    with tempfile.TemporaryDirectory() as folder:
        tokens = prepare(home := Path(folder) / "home")
        importer = spawning.Process(
            target=import_again, args=(home, published, stop, options.pause, options.seconds)
        )
        with serving(home) as server:
            load, start = Load(server, home, published, options), time.perf_counter()
            importer.start()
            try:
                anyio.run(load.run, tokens)
            finally:
                stop.set()
                importer.join()
            seconds, cpu = time.perf_counter() - start, psutil.Process(server.process.pid).cpu_times()
        print(
            f"The server used {cpu.user + cpu.system:.0f} s of CPU, the clients {time.process_time():.0f} s."
        )
        wrong = report(load, home, seconds, server.log.read_text("utf-8"))
    wrong += ["An import failed"] * bool(importer.exitcode)
    wrong += ["Time ran out"] * (sum(map(len, load.times.values())) < options.calls)
    sys.exit(", ".join(wrong) or None)
