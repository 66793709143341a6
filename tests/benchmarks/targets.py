"""The speed targets, as the Markdown table of docs/benchmarks.md."""

import argparse
import contextlib
import tempfile
from pathlib import Path

from tests.benchmarks import planning, results, serving, starting
from tests.benchmarks.measuring import HEADER

MEASURES = {
    "import": starting.importing,
    "many-labels": starting.many_labels,
    "validating": starting.validating,
    "hub": results.hub,
    "embedded": planning.embedded,
    "age": planning.age,
    "growth": planning.growth,
    "public": planning.public,
    "lookup": serving.lookup,
    "spawn": serving.spawn,
    "adding": results.adding,
    "returning": results.returning,
    "first-answer": starting.first_answer,
    "runaway": serving.runaway,
}


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks targets", description=__doc__)
    parser.add_argument("--edges", type=int, default=1_000_000, help="the large graph; the small is a tenth")
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=list(MEASURES))
    parser.add_argument("--home", type=Path, help="a folder that keeps the imported graphs for the next run")
    options = parser.parse_args()
    if options.edges < 100_000:
        parser.error("--edges is at least 100000, so that a tenth of it has room for the seed's neighbours")
    print(HEADER, flush=True)
    with contextlib.nullcontext(options.home) if options.home else tempfile.TemporaryDirectory() as folder:
        (home := Path(folder).absolute()).mkdir(parents=True, exist_ok=True)
        for name in options.only:
            for row in MEASURES[name](home, options.edges):
                print(row, flush=True)
