"""The peak memory of `execute --format` for a million rows, against a tenth of them."""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from graphprogram.storage.graph_folder import GraphFolder
from tests.sources.graphs import write

NODES = 1000
QUERIES = {
    "KGLite": "MATCH (a:A) UNWIND range(1, $each) AS i RETURN a.name AS name, i, a.score * i AS score",
    "join executor": "MATCH (a:A), (b:A) WHERE b.rank < $each RETURN a.name, b.rank, a.score * b.score",
}


def _peaks(home, query, form, rows):
    """The seconds, and the most megabytes of the command and of its worker."""
    program = home / "program.gp"
    program.write_text(f"@return rows\n{query.replace('$each', str(rows // NODES))}")
    command = [sys.executable, "-m", "graphprogram", "execute", program, "--graph", "g", "--format", form]
    settings = {"GRAPHPROGRAM_HOME": str(home), "GRAPHPROGRAM_TIMEOUT_SECONDS": "300"}
    started, own, workers = time.perf_counter(), 0, 0
    with psutil.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=os.environ | settings
    ) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                own = max(own, process.memory_info().rss)
                workers = max(workers, sum(each.memory_info().rss for each in process.children()))
            time.sleep(0.02)
    assert process.returncode == 0
    return time.perf_counter() - started, own / 2**20, workers / 2**20


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks exports", description=__doc__)
    parser.add_argument("--formats", nargs="+", default=["csv", "jsonl", "parquet"])
    formats = parser.parse_args().formats
    print("| Export | Rows | Time | Command's peak MB | Worker's peak MB |\n" + "|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        nodes = [
            (f"n{at}", ("A",), {"name": f"Node number {at}", "rank": at, "score": at / 7})
            for at in range(NODES)
        ]
        write(GraphFolder(Path(folder), "g"), nodes, [])
        for engine, query in QUERIES.items():
            for form in formats:
                for rows in (100_000, 1_000_000):
                    seconds, own, workers = _peaks(Path(folder), query, form, rows)
                    print(
                        f"| {form}, {engine} | {rows:,} | {seconds:.1f} s | {own:.0f} | {workers:.0f} |",
                        flush=True,
                    )
