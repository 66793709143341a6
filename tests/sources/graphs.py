"""Graphs for tests: nodes are (id, labels, properties), and edges (from, type, to, properties)."""

import json

from graphprogram.core.deadline import Deadline
from graphprogram.cypher.query import parse
from tests.public_data import public_file

TANGLE = (
    [
        ("a", ("A",), {"name": "Ann", "num": 1, "tags": ["x", "y"]}),
        ("b", ("A", "B"), {"name": "Bob", "num": 2}),
        ("c", ("B", "A"), {"name": "Ann", "num": 2.5}),
        ("d", ("B",), {"name": "Dee", "id": 7}),
        ("e", (), {"num": 1}),
        ("f", ("C",), {"name": "Fay", "num": 3}),
        ("g", ("A",), {}),
    ],
    [
        ("a", "T", "b", {"num": 1}),
        ("a", "T", "b", {"num": 2}),
        ("b", "T", "c", {"num": 1}),
        ("c", "T", "a", {}),
        ("b", "R", "a", {"num": 3, "name": "back"}),
        ("c", "R", "c", {"num": 1}),
        ("c", "R", "d", {"num": 2}),
        ("e", "T", "d", {}),
        ("d", "KNOWS", "f", {"num": 2}),
    ],
)
"""Parallel edges, a loop, cycles, a lone node, and nodes with no label or two."""


def movies():
    records = [
        json.loads(line) for line in public_file("movies/movies.jsonl").read_text("utf-8").splitlines()
    ]
    nodes = [(r["id"], tuple(r["labels"]), r["properties"]) for r in records if r["type"] == "node"]
    edges = [
        (r["start"]["id"], r["label"], r["end"]["id"], r.get("properties", {}))
        for r in records
        if r["type"] != "node"
    ]
    return nodes, edges


def write(folder, nodes, edges):
    with folder.replace() as writer:
        for node in nodes:
            writer.add_node(*node)
        for start, type_, end, properties in edges:
            writer.add_edges([writer.rows[start]], [type_], [writer.rows[end]], [properties])
        writer.finish()
    return folder


def ask(snapshot, text, *, max_rows=100_000, seconds=60, **params):
    return snapshot.query(parse(text), params, Deadline(seconds), max_rows=max_rows)


SLOW = "UNWIND range(1, 3000) AS i RETURN sum(reduce(s = 0, j IN range(1, 900000) | s + (i + j) % 2))"
"""Takes minutes, and little memory."""
