"""The benchmarks' graphs. They are made once, in a folder outside the checkout."""

import itertools
import os
import random
import time
import warnings
from pathlib import Path

from platformdirs import user_cache_path

from tests.benchmarks.measuring import apart

FOLDER = Path(os.environ.get("BENCHMARK_DATA") or user_cache_path("graphprogram-benchmarks", appauthor=False))
EDGES_A_NODE = 10
TYPES = ("SUPPORTS", "IMPLIES", "CONTRADICTS", "PART_OF")
ONTOLOGIES = ("art", "biology", "chemistry", "drama", "economics")
HUB = "n0"
SEED = "n1"
SEED_NEIGHBOURS = 200


def nodes_of(edges):
    draw = random.Random(1)
    for number in range(edges // EDGES_A_NODE):
        ontology = ONTOLOGIES[1] if number < 2 else draw.choice(ONTOLOGIES)
        yield f"n{number}", f"Concept {number}", ontology, number % 1000


def edges_of(edges):
    """Both ends follow Zipf's law with exponent 0.8. The seed has the same degree at every size."""
    draw = random.Random(2)
    others = [HUB, *(f"n{number}" for number in range(2, edges // EDGES_A_NODE))]
    weights = list(itertools.accumulate(rank**-0.8 for rank in range(1, len(others) + 1)))
    neighbours = [HUB, *draw.sample(others[1:], SEED_NEIGHBOURS - 1)]
    sources, targets = (draw.choices(others, cum_weights=weights, k=edges - len(neighbours)) for _ in "st")
    for source, target in [*zip(sources, targets, strict=True), *((SEED, each) for each in neighbours)]:
        yield source, draw.choice(TYPES), target, round(draw.random(), 4)


def csv_files(edges):
    folder = FOLDER / f"skewed-{edges}"
    if not folder.exists():
        (unfinished := folder.with_suffix(".part")).mkdir(parents=True, exist_ok=True)
        nodes = ("{},Concept,{},{},{}\n".format(*node) for node in nodes_of(edges))
        links = ("{},{},{},{}\n".format(*edge) for edge in edges_of(edges))
        (unfinished / "nodes.csv").write_text("~id,~label,name,ontology,rank:int\n" + "".join(nodes), "utf-8")
        (unfinished / "edges.csv").write_text(
            "~from,~label,~to,confidence:double\n" + "".join(links), "utf-8"
        )
        unfinished.rename(folder)
    return [folder / "nodes.csv", folder / "edges.csv"]


def service_with(home, edges):
    """Its default graph is the skewed one of this size, ready for queries."""
    from graphprogram import Service

    service = Service(home=home, graph=f"skewed-{edges}")
    if not (home / "graphs" / f"skewed-{edges}").exists():
        service.import_graph(csv_files(edges), f"skewed-{edges}")
    service.execute("RETURN 1")
    return service


def bulk_load(edges, file):
    """The seconds that the engine's own loader takes, from records in memory. Saving is not timed."""
    import kglite

    keys = "concept_id", "name", "ontology", "rank"
    nodes = [dict(zip(keys, node, strict=True)) for node in nodes_of(edges)]
    by_type = {type_: [] for type_ in TYPES}
    for source, type_, target, confidence in edges_of(edges):
        by_type[type_].append({"source": source, "target": target, "confidence": confidence})
    ends = {
        "source_type": "Concept",
        "source_id_field": "source",
        "target_type": "Concept",
        "target_id_field": "target",
    }
    spec = {
        "nodes": [{"type": "Concept", "id_field": "concept_id", "title_field": "name", "records": nodes}],
        "connections": [{"type": type_, **ends, "records": records} for type_, records in by_type.items()],
    }
    with warnings.catch_warnings(action="ignore"):
        start = time.perf_counter()
        graph = kglite.from_records(spec)
        seconds = time.perf_counter() - start
    graph.save(str(file))
    return seconds


def engine_file(home, edges):
    """The same graph in the engine alone, under the user's own names."""
    if not (file := home / f"skewed-{edges}.kgl").exists():
        apart(bulk_load, edges, file)
    return file
