"""From CSV files to a graph that answers, and from a new process to its first answer."""

import shutil
import subprocess
import sys

from graphprogram import Service
from tests.benchmarks import graphs
from tests.benchmarks.measuring import Row, apart, medians, timed
from tests.clients import environment

LOOKUP = "MATCH (c:Concept {name: 'Concept 7'}) RETURN c"


def importing(home, edges):
    name, files = f"skewed-{edges}", graphs.csv_files(edges)
    shutil.rmtree(home / "graphs" / name, ignore_errors=True)
    bulk, _ = apart(graphs.bulk_load, edges, home / f"{name}.kgl")
    read, read_peak = apart(_import, home, name, files)
    built, built_peak = apart(_first_run, home, name)
    work, against = f"Importing {edges:,} edges from CSV", "the engine's own bulk load"
    yield Row(work, against, read, bulk, read_peak, at_most=3, under_mb=2048)
    peak = max(read_peak, built_peak)
    yield Row(
        "The same, and building the engine's cache",
        against,
        read + built,
        bulk,
        peak,
        at_most=3,
        under_mb=2048,
    )


def first_answer(home, edges):
    """Each side is a whole process, from its start to its end."""
    graphs.service_with(home, edges).close()
    ours = ["-m", "graphprogram", "execute", "-", "--graph", f"skewed-{edges}"]
    engine = ["-c", "import kglite, sys; kglite.load(sys.argv[1])", graphs.engine_file(home, edges)]
    (seconds, peak), (other, _) = (apart(_whole_process, home, each) for each in (ours, engine))
    yield Row(
        "First answer after a start on that graph",
        "the engine opening its file",
        seconds,
        other,
        peak,
        more_seconds=2,
    )


def _import(home, name, files):
    with Service(home=home) as service:
        return timed(service.import_graph, files, name)


def _first_run(home, name):
    with Service(home=home) as service:
        return timed(service.execute, "RETURN 1", graph=name)


def _whole_process(home, arguments):
    given = {"input": LOOKUP, "text": True, "env": environment(home), "stdout": subprocess.DEVNULL}
    return medians(3, lambda: timed(subprocess.run, [sys.executable, *arguments], check=True, **given))[0]
