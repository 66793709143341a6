"""Finding a WordNet synset from one of its example sentences, which the index never sees.

python -m tests.benchmarks.search [--synsets 5000] [--queries 1000] [--home FOLDER]

With `--home` the vectors are kept, and a second run embeds nothing.
"""

import argparse
import contextlib
import multiprocessing
import random
import resource
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from graphprogram import Service
from graphprogram.core.deadline import Deadline
from graphprogram.core.settings import SearchSettings
from graphprogram.search.embedders.model_files import model_files
from graphprogram.search.embedders.onnx import OnnxEmbedder
from tests.benchmarks import wordnet
from tests.search.homes import ids, search

MODES = ("semantic", "fulltext", "hybrid")
TIMED_QUERIES = 200
MEGABYTE = 2**20


def peak_megabytes():
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        * (1 if sys.platform == "darwin" else 1024)
        / MEGABYTE
    )


def timed(work, *arguments, **options):
    started = time.perf_counter()
    work(*arguments, **options)
    return (time.perf_counter() - started) * 1000


def load(home, count, queries):
    """Writes the graph, and gives (example, id, part of speech) for the queries."""
    synsets = wordnet.synsets(count)
    wordnet.write_graph(home, "wordnet", synsets)
    draw = random.Random(1)
    cases = [(draw.choice(s.examples), s.id, s.part_of_speech) for s in synsets if s.examples]
    return draw.sample(cases, min(queries, len(cases)))


def index(home):
    with Service(home=home) as service:
        report = service.index_graph()
    size = sum(file.stat().st_size for file in (home / "indexes").rglob("*") if file.is_file()) / MEGABYTE
    print(
        f"Index: {report.nodes:,} synsets, {report.embedded:,} texts embedded in {report.seconds:.0f} s, "
        f"peak memory {peak_megabytes():.0f} MB, {size:.0f} MB on disk",
        flush=True,
    )
    return report.texts


def recall(service, cases, mode, narrowed):
    found = 0
    for example, id_, part_of_speech in cases:
        result = search(service, example, mode=mode, ontology=part_of_speech if narrowed else None)
        if result.aborted or (
            narrowed and any(node.ontology != part_of_speech for node in result.result.nodes)
        ):
            raise SystemExit(f"The search for {example!r} went wrong: {result.aborted or 'another ontology'}")
        found += id_ in ids(result)
    return found / len(cases)


def speed(service, cases, texts):
    """Each query is timed in every way in turn, so that all meet the same load."""
    embedder = OnnxEmbedder(model_files(SearchSettings().embedding_model, None), "mean")
    dimensions = embedder.embed(["warm"], Deadline()).shape[1]
    matrix = np.random.default_rng(1).random((texts, dimensions), dtype=np.float32)
    ways = {
        "embedding and one matrix product": lambda text, _: matrix @ embedder.embed([text], Deadline())[0],
        "semantic": lambda text, _: search(service, text),
        "semantic, in one ontology": lambda text, ontology: search(service, text, ontology=ontology),
        "fulltext": lambda text, _: search(service, text, mode="fulltext"),
        "hybrid": lambda text, _: search(service, text, mode="hybrid"),
    }
    times = [
        [timed(way, text, ontology) for way in ways.values()] for text, _, ontology in cases[:TIMED_QUERIES]
    ]
    medians = [statistics.median(column) for column in zip(*times, strict=True)]
    print("Median of a whole warm run, from validation to the stored result:")
    for name, median in zip(ways, medians, strict=True):
        print(f"  {name:34}{median:7.1f} ms {median / medians[0]:6.2f}x")


def query(home, cases, texts):
    with Service(home=home) as service:
        print(f"First search of a new server: {timed(search, service, 'dog', mode='semantic'):.0f} ms")
        print(
            f"Recall@10 of {len(cases):,} examples, among all synsets and among those of its part of speech:"
        )
        for mode in MODES:
            print(
                f"  {mode:10}",
                *(f"{recall(service, cases, mode, narrowed):6.3f}" for narrowed in (False, True)),
            )
        print(f"Peak memory of the server, without its engine workers: {peak_megabytes():.0f} MB")
        speed(service, cases, texts)
    sys.stdout.flush()


def apart(work, *arguments):
    """In a new process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--synsets", type=int, help="a random subset in place of all")
    parser.add_argument("--queries", type=int, default=1000)
    parser.add_argument("--home", type=Path)
    options = parser.parse_args()
    with contextlib.nullcontext(options.home) if options.home else tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        cases = apart(load, home, options.synsets, options.queries)
        apart(query, home, cases, apart(index, home))


if __name__ == "__main__":
    main()
