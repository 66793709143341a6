"""Each parser on repetitive input at its limit and at an eighth of it. Linear time gives a ratio of 8.

python -m tests.benchmarks hostile_text [--all] [--only PARSER ...]
"""

import argparse
import contextlib
import gc
import signal
import sys
import time
from functools import partial
from typing import NamedTuple

from graphprogram.cypher.query import parse
from graphprogram.endpoints.analytics.expressions.reader import MOST_CHARACTERS
from tests import programs
from tests.fuzz import hostile_shapes as shapes
from tests.fuzz import targets

_GROWTH = 8
_WORST_RATIO = 20
"""Between linear, 8, and quadratic, 64."""
_SHORTEST_SECONDS = 0.001
"""Below this, a time is mostly the fixed cost and the clock."""
_GIVE_UP_SECONDS = 30
_AROUND_THE_REPEATS = 2500
_QUERY = targets.LIMITS.max_query_bytes - _AROUND_THE_REPEATS
_PROGRAM = targets.LIMITS.max_program_bytes - _AROUND_THE_REPEATS
_FILE = 256 * 1024


def _query(data, *, by_the_engine):
    targets.validated(programs.program(programs.cypher(data.decode())), by_the_engine=by_the_engine)


def _program(data):
    targets.validated(data.decode())


PARSERS = {
    "cypher": (partial(_query, by_the_engine=False), shapes.CYPHER, _QUERY),
    "translation": (partial(_query, by_the_engine=True), shapes.CYPHER, _QUERY),
    # The limit also holds for the JSON of a text, which is longer.
    "text": (_program, shapes.TEXT, _PROGRAM // 8, _PROGRAM),
    "json": (_program, shapes.JSON, _PROGRAM),
    "path": (targets.path, shapes.PATH, _QUERY),
    "formula": (targets.formula, shapes.FORMULA, MOST_CHARACTERS - 20),
    "term": (targets.term, shapes.TERM, _PROGRAM),
    "detection": (targets.detection, shapes.DETECTION, _FILE),
    "importing": (targets.importing, shapes.IMPORTING, _FILE),
}


class Measured(NamedTuple):
    ratio: float
    seconds: float
    shape: str


class _TooSlowError(BaseException):
    pass


def _give_up(*_):
    raise _TooSlowError


def _seconds(work, data):
    """Of the processor, so that other work on the machine counts for little. The best of up to five."""
    times = []
    while len(times) < 5 and sum(times) < 0.1:
        parse.cache_clear()
        gc.collect()
        start = time.thread_time()
        with contextlib.suppress(_TooSlowError):
            signal.setitimer(signal.ITIMER_PROF, _GIVE_UP_SECONDS)
            work(data)
            signal.setitimer(signal.ITIMER_PROF, 0)
        times.append(time.thread_time() - start)
    return min(times)


def _measured(work, shape, size):
    small, large = (_seconds(work, shapes.grown(shape, each).encode()) for each in (size // _GROWTH, size))
    ratio = large / max(small, _SHORTEST_SECONDS) if large < _GIVE_UP_SECONDS else float("inf")
    return Measured(ratio, large, f"`{shape[:70]!r}`".replace("|", "\\|"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true", help="print every shape")
    parser.add_argument("--only", nargs="+", choices=PARSERS, default=list(PARSERS))
    given = parser.parse_args()
    signal.signal(signal.SIGPROF, _give_up)
    _program(b'@api /path/query {"path": "@a"}')
    gc.freeze()
    print("| Parser | Shapes | Bytes | Worst ratio | Its shape | Longest | Its shape |\n" + "|---" * 7 + "|")
    too_steep = []
    for name in given.only:
        work, all_shapes, *sizes = PARSERS[name]
        found = []
        for shape, size in ((shape, size) for shape in all_shapes for size in sizes):
            found.append(one := _measured(work, shape, size))
            if given.all:
                print(f"{one.ratio:6.1f} {one.seconds:7.3f} s  {one.shape}", file=sys.stderr, flush=True)
        worst, longest = max(found), max(found, key=lambda one: one.seconds)
        too_steep += [f"{name} {one.shape}: {one.ratio:.0f}" for one in found if one.ratio > _WORST_RATIO]
        print(
            f"| {name} | {len(all_shapes)} | {sizes[-1]:,} | {worst.ratio:.1f} | {worst.shape} "
            f"| {longest.seconds:.2f} s | {longest.shape} |",
            flush=True,
        )
    if too_steep:
        sys.exit("\n".join([f"Over {_WORST_RATIO} times as long:", *too_steep]))


if __name__ == "__main__":
    main()
