"""From CSV files to a graph that answers, and from a new process to its first answer."""

import itertools
import random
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


def many_labels(home, edges):
    """A tenth of the edges. Each type joins two labels of its own, or else any two."""
    size = edges // 10
    few, _ = apart(_load_labelled, home, size, 4, False)
    for work, anywhere in (
        ("each type between two labels", False),
        ("types and labels mixed at random", True),
    ):
        seconds, peak = apart(_load_labelled, home, size, 2000, anywhere)
        work = f"Importing {size:,} edges with 2,000 labels and types, with the cache: {work}"
        yield Row(work, "the same with 4 of each", seconds, few, peak)


def _load_labelled(home, edges, kinds, anywhere):
    draw, nodes = random.Random(1), edges // 10

    def edge(type_):
        start, end = (draw.randrange(0, nodes - kinds, 1 if anywhere else kinds) for _ in "se")
        return f"n{start + type_},n{end + (type_ + 1) % kinds},T{type_}\n"

    files = [home / "labelled.csv", home / "typed.csv"]
    files[0].write_text("id,labels\n" + "".join(f"n{n},L{n % kinds}\n" for n in range(nodes)), "ascii")
    files[1].write_text("source,target,type\n" + "".join(edge(n % kinds) for n in range(edges)), "ascii")
    return _import(home, "labelled", files) + _first_run(home, "labelled")


def validating(home, edges):
    graphs.service_with(home, edges).close()
    (small, _), (large, peak) = (apart(_validate, home, edges, size) for size in (100_000, 1_000_000))
    work = "Validating a program of 1 MB, all conditions"
    yield Row(work, "one of 100 KB", large, small, peak, at_most=12, under_seconds=2)


def _validate(home, edges, size):
    names = (f"c.name = 'Concept {number:06}'" for number in itertools.count())
    queries = (" OR ".join(itertools.islice(names, size // 20 // 29)) for _ in range(20))
    text = "\n".join(f"+ MATCH (c:Concept) WHERE {each} RETURN c;" for each in queries)
    with Service(home=home, graph=f"skewed-{edges}") as service:
        service.validate(LOOKUP)
        seconds = timed(service.validate, text)
        assert service.validate(text).valid
    return seconds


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
