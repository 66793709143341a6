"""Selective quad patterns on a dataset, against the same on a tenth of it."""

import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from graphprogram import Service

PATTERNS = {
    "by subject": lambda n: {"s": f"<http://e/n{n}>", "g": "*"},
    "by predicate and object": lambda n: {"p": "<http://e/p0>", "o": f"<http://e/n{n}>", "g": "*"},
    "by graph and object": lambda n: {"o": f"<http://e/n{n}>", "g": "http://e/g1"},
}


def write(path, count):
    """Ten quads for each subject, so that a pattern matches as many at either size."""
    rng = random.Random(0)
    with path.open("w") as file:
        for n in range(count):
            file.write(
                f"<http://e/n{n // 10}> <http://e/p{n % 5}> "
                f"<http://e/n{rng.randrange(count // 10)}> <http://e/g{n % 3}> .\n"
            )
    return path


def timed(service, graph, params):
    start = time.perf_counter()
    service.call_endpoint("/quads/match", params, graph=graph)
    return time.perf_counter() - start


def main(size=1_000_000):
    sizes = {"small": size // 10, "large": size}
    with tempfile.TemporaryDirectory() as folder, Service(home=folder) as service:
        for graph, count in sizes.items():
            start = time.perf_counter()
            service.import_graph([write(Path(folder) / "quads.nq", count)], graph)
            print(f"{count:,} quads written and imported in {time.perf_counter() - start:.0f} s")
        for name, pattern in PATTERNS.items():
            rng = random.Random(1)
            pairs = [
                [timed(service, graph, pattern(rng.randrange(count // 10))) for graph, count in sizes.items()]
                for _ in range(300)
            ]
            small, large = map(statistics.median, zip(*pairs, strict=True))
            print(f"| {name} | {large / small:.2f}× | {large * 1000:.2f} ms | {small * 1000:.2f} ms |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
