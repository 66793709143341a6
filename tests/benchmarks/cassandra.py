"""Quads in a graph's file, in PostgreSQL and in Cassandra: the load, a page, and the largest partition.

python -m tests.benchmarks cassandra [--quads 100000]

Every quad has the same predicate and graph, which is the worst case for a partition. Pages are read by a
second server, which for Cassandra has derived nothing.
"""

import argparse
import random
import statistics
import tempfile
import time
from collections import Counter
from pathlib import Path

from graphprogram import Service
from graphprogram.storage.quads.cassandra.tables import QUADS
from tests.servers.cassandra import running_cassandra
from tests.servers.postgres import running_postgres
from tests.stores import postgres_settings

CALLS, WARM_UP = 100, 400
PAGES = {
    "A subject's 10 quads": lambda n: {"s": f"<http://e/n{n}>", "g": "*"},
    "100 of a predicate's": lambda n: {"p": "<http://e/p>", "g": "*", "limit": 100},
}


def write(path, count):
    rng = random.Random(0)
    with path.open("w") as file:
        for n in range(count):
            subject, object_ = n // 10, rng.randrange(count // 10)
            file.write(f"<http://e/n{subject}> <http://e/p> <http://e/n{object_}> <http://e/g> .\n")
    return path


def timed(call, *arguments, **options):
    start = time.perf_counter()
    call(*arguments, **options)
    return time.perf_counter() - start


def measure(name, settings, files, folder):
    shared = len(settings) > 1
    with (
        Service(**settings) as writer,
        Service(**settings | ({"home": folder / f"{name}-reader"} if shared else {})) as reader,
    ):
        loads = [timed(writer.import_graph, [file], file.stem, into_store=shared) for file in files.values()]
        first = timed(reader.call_endpoint, "/quads/match", {"g": "*", "limit": 1}, graph="large")
        cells, rng = [f"{max(files) / loads[-1]:,.0f}", f"{first * 1000:,.0f} ms"], random.Random(1)
        for page in PAGES.values():
            pairs = [
                [
                    timed(
                        reader.call_endpoint,
                        "/quads/match",
                        page(rng.randrange(count // 10)),
                        graph=file.stem,
                    )
                    for count, file in files.items()
                ]
                for _ in range(WARM_UP + CALLS)
            ]
            cells.append(
                ", ".join(
                    f"{statistics.median(each) * 1000:.1f} ms" for each in zip(*pairs[WARM_UP:], strict=True)
                )
            )
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def largest_partitions(server, url):
    keyspace = url.rpartition("/")[2]
    with server.session() as session:
        rows, text = Counter(), Counter()
        for table in QUADS:
            rows.update(
                (table, *key) for key in session.execute(f"SELECT version, part FROM {keyspace}.{table}")
            )
        for version, part, content in session.execute(f"SELECT version, part, content FROM {keyspace}.texts"):
            text[version, part] += len(content)
    quads, megabytes = max(rows.values()), max(text.values()) / 2**20
    print(f"\nThe largest partition has {quads:,} quads, or {megabytes:.1f} MB of text.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quads", type=int, default=100_000)
    large = parser.parse_args().quads
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = {
            count: write(folder / f"{graph}.nq", count)
            for graph, count in (("small", large // 10), ("large", large))
        }
        print(f"Medians of {CALLS} calls, at {large // 10:,} and at {large:,} quads.\n")
        print(f"| Store | Quads imported a second | Another server's first page | {' | '.join(PAGES)} |")
        print("|---" * (3 + len(PAGES)) + "|")
        measure("File", {"home": folder / "file"}, files, folder)
        with running_postgres() as postgres:
            measure("PostgreSQL", postgres_settings(postgres, folder / "postgres"), files, folder)
        with running_cassandra(for_speed=True) as server:
            url = server.new_url()
            measure("Cassandra", {"home": folder / "cassandra", "quad_store": url}, files, folder)
            largest_partitions(server, url)
