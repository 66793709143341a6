"""How importing scales, and how it compares with the engine's own bulk load.

python -m tests.benchmarks.importing [--edges 100000] [--formats csv graphml ...]
"""

import argparse
import contextlib
import json
import multiprocessing
import random
import resource
import shutil
import sqlite3
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from graphprogram.core.settings import GraphSettings
from graphprogram.importers.importer import import_graph
from graphprogram.importers.options import ImportOptions
from graphprogram.storage.graph_folder import GraphFolder

TYPES = ("SUPPORTS", "IMPLIES", "CONTRADICTS", "PART_OF")
EDGES_A_NODE = 10
ROUNDS = 3


def nodes_of(size):
    for number in range(size // EDGES_A_NODE):
        yield {"id": f"n{number}", "name": f"Node {number}", "rank": number % 1000}


def edges_of(size):
    draw, nodes = random.Random(1), size // EDGES_A_NODE
    for _ in range(size):
        ends = {"source": f"n{draw.randrange(nodes)}", "target": f"n{draw.randrange(nodes)}"}
        yield ends | {"type": draw.choice(TYPES), "weight": round(draw.random(), 6)}


def write_lines(path, *parts):
    with path.open("w", encoding="utf-8") as file:
        for part in parts:
            file.writelines(line + "\n" for line in part)


def write_csv(folder, size, nodes="~id,~label,name,rank:int", edges="~from,~to,~label,weight:double"):
    write_lines(folder / "nodes.csv", [nodes], map("{id},Item,{name},{rank}".format_map, nodes_of(size)))
    write_lines(
        folder / "edges.csv", [edges], map("{source},{target},{type},{weight}".format_map, edges_of(size))
    )


def write_plain_csv(folder, size):
    write_csv(folder, size, "id,labels,name,rank", "source,target,type,weight")


def write_apoc(folder, size):
    nodes = ({"type": "node", "id": n.pop("id"), "labels": ["Item"], "properties": n} for n in nodes_of(size))
    edges = (
        {
            "type": "relationship",
            "label": e.pop("type"),
            "start": {"id": e.pop("source")},
            "end": {"id": e.pop("target")},
            "properties": e,
        }
        for e in edges_of(size)
    )
    write_lines(folder / "graph.jsonl", map(json.dumps, nodes), map(json.dumps, edges))


def write_node_link(folder, size):
    write_lines(
        folder / "graph.json", [json.dumps({"nodes": list(nodes_of(size)), "edges": list(edges_of(size))})]
    )


def write_graphml(folder, size):
    keys = {"name": "string", "rank": "int", "type": "string", "weight": "double"}
    node = '<node id="{id}"><data key="name">{name}</data><data key="rank">{rank}</data></node>'
    edge = (
        '<edge source="{source}" target="{target}">'
        '<data key="type">{type}</data><data key="weight">{weight}</data></edge>'
    )
    write_lines(
        folder / "graph.graphml",
        ["<graphml>", *(f'<key id="{key}" attr.type="{type_}"/>' for key, type_ in keys.items()), "<graph>"],
        map(node.format_map, nodes_of(size)),
        map(edge.format_map, edges_of(size)),
        ["</graph></graphml>"],
    )


def write_dot(folder, size):
    write_lines(
        folder / "graph.dot",
        ["digraph {"],
        map('{id} [label="{name}", rank={rank}];'.format_map, nodes_of(size)),
        map("{source} -> {target} [label={type}, weight={weight:f}];".format_map, edges_of(size)),
        ["}"],
    )


def write_gml(folder, size):
    edge = 'edge [ source "{source}" target "{target}" type "{type}" weight {weight} ]'
    write_lines(
        folder / "graph.gml",
        ["graph [ directed 1"],
        map('node [ id "{id}" label "{name}" rank {rank} ]'.format_map, nodes_of(size)),
        map(edge.format_map, edges_of(size)),
        ["]"],
    )


def numbered_edges(size):
    for edge in edges_of(size):
        yield f"{int(edge['source'][1:]) + 1} {int(edge['target'][1:]) + 1} {edge['weight']}"


def write_pajek(folder, size):
    vertices = (f'{number} "{node["name"]}"' for number, node in enumerate(nodes_of(size), 1))
    write_lines(
        folder / "graph.net", [f"*Vertices {size // EDGES_A_NODE}"], vertices, ["*Arcs"], numbered_edges(size)
    )


def write_matrix_market(folder, size):
    count = size // EDGES_A_NODE
    top = ["%%MatrixMarket matrix coordinate real general", f"{count} {count} {size}"]
    write_lines(folder / "graph.mtx", top, numbered_edges(size))


def write_notes(folder, size):
    draw, count = random.Random(1), size // EDGES_A_NODE
    for number in range(count):
        (shelf := folder / f"shelf{number // 1000}").mkdir(exist_ok=True)
        links = (f"- See [[n{other}]]." for other in draw.sample(range(count), EDGES_A_NODE))
        write_lines(shelf / f"n{number}.md", ["---", "tags: [item]", "---"], links)


def write_archive(folder, size, kind):
    with tempfile.TemporaryDirectory() as tables:
        write_csv(Path(tables), size)
        shutil.make_archive(folder / "graph", kind, tables)


def write_sqlite(folder, size):
    with contextlib.closing(sqlite3.connect(folder / "graph.sqlite")) as db, db:
        db.execute("CREATE TABLE item (id TEXT PRIMARY KEY, name TEXT, rank INTEGER)")
        db.execute("CREATE TABLE link (source REFERENCES item, target REFERENCES item, type, weight)")
        db.executemany("INSERT INTO item VALUES (:id, :name, :rank)", nodes_of(size))
        db.executemany("INSERT INTO link VALUES (:source, :target, :type, :weight)", edges_of(size))


WRITERS = {
    "sqlite": write_sqlite,
    "csv": write_csv,
    "plain-csv": write_plain_csv,
    "apoc": write_apoc,
    "node-link": write_node_link,
    "graphml": write_graphml,
    "dot": write_dot,
    "gml": write_gml,
    "pajek": write_pajek,
    "mtx": write_matrix_market,
    "markdown": write_notes,
    "zip": partial(write_archive, kind="zip"),
    "tar.gz": partial(write_archive, kind="gztar"),
}


def time_import(folder, size):
    with tempfile.TemporaryDirectory() as home:
        inputs = [*folder.glob("*.zip"), *folder.glob("*.tar.gz")] or [folder]
        start = time.perf_counter()
        report = import_graph(inputs, GraphFolder(Path(home), "g"), GraphSettings(), ImportOptions())
        seconds = time.perf_counter() - start
    assert (report.nodes, report.links) == (size // EDGES_A_NODE, size)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def time_bulk_load(size):
    """From records that are already in memory, so the engine reads and writes no file."""
    import kglite

    by_type = {type_: [] for type_ in TYPES}
    for edge in edges_of(size):
        by_type[edge.pop("type")].append(edge)
    ends = {
        "source_type": "Item",
        "source_id_field": "source",
        "target_type": "Item",
        "target_id_field": "target",
    }
    spec = {
        "nodes": [{"type": "Item", "id_field": "id", "records": list(nodes_of(size))}],
        "connections": [{"type": type_, **ends, "records": records} for type_, records in by_type.items()],
    }
    start = time.perf_counter()
    kglite.from_records(spec)
    return time.perf_counter() - start


def in_new_process(work, *arguments):
    """So that no measurement inherits another's memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def measure(format_, size):
    """The median seconds for a tenth and for the whole, which take turns, and the peak memory."""
    tenths, wholes = [], []
    with tempfile.TemporaryDirectory() as small, tempfile.TemporaryDirectory() as large:
        in_new_process(WRITERS[format_], Path(small), size // 10)
        in_new_process(WRITERS[format_], Path(large), size)
        for _ in range(ROUNDS):
            tenths += [in_new_process(time_import, Path(small), size // 10)[0] for _ in range(ROUNDS)]
            wholes.append(in_new_process(time_import, Path(large), size))
    seconds, peaks = zip(*wholes, strict=True)
    return statistics.median(tenths), statistics.median(seconds), max(peaks)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=100_000)
    parser.add_argument("--formats", nargs="+", choices=WRITERS, default=list(WRITERS))
    arguments = parser.parse_args()
    bulk = in_new_process(time_bulk_load, arguments.edges)
    print(f"{arguments.edges:,} edges; KGLite's bulk load takes {bulk:.2f} s")
    print(f"{'format':<12}{'seconds':>9}{'× a tenth':>11}{'× bulk load':>13}{'peak MB':>9}")
    for format_ in arguments.formats:
        tenth, seconds, peak = measure(format_, arguments.edges)
        print(f"{format_:<12}{seconds:>9.2f}{seconds / tenth:>11.1f}{seconds / bulk:>13.1f}{peak:>9.0f}")


if __name__ == "__main__":
    main()
