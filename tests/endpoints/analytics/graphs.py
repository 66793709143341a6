"""Graphs to analyse: nodes are (id, labels, properties), edges (from, type, to, properties)."""

import csv
import random
from functools import cache

from graphprogram.storage.graph_folder import GraphFolder
from tests.programs import api, program
from tests.public_data import public_file
from tests.servers.loading import load, with_concept_ids
from tests.sources.graphs import write

SEEDS = range(8)
ONWARD = {"out": [0], "in": [1], "undirected": [0, 1]}


class Graph:
    """One graph of a service, as a caller of the endpoints sees it."""

    def __init__(self, service, name, nodes, edges, server=None):
        self.service, self.name, self.nodes, self.edges = service, name, nodes, edges
        if server:
            service.add_graph(name, load(server, with_concept_ids(nodes), edges)[0])
        else:
            write(GraphFolder(service.settings.home, name), nodes, edges)

    def ask(self, endpoint, request=(), **more):
        return self.service.call_endpoint(
            f"/graph/{endpoint}", dict(request, **more), graph=self.name
        ).to_json()

    def run(self, *statements, params=None, **more):
        return self.service.execute(program(*statements, **more), graph=self.name, params=params)

    def step(self, endpoint, request=(), **more):
        return self.run(api(f"/graph/{endpoint}", **dict(request, **more)))


def among(*ids):
    return {"field": "concept_id", "op": "in", "value": list(ids)}


def between(start, goal, **via):
    return {"from": {"match": among(start)}, "to": {"match": among(goal)}, "via": via}


def ids_of(items):
    return [item["id"] for item in items]


def ends_of(edge):
    """As it was traversed."""
    return (edge["from"], edge["to"]) if edge["direction"] == "out" else (edge["to"], edge["from"])


def table(response):
    return [[column["value"] for column in row["columns"]] for row in response["rows"]]


def plain(*edges):
    """A graph from (from, to, w)."""
    ids = dict.fromkeys(end for edge in edges for end in edge[:2])
    return [(id_, ("V",), {}) for id_ in ids], [(a, "T", b, {"w": w}) for a, b, w in edges]


@cache
def random_graph(seed):
    """With loops, parallel edges, ties, edges that cost nothing, and vertices that cannot be reached."""
    draw = random.Random(seed)
    ids = [f"{seed}-{number}" for number in range(draw.randint(8, 30))]
    nodes = [(id_, (draw.choice("AB"),), {"toll": draw.randint(0, 3), "part": seed}) for id_ in ids]
    weights = [0, 1, 1, 2, 3, 5, 20, 40]
    edges = [
        (
            draw.choice(ids),
            draw.choice("RST"),
            draw.choice(ids),
            {"w": draw.choice(weights), "p": draw.random()},
        )
        for _ in range(draw.randint(len(ids), 4 * len(ids)))
    ]
    return nodes, edges


def random_graphs():
    """All of them side by side."""
    return tuple([element for seed in SEEDS for element in random_graph(seed)[part]] for part in (0, 1))


@cache
def air_routes():
    """The airports by their codes, and the routes."""

    def rows(name, label):
        with public_file(f"air-routes/{name}.csv").open(encoding="utf-8", newline="") as file:
            return [row for row in csv.DictReader(file) if row["~label"] == label]

    airports = {row["~id"]: row for row in rows("nodes", "airport")}
    codes = {id_: row["code:string"] for id_, row in airports.items()}
    nodes = [
        (codes[id_], ("airport",), {"code": codes[id_], "country": row["country:string"]})
        for id_, row in airports.items()
    ]
    edges = [
        (codes[row["~from"]], "route", codes[row["~to"]], {"dist": int(row["dist:int"])})
        for row in rows("edges", "route")
    ]
    return nodes, edges
