"""Weighted paths and trees against NetworkX and rustworkx, each warm and with the graph in its memory.

python -m tests.benchmarks.analytics [--graphs air-routes wordnet]

Our time is an endpoint's as a step: checking its parameters, finding the seeds, the search, and making R
and the output. The libraries are timed on the search alone. Every answer is compared with NetworkX's.
"""

import argparse
import contextlib
import csv
import gc
import math
import random
import tempfile
import time
from pathlib import Path

import networkx as nx
import rustworkx as rx

from graphprogram import Settings
from graphprogram.core.deadline import Deadline
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram.endpoints.endpoint import Context
from graphprogram.storage.graph_folder import GraphFolder
from graphprogram.storage.resources import Resources
from graphprogram.storage.stores import open_store
from tests.benchmarks import wordnet
from tests.public_data import public_file
from tests.sources.engines.embedded import source_on
from tests.sources.graphs import write

TARGET = 3
REPEATS = 3
PATHS = 100
# More hops than any cheapest path has, so that all three answer the same question.
VIA = {"direction": "out", "max_depth": 1000, "weight": {"field": "cost"}}


def air_routes():
    with public_file("air-routes/edges.csv").open(encoding="utf-8", newline="") as file:
        routes = [row for row in csv.DictReader(file) if row["~label"] == "route"]
    return [(row["~from"], "route", row["~to"], int(row["dist:int"])) for row in routes]


def wordnet_pointers():
    """WordNet has no weights, so each pointer gets a seeded one from 1 to 10."""
    draw = random.Random(1)
    pointers = ((synset.id, *pointer) for synset in wordnet.synsets() for pointer in synset.pointers)
    return [(*pointer, draw.randint(1, 10)) for pointer in pointers]


GRAPHS = {"air-routes": (air_routes, 20), "wordnet": (wordnet_pointers, 3)}
"""The edges, and how many trees to time."""


@contextlib.contextmanager
def imported(edges):
    nodes = [(id_, ("Vertex",), {}) for id_ in dict.fromkeys(end for edge in edges for end in edge[:3:2])]
    with tempfile.TemporaryDirectory() as home:
        settings = Settings(home=Path(home))
        folder = write(
            GraphFolder(settings.home, "g"), nodes, ((*edge[:3], {"cost": edge[3]}) for edge in edges)
        )
        with (
            source_on(folder) as source,
            source.snapshot(Deadline()) as graph,
            contextlib.closing(open_store(settings)) as store,
        ):
            yield Context(graph, Resources(settings, store), Deadline())


def step(context, path, params):
    endpoint = ENDPOINTS[path]
    bound = endpoint.params.bind(params, {}, context.resources.settings)
    return endpoint.found(endpoint.respond(bound, context), context)


def only(id_):
    return {"match": {"field": "concept_id", "op": "=", "value": id_}}


def mean_milliseconds(contenders, cases):
    """Each case's best of a few, with the contenders taking turns so that a busy moment hits all alike."""
    totals = dict.fromkeys(contenders, 0.0)
    for case in cases:
        best = dict.fromkeys(contenders, math.inf)
        for _ in range(REPEATS):
            for name, work in contenders.items():
                started = time.perf_counter()
                work(*case)
                best[name] = min(best[name], time.perf_counter() - started)
        for name, seconds in best.items():
            totals[name] += seconds * 1000 / len(cases)
    return totals


def report(task, times):
    ours = times.pop("ours")
    others = ", ".join(f"{name} {spent:.2f} ms ({spent / ours:.1f}x)" for name, spent in times.items())
    verdict = "met" if times["NetworkX"] / ours >= TARGET else "MISSED"
    print(f"{task}: {ours:.2f} ms; {others}; the target of {TARGET}x NetworkX is {verdict}")


def compare(name, edges, trees):
    python, rust = nx.DiGraph(), rx.PyDiGraph()
    for start, _, end, cost in sorted(edges, key=lambda edge: -edge[3]):
        python.add_edge(start, end, weight=cost)
    index = dict(zip(python, rust.add_nodes_from(list(python)), strict=True))
    rust.add_edges_from(
        [(index[start], index[end], cost) for start, end, cost in python.edges(data="weight")]
    )
    draw, connected = random.Random(2), sorted(max(nx.strongly_connected_components(python), key=len))
    pairs = [draw.sample(connected, 2) for _ in range(PATHS)]
    roots = [(root,) for root in draw.sample(connected, trees)]

    with imported(edges) as context:

        def path(start, goal):
            return step(
                context,
                "/graph/path",
                {"from": only(start), "to": only(goal), "via": VIA | {"max_visited": 2 * len(python)}},
            )

        def tree(root):
            return step(context, "/graph/mst", {**only(root), "via": VIA})

        for pair in pairs:
            found = path(*pair)
            assert (found.output["cost"], found.incomplete) == (
                nx.bidirectional_dijkstra(python, *pair)[0],
                None,
            )
        for (root,) in roots:
            found, costs = tree(root), nx.single_source_dijkstra_path_length(python, root)
            assert set(found.nodes) == costs.keys()
            assert len(found.links) == len(costs) - 1
            assert all(costs[a] + python[a][b]["weight"] == costs[b] for a, _, b, _ in found.links)
        # Otherwise each contender pays, at random, for collections that walk the others' graphs.
        gc.collect()
        gc.freeze()
        paths = {
            "ours": path,
            "NetworkX": lambda start, goal: nx.bidirectional_dijkstra(python, start, goal),
            "rustworkx": lambda start, goal: rx.dijkstra_shortest_paths(
                rust, index[start], index[goal], float
            ),
        }
        report(f"{name}, weighted path", mean_milliseconds(paths, pairs))
        forests = {
            "ours": tree,
            "NetworkX": lambda root: nx.dijkstra_predecessor_and_distance(python, root),
            "rustworkx": lambda root: rx.dijkstra_shortest_paths(rust, index[root], weight_fn=float),
        }
        report(f"{name}, tree", mean_milliseconds(forests, roots))
        gc.unfreeze()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", nargs="+", choices=GRAPHS, default=list(GRAPHS))
    for name in parser.parse_args().graphs:
        edges, trees = GRAPHS[name]
        compare(name, edges(), trees)


if __name__ == "__main__":
    main()
