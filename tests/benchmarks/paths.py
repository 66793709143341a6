"""Warm four-hop path queries, against a breadth-first search of that depth in NetworkX.

A query is timed as a whole call, from its text to the response. The baseline searches from the same starts,
and embeds the same texts with the same model. Each figure is the sum, over seeded random starts, of the
best of a few tries. The whole of WordNet is given random vectors, and the other graphs the model's.
"""

import csv
import random
import tempfile
import time
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from unittest.mock import patch

import networkx as nx
import numpy as np

from graphprogram import Service
from graphprogram.core.deadline import Deadline
from graphprogram.search.embedders.model import ConfiguredModel
from graphprogram.search.embedders.model_files import model_files
from graphprogram.search.embedders.onnx import OnnxEmbedder
from tests.benchmarks import wordnet
from tests.public_data import public_file

TARGET = 3
STARTS = 30
TRIES = 3
DEPTH = 4
BEAM = 15
EMBEDDED_SYNSETS = 4000
ANIMAL = "n00015388"
TARGETS = ["hunts at night", "lives in water", "gives milk", "has a shell", "a parasite", "used for racing"]


def best_seconds(work):
    times = []
    for _ in range(TRIES):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def within_reach(graph, starts):
    return list(islice(nx.bfs_layers(graph, starts), DEPTH + 1))


class Bench:
    def __init__(self, service, model, name, graph):
        self.service, self.model, self.name, self.graph = service, model, name, graph
        self.draw = random.Random(1)
        print(f"{name}: {len(graph):,} nodes")

    def ask(self, path, **params):
        response = self.service.call_endpoint("/path/query", {"path": path, **params}, graph=self.name)
        assert response.results and not response.metadata.incomplete, (path, response.metadata)
        return response

    def starts(self):
        """Each with a node that is four hops away."""
        nodes = self.draw.sample(sorted(self.graph), len(self.graph))
        layers = ((start, within_reach(self.graph, start)) for start in nodes)
        return list(
            islice(((s, self.draw.choice(far[DEPTH])) for s, far in layers if len(far) > DEPTH), STARTS)
        )

    def baseline(self, starts, texts):
        for text in texts:
            self.model.embed([text], Deadline())
        if len(starts) == 1:
            return nx.single_source_shortest_path_length(self.graph, starts[0], DEPTH)
        return within_reach(self.graph, starts)

    def measure(self, shape, cases):
        ours = theirs = 0
        for path, starts, texts in cases:
            self.ask(path)
            ours += best_seconds(partial(self.ask, path))
            theirs += best_seconds(partial(self.baseline, starts, texts))
        each = 1000 / len(cases)
        verdict = "" if ours <= TARGET * theirs else f"  over {TARGET}x"
        print(
            f"  {shape:46}{ours * each:7.2f} ms{theirs * each:7.2f} ms{ours / theirs:6.2f}x{verdict}",
            flush=True,
        )

    def from_ids(self, label):
        pairs = self.starts()
        for shape in (
            f"@ID -[*]{{,4}}-> type:{label}",
            "@ID -[*]{,4}-> @FAR",
            f"@ID -[*]{{,4}}-> type:{label} | count",
            f"@ID -[*]{{4}}-> type:{label}",
        ):
            self.measure(shape, [(shape.replace("ID", s).replace("FAR", far), [s], ()) for s, far in pairs])

    def from_texts(self, label, entries, targets):
        cases = []
        for entry, target in zip(entries, targets, strict=True):
            starts = [result.entity.canonical_id for result in self.ask(f'"{entry}"', k=BEAM).results]
            cases.append((f'"{entry}" -[*]{{,4}}-> type:{label} ~ "{target}"', starts, (entry, target)))
        self.measure(f'"TEXT" -[*]{{,4}}-> type:{label} ~ "TEXT"', cases)


def air_routes(service, model):
    files = [public_file(f"air-routes/{name}.csv") for name in ("nodes", "edges")]
    service.import_graph(files, "air-routes")
    with files[1].open(encoding="utf-8", newline="") as file:
        graph = nx.DiGraph((row["~from"], row["~to"]) for row in csv.DictReader(file))
    bench = Bench(service, model, "air-routes", graph)
    bench.from_ids("airport")
    bench.from_texts(
        "airport",
        ["Austin Texas", "London", "Tokyo", "Nairobi", "Sydney Australia", "Lima Peru"],
        ["an island", "air force base", "the Arctic", "Greek islands", "a lake", "a desert town"],
    )


def give_random_vectors(service, name, dimensions):
    """Embedding all of WordNet takes long, and multiplying vectors takes the same time whatever they hold."""
    draw = np.random.default_rng(1)

    def embed_texts(self, texts, deadline):
        vectors = draw.standard_normal((len(texts), dimensions), dtype=np.float32)
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    with patch.object(ConfiguredModel, "embed_texts", embed_texts):
        service.index_graph(name)


def word_net(service, model):
    synsets = wordnet.synsets()
    graph = nx.DiGraph((synset.id, target) for synset in synsets for _, target in synset.pointers)
    wordnet.write_graph(service.settings.home, "wordnet", synsets)
    whole = Bench(service, model, "wordnet", graph)
    whole.from_ids("concept")
    give_random_vectors(service, "wordnet", len(model.embed(["a"], Deadline())[0]))
    cases = [
        (f'@{start} -[*]{{,4}}-> type:concept ~ "{text}"', [start], [text])
        for (start, _), text in zip(whole.starts(), cycle(TARGETS))
    ]
    whole.measure('@ID -[*]{,4}-> type:concept ~ "TEXT"', cases)

    near = {ANIMAL, *(id_ for _, id_ in islice(nx.bfs_edges(graph, ANIMAL), EMBEDDED_SYNSETS - 1))}
    wordnet.write_graph(service.settings.home, "wordnet-around-animal", [s for s in synsets if s.id in near])
    Bench(service, model, "wordnet-around-animal", nx.DiGraph(graph.subgraph(near))).from_texts(
        "concept",
        ["a pet dog", "a bird of prey", "a farm animal", "a sea creature", "an insect", "a young horse"],
        TARGETS,
    )


def main():
    print(f"  {'':46}{'query':>10}{'baseline':>10}")
    with tempfile.TemporaryDirectory() as folder, Service(home=Path(folder)) as service:
        model = OnnxEmbedder(model_files(service.settings.embedding_model, None), "mean")
        air_routes(service, model)
        word_net(service, model)
        model.close()


if __name__ == "__main__":
    main()
