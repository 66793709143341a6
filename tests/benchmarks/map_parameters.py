"""A query that reads a map parameter at each node's id, with 50,000 entries against 5,000."""

import argparse
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from graphprogram.core.deadline import Deadline
from tests.benchmarks.measuring import HEADER, Row, apart, medians, timed
from tests.servers.falkordb import running_falkordb
from tests.servers.loading import load, with_concept_ids
from tests.servers.postgres import running_postgres
from tests.sources.engines.embedded import open_source
from tests.sources.graphs import ask
from tests.sources.remote.opening import opened

SIZES = 50_000, 5_000
SERVERS = {"age": running_postgres, "falkordb": running_falkordb}
QUERY = (
    "MATCH (n) WHERE n.concept_id IN $W_IDS AND $W_SCORES[n.concept_id].rank >= 0 "
    "RETURN $W_SCORES[n.concept_id].group AS group, sum($W_SCORES[n.concept_id].rank) AS total"
)


def _seconds(snapshot, size):
    scores = {f"n{number}": {"rank": 1, "group": number % 5} for number in range(size)}

    def run():
        rows = ask(snapshot, QUERY, W_IDS=list(scores), W_SCORES=scores).rows
        assert sorted(rows) == [[group, size // 5] for group in range(5)]

    return timed(run)


def _measure(engine):
    nodes = [(f"n{number}", ("A",), {}) for number in range(max(SIZES))]
    with ExitStack() as stack:
        if engine in SERVERS:
            source = opened(load(stack.enter_context(SERVERS[engine]()), with_concept_ids(nodes), [])[0])
        else:
            source = open_source(Path(stack.enter_context(tempfile.TemporaryDirectory())), nodes, [])
        snapshot = stack.enter_context(stack.enter_context(source).snapshot(Deadline()))
        return medians(3, *(partial(_seconds, snapshot, size) for size in SIZES))


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks map_parameters", description=__doc__)
    parser.add_argument("--engines", nargs="+", choices=["embedded", *SERVERS], default=["embedded", "age"])
    engines = parser.parse_args().engines
    print(HEADER, flush=True)
    for engine in engines:
        times, peak = apart(_measure, engine)
        print(
            Row(f"`$W_SCORES` of 50,000 nodes, {engine}", "5,000 nodes", *times, peak, at_most=20), flush=True
        )
