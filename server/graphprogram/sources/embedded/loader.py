"""The loader that fills the engine from a graph file.

Its bulk loader forces each column to one type, so whatever is not uniform goes in through Cypher.
The engine walks a node's edges from the newest, so the file's first edge goes in last.
"""

import contextlib
import csv
import itertools
import json
import math
import pickle
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import kglite

from graphprogram.core.deadline import Deadline
from graphprogram.core.schema import GraphSchema
from graphprogram.core.values import INT64, Properties
from graphprogram.sources.embedded.encoding import (
    CONCEPT_ID,
    EDGE_ROW,
    KEY_PREFIX,
    NO_LABEL,
    NODE_ROW,
    PLAIN_KEY,
    engine_column,
    engine_map,
    engine_name,
)
from graphprogram.storage.graph_file import GraphFile

FEWEST_IN_BULK = 100_000
"""The fewest edges that are loaded in bulk. Cypher loads fewer in about a second."""
_BATCH = 4000
_STATEMENT = 1000
_COLUMN_TYPES = {"string": "string", "integer": "int", "float": "float", "boolean": "bool"}
_MOST_KEYS = 32


class Edges(NamedTuple):
    """Some edges of one type between two first labels, which are in the engine's spelling."""

    source_label: str
    type: str
    target_label: str
    sources: Sequence[str]
    targets: Sequence[str]
    rows: Sequence[int]
    properties: Sequence[Properties]


def load_graph(path: Path) -> kglite.KnowledgeGraph:
    with contextlib.closing(GraphFile(path)) as file:
        graph = None
        if file.schema.links >= FEWEST_IN_BULK:
            with contextlib.suppress(OSError):  # With no room for its files, it can still be done in memory.
                graph = _in_bulk(file)
        return _through_cypher(file) if graph is None else graph


def _through_cypher(file: GraphFile) -> kglite.KnowledgeGraph:
    graph = kglite.KnowledgeGraph()
    for labels, rows in _nodes(file):
        written = ":".join(f"`{label}`" for label in labels)
        # A CREATE would refuse a key that the earlier nodes of its label lacked.
        _for_each(
            graph, rows, f"CREATE (n:{written} {{{CONCEPT_ID}: row[0], title: row[0]}}) SET n += row[1]"
        )
    for edges in _edges(file, {}):
        _create(graph, edges)
    return graph


def _in_bulk(file: GraphFile) -> kglite.KnowledgeGraph | None:
    first_labels = {concept_id: _engine_labels(labels)[0] for concept_id, labels in file.labels(Deadline())}
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as refused:
        bulk, count = BulkLoad(Path(folder), file.schema, first_labels), 0
        for edges in itertools.filterfalse(bulk.take, _edges(file, first_labels)):
            pickle.dump(edges, refused)
            count += 1
        if (graph := bulk.graph()) is None:
            return None
        for (first, *more), rows in _nodes(file):
            labelling = "".join(f", n:`{label}`" for label in more)
            _for_each(graph, rows, f"MATCH (n:`{first}` {{{CONCEPT_ID}: row[0]}}) SET n += row[1]{labelling}")
        refused.seek(0)
        for _ in range(count):
            _create(graph, pickle.load(refused))
    return graph


@cache
def _engine_labels(labels: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(map(engine_name, labels)) or (NO_LABEL,)


def _nodes(file: GraphFile) -> Iterator[tuple[tuple[str, ...], list[object]]]:
    """Nodes with the same labels, each as its concept id and its properties."""
    nodes = enumerate(file.scan(None, Deadline()), 1)
    while batch := list(itertools.islice(nodes, _BATCH)):
        by_labels: defaultdict[tuple[str, ...], list[object]] = defaultdict(list)
        for row, (concept_id, labels, properties) in batch:
            by_labels[_engine_labels(labels)].append([concept_id, {**engine_map(properties), NODE_ROW: row}])
        yield from by_labels.items()


def _edges(file: GraphFile, labels: Mapping[str, str]) -> Iterator[Edges]:
    """The edges, grouped by type, and by the labels of their ends where `labels` has several."""
    edges, several = file.edges_last_first(Deadline()), len(set(labels.values())) > 1
    while batch := list(itertools.islice(edges, _BATCH)):
        groups = defaultdict(list)
        for edge in batch:
            groups[(labels[edge[0]], edge[1], labels[edge[2]]) if several else edge[1]].append(edge)
        for alike in groups.values():
            sources, types, targets, rows, properties = zip(*alike, strict=True)
            start, end = labels.get(sources[0], ""), labels.get(targets[0], "")
            yield Edges(start, types[0], end, sources, targets, rows, properties)


def _create(graph: kglite.KnowledgeGraph, edges: Edges) -> None:
    ends = f"MATCH (a {{{CONCEPT_ID}: row[0]}}) MATCH (b {{{CONCEPT_ID}: row[1]}})"
    create = f"{ends} CREATE (a)-[r:`{engine_name(edges.type)}` {{{EDGE_ROW}: row[2]"
    values: Iterable[Iterable[object]]
    if (shared := _shared_columns(edges.properties)) is None:
        create += "}]->(b) SET r += row[3]"
        values = [map(engine_map, edges.properties)]
    else:
        create += "".join(f", {KEY_PREFIX}{key}: row[{n}]" for n, key in enumerate(shared, 3)) + "}]->(b)"
        values = map(engine_column, shared.values())
    _for_each(graph, zip(edges.sources, edges.targets, edges.rows, *values, strict=True), create)


def _for_each(graph: kglite.KnowledgeGraph, rows: Iterable[object], clauses: str) -> None:
    remaining = iter(rows)
    while some := list(itertools.islice(remaining, _STATEMENT)):
        graph.cypher(f"UNWIND $rows AS row {clauses}", params={"rows": some}, timeout_ms=0)


def _shared_columns(properties: Sequence[Properties]) -> dict[str, list[object]] | None:
    """The properties as columns, if all have a value for the same keys and a pattern can spell those."""
    keys = properties[0]
    if set(map(len, properties)) != {len(keys)} or not all(map(PLAIN_KEY.fullmatch, keys)):
        return None
    columns = {key: [each.get(key) for each in properties] for key in keys}
    return None if any(None in column for column in columns.values()) else columns


class BulkLoad:
    """The CSV files for the engine's bulk loader, which takes one for each type and source label."""

    def __init__(self, folder: Path, schema: GraphSchema, labels: Mapping[str, str]) -> None:
        """Take the folder for the files, and each node's first label by its concept id."""
        self._folder, self._labels = folder, labels
        self._columns = {
            kind.name: {key.name: _COLUMN_TYPES[key.types[0]] for key in kind.properties}
            for kind in schema.relationships
            if len(kind.properties) <= _MOST_KEYS
            and all(len(key.types) == 1 and key.types[0] in _COLUMN_TYPES for key in kind.properties)
            and all(PLAIN_KEY.fullmatch(key.name) for key in kind.properties)
        }
        self._files: dict[tuple[str, str], dict[str, Any]] = {}
        self._closed: set[tuple[str, str]] = set()
        self._count = 0

    def take(self, edges: Edges) -> bool:
        """Add edges if CSV keeps them. After a refusal all like them are refused, to keep their order."""
        group, types = (edges.source_label, edges.type), self._columns.get(edges.type)
        if types is None or group in self._closed:
            return False
        if group not in self._files:
            self._files[group] = self._start(edges.target_label, types)
        if self._files[group]["target"] != edges.target_label:
            return False
        columns = [[each.get(key) for each in edges.properties] for key in types]
        if not all(map(_survives_csv, columns, types.values())):
            self._closed.add(group)
            return False
        self._append(self._files[group]["csv"], edges.sources, edges.targets, edges.rows, *columns)
        self._count += len(edges.rows)
        return True

    def graph(self) -> kglite.KnowledgeGraph | None:
        """Every node with its id and first label, and the edges taken. None if the loader changed any."""
        by_label: dict[str, list[str]] = {}
        for concept_id, label in self._labels.items():
            by_label.setdefault(label, []).append(concept_id)
        nodes = {}
        for number, (label, ids) in enumerate(by_label.items()):
            self._append(name := f"nodes-{number}.csv", [CONCEPT_ID, *ids], ["title", *ids])
            junctions = {
                engine_name(kind): file for (source, kind), file in self._files.items() if source == label
            }
            nodes[label] = {
                "csv": name,
                "pk": CONCEPT_ID,
                "title": "title",
                "properties": {CONCEPT_ID: "string", "title": "string"},
                "connections": {"junction_edges": junctions},
            }
        blueprint = self._folder / "blueprint.json"
        blueprint.write_text(json.dumps({"settings": {"root": str(self._folder)}, "nodes": nodes}), "utf-8")
        try:
            with warnings.catch_warnings(action="ignore"):
                graph = kglite.from_blueprint(blueprint, save=False)
        except (ValueError, kglite.KgError):
            return None
        return graph if self._is_whole(graph) else None

    def _start(self, target_label: str, types: Mapping[str, str]) -> dict[str, Any]:
        name, stored = (
            f"edges-{len(self._files)}.csv",
            {KEY_PREFIX + key: kind for key, kind in types.items()},
        )
        columns = {"s": "string", "t": "string", EDGE_ROW: "int", **stored}
        self._append(name, *([column] for column in columns))
        ends = {"source_fk": "s", "target_fk": "t", "target": target_label}
        return {"csv": name, **ends, "properties": [EDGE_ROW, *stored], "property_types": columns}

    def _append(self, name: str, *columns: Sequence[object]) -> None:
        with (self._folder / name).open("a", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(zip(*columns, strict=True))

    def _is_whole(self, graph: kglite.KnowledgeGraph) -> bool:
        nodes = graph.cypher(f"MATCH (n) RETURN n.{CONCEPT_ID} AS id, n.title AS title", timeout_ms=0)
        edges = graph.cypher("MATCH ()-[r]->() RETURN count(r) AS total", timeout_ms=0)
        assert isinstance(nodes, kglite.ResultView) and isinstance(edges, kglite.ResultView)
        ids = nodes.column("id")
        same_nodes = len(ids) == len(self._labels) and set(ids) == self._labels.keys()
        return same_nodes and ids == nodes.column("title") and edges.column("total") == [self._count]


def _survives_csv(column: list[Any], kind: str) -> bool:
    values = [value for value in column if value is not None]
    match kind:
        case "string":
            return all(map(str.strip, values))
        case "int":
            return not values or (min(values) in INT64 and max(values) in INT64)
        case "float":
            return all(map(math.isfinite, values))
    return True
