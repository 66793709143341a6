"""Print the counts of the differential test: `python -m tests.differential embedded postgres arcadedb`."""

import argparse
import contextlib
import tempfile
from collections import Counter
from importlib import import_module
from pathlib import Path

from tests.differential.engines import compare_in_place, compare_on
from tests.differential.harness import VERDICTS, WRONG, recorded
from tests.servers.neo4j import running_neo4j

GRAPHS = ["embedded", "postgres", "arcadedb", "falkordb", "neo4j"]
TABLES = ["postgres-tables", "duckdb-tables", "trino-tables"]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("engines", nargs="+", choices=GRAPHS + TABLES)
parser.add_argument("--expressions", type=int, default=3000)
parser.add_argument("--patterns", type=int, default=300)
parser.add_argument("--stored", type=int, default=1500)
parser.add_argument("--seed", type=int, default=0, help="another one gives other random queries")
options = parser.parse_args()

with running_neo4j() as oracle:
    sizes = options.expressions, options.patterns, options.stored, options.seed
    records = {
        shape: recorded(oracle, *sizes, shape) for shape in {each in TABLES for each in options.engines}
    }
for engine in options.engines:
    with contextlib.ExitStack() as stack:
        home, server = Path(stack.enter_context(tempfile.TemporaryDirectory())), None
        if (name := engine.removesuffix("-tables")) not in ("embedded", "duckdb"):
            server = stack.enter_context(getattr(import_module(f"tests.servers.{name}"), f"running_{name}")())
        compare = compare_in_place if engine in TABLES else compare_on
        counts, faults = compare(server, home, *records[engine in TABLES])
    for outcome, case, answer in faults:
        if outcome == WRONG:
            print(
                case.query,
                f"  Neo4j: {case.error or case.expected}"[:300],
                f"  {engine}: {answer}"[:300],
                sep="\n",
            )
    for suite, count in (counts | {"all": sum(counts.values(), Counter())}).items():
        print(f"{engine}, {suite}:", ", ".join(f"{count[each]} {each}" for each in VERDICTS))
