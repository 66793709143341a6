"""One graph in the embedded engine and in Neo4j, each loaded once and kept, and the timing of queries."""

import csv
import json
import shutil
import statistics
import time

from graphprogram.core.batches import batches
from graphprogram.storage.graph_folder import GraphFolder
from tests.public_data import public_file
from tests.servers.installing import cache_folder
from tests.servers.loading import bolt_session, load_bolt
from tests.servers.neo4j import VERSION
from tests.sources.graphs import write


def kept(name, make):
    """A folder in the cache, which `make` fills the first time."""
    folder = cache_folder() / name
    if not (folder / "finished").exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        make(folder)
        (folder / "finished").touch()
    return folder


def home_with(name, graph):
    """A home folder that has the nodes and edges of `graph()` as the graph `g`, with `open_paths` on."""

    def make(home):
        write(GraphFolder(home, "g"), *graph())
        (home / "config.toml").write_text("[graphs.g]\nopen_paths = true\n")

    return kept(f"home-{name}", make)


def neo4j_with(server, name, graph, indexes):
    """The URL of a database that has the nodes and edges of `graph()`, and an index on each `Label.key`."""
    urls = []

    def start(folder):
        urls.append(server.open_database(folder, "graph", **{"server.memory.pagecache.size": "1g"}))

    def make(folder):
        start(folder)
        nodes, edges = graph()
        ids = {}
        for some in batches(nodes, 20_000):
            ids |= load_bolt(urls[0], some, [])[1]
        with bolt_session(urls[0]) as session:
            ends = "MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1]"
            for kind in {edge[1] for edge in edges}:
                text = f"UNWIND $rows AS row {ends} CREATE (a)-[r:{kind}]->(b) SET r = row[2]"
                for rows in batches(([ids[a], ids[b], p] for a, k, b, p in edges if k == kind), 20_000):
                    session.run(text, rows=rows).consume()
            for label, key in (index.split(".") for index in indexes):
                session.run(f"CREATE INDEX FOR (n:{label}) ON n.{key}").consume()
            session.run("CALL db.awaitIndexes(600)").consume()

    folder = kept(f"neo4j-{VERSION}-{name}", make)
    if not urls:
        start(folder)
    return urls[0]


def typical(work, seconds, most=200):
    """The median time of as many runs as fit in some seconds, at least one."""
    times, end = [], time.perf_counter() + seconds
    while not times or (len(times) < most and time.perf_counter() < end):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def settled(rows):
    """Rows whose lists are sorted, since Cypher leaves the order of `collect` open."""
    return [
        [sorted(cell, key=json.dumps) if isinstance(cell, list) else cell for cell in row] for row in rows
    ]


def air_routes():
    """The published graph as the tests' nodes and edges."""

    def records(name):
        with public_file(f"air-routes/{name}.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    def stored(record):
        cells = ((*name.lower().partition(":")[::2], cell) for name, cell in record.items() if name[0] != "~")
        return {key: {"int": int, "double": float}.get(kind, str)(cell) for key, kind, cell in cells if cell}

    nodes = [(each["~id"], (each["~label"],), stored(each)) for each in records("nodes")]
    return nodes, [(each["~from"], each["~label"], each["~to"], stored(each)) for each in records("edges")]
