"""100,000 mixed calls to one HTTP server with a retention set: its memory, open files and store level off."""

import argparse
import contextlib
import http.client
import itertools
import json
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path
from urllib.parse import urlsplit

import psutil

from graphprogram import Service
from tests.benchmarks.editions import GRAPH, NODES, write_edition
from tests.benchmarks.fairness import HEADERS, tool
from tests.benchmarks.load import MOST_GROWTH, growth, prepare, resources_of
from tests.http_server import bearer, serving
from tests.programs import ENDLESS

RETENTION = {"keep_history_runs": 200}
IMPORTS = 8


class Client:
    """One user on one connection. Each kind of call gives its request, and words for the answer to hold."""

    def __init__(self, url, token):
        self._connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=120)
        self._headers, self._draw, self._run_id = HEADERS | bearer(token), random.Random(token), None

    def call(self, number):
        """The kind of call, and what was wrong with its answer."""
        [kind] = self._draw.choices(list(SHARES), list(SHARES.values())) if self._run_id else [Client.lookup]
        (path, body), words = kind(self, number, self._draw.randrange(NODES))
        self._connection.request("POST" if body else "GET", path, body and json.dumps(body), self._headers)
        if words is None:
            time.sleep(0.2)
            self._connection.close()
            return kind.__name__, None
        text = self._connection.getresponse().read().decode()
        if kind is Client.lookup and words in text:
            self._run_id = json.loads(text)["run_id"]
        return kind.__name__, None if words in text else text[:300]

    def lookup(self, number, node):
        body = {"text": "MATCH (n:Concept {number: $n}) RETURN n", "params": {"n": node}}
        return ("/programs/execute", body), f'"concept_id":"n{node}"'

    def new_query_over_mcp(self, number, node):
        text = f"MATCH (n:Concept {{number: {node}}}) RETURN n.number + {number}"
        return tool("execute_program", text=text), f"[[{node + number}]]"

    def notarized_program(self, number, node):
        body = {"name": "admin/walk", "params": {"word": f"word{node}", "id": f"n{node}"}}
        return ("/programs/execute", body), f'"concept_id":"n{node}"'

    def large_parameter(self, number, node):
        body = {"text": "RETURN size($p)", "params": {"p": self._draw.randbytes(2000).hex()}}
        return ("/programs/execute", body), "[[4000]]"

    def search(self, number, node):
        return ("/search/concepts", {"query": f"word{node}", "mode": "fulltext"}), '"nodes":[{"id"'

    def validate(self, number, node):
        return ("/programs/validate", {"text": f"RETURN {number}"}), '"valid":true'

    def convert(self, number, node):
        return ("/programs/convert", {"text": f"RETURN {number}", "to": "json"}), f"RETURN {number}"

    def refused(self, number, node):
        return ("/programs/execute", {"text": f"CREATE (n{number})"}), "invalid"

    def describe(self, number, node):
        return (f"/graphs/{GRAPH}", None), "only_in_"

    def read_run(self, number, node):
        return (f"/runs/{self._run_id}", None), f'"run_id":"{self._run_id}"'

    def picture(self, number, node):
        return (f"/runs/{self._run_id}/picture", None), '"steps"'

    def history(self, number, node):
        return ("/runs?limit=5", None), '"outcome"'

    def library(self, number, node):
        return ("/programs?search=walk", None), '"walk"'

    def notarize(self, number, node):
        """Of ten programs, since the library keeps every new one."""
        return ("/programs", {"text": f"RETURN {node % 10}", "name": f"p{node % 10}"}), '"version":1'

    def abandoned(self, number, node):
        """Its worker is ended, and another starts."""
        return ("/programs/execute", {"text": ENDLESS}), None


SHARES = {
    Client.lookup: 15,
    Client.new_query_over_mcp: 4,
    Client.notarized_program: 2,
    Client.large_parameter: 2,
    Client.search: 8,
    Client.validate: 12,
    Client.convert: 10,
    Client.refused: 5,
    Client.describe: 14,
    Client.read_run: 14,
    Client.picture: 2,
    Client.history: 5,
    Client.library: 5,
    Client.notarize: 2,
    Client.abandoned: 0.02,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=100_000)
    parser.add_argument("--users", type=int, default=4, choices=range(1, 9))
    options, numbers, answers, samples = parser.parse_args(), itertools.count(), [], []

    def keep_calling(client):
        while (number := next(numbers)) < options.calls:
            answers.append(client.call(number))

    with tempfile.TemporaryDirectory() as folder:
        tokens = list(prepare(home := Path(folder) / "home").values())[: options.users]
        with serving(home, **RETENTION) as server, Service(home=home) as importer:
            process, start, edition = psutil.Process(server.process.pid), time.perf_counter(), 0
            users = [
                threading.Thread(target=keep_calling, args=[Client(server.url, each)]) for each in tokens
            ]
            for user in users:
                user.start()
            while any(user.is_alive() for user in users):
                with contextlib.suppress(psutil.Error):
                    samples.append((len(answers), resources_of(process, home)))
                if len(answers) * IMPORTS // options.calls > edition:
                    importer.import_graph(
                        [write_edition(home.parent / "next.jsonl", edition := edition + 1)], GRAPH
                    )
                time.sleep(0.5)
            seconds, cpu = time.perf_counter() - start, process.cpu_times()
        logged = server.log.read_text("utf-8").count('"level": "error"')
    print(
        f"{len(answers):,} calls in {seconds:.0f} s, with {cpu.user + cpu.system:.0f} s of the server's CPU."
    )
    print(
        ", ".join(f"{count:,} {kind}" for kind, count in Counter(kind for kind, _ in answers).most_common())
    )
    ratios, faults = growth(samples, options.calls), Counter(each for each in answers if each[1])
    print(*(f"\n{name}, last quarter over second: {ratio:.2f}×" for name, ratio in ratios.items()), sep="")
    print(
        f"Wrong or failed answers: {faults.total()}\nErrors in the server's log: {logged}",
        *list(faults)[:5],
        sep="\n",
    )
    wrong = [f"{name} grew" for name, ratio in ratios.items() if ratio > MOST_GROWTH]
    sys.exit(
        ", ".join(wrong + ["A call failed"] * bool(faults or logged or len(answers) < options.calls)) or None
    )
