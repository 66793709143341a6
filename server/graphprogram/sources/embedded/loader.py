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
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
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
_MOST_FILES = 500
_FEW_LABELS = 100
"""The most labels with which the bulk loader is quick, and so is finding a node without its label."""
FEW_PATTERNS = 500
_PARTS_A_STATEMENT = 250
_IN_A_GROUP, _LARGEST_BATCH = 50, 200_000


Report = Callable[[float], None]
"""Called with the share of the work that is done."""


class Edges(NamedTuple):
    """Some edges of one type between two first labels, which are in the engine's spelling."""

    source_label: str
    type: str
    target_label: str
    sources: Sequence[str]
    targets: Sequence[str]
    rows: Sequence[int]
    properties: Sequence[Properties]


class Statements:
    """The Cypher statements of a load, each run for some rows.

    The engine copies its schema for each statement that adds to it. In a graph with many patterns, small
    statements are therefore joined into one.
    """

    def __init__(self, graph: kglite.KnowledgeGraph, schema: GraphSchema) -> None:
        self._graph = graph
        self._most_parts = _PARTS_A_STATEMENT if _patterns(schema) + len(schema.labels) > FEW_PATTERNS else 1
        self._parts: list[str] = []
        self._rows: dict[str, list[object]] = {}
        self._count = 0

    def add(self, rows: Iterable[object], clauses: str) -> None:
        remaining = iter(rows)
        while some := list(itertools.islice(remaining, _STATEMENT)):
            self._rows[name := f"rows{len(self._parts)}"] = some
            self._parts.append(f"UNWIND ${name} AS row {clauses}")
            self._count += len(some)
            if len(self._parts) >= self._most_parts or self._count >= _STATEMENT:
                self.flush()

    def flush(self) -> None:
        if self._parts:
            self._graph.cypher(" WITH count(*) AS done ".join(self._parts), params=self._rows, timeout_ms=0)
        self._parts, self._rows, self._count = [], {}, 0


def load_graph(path: Path, report: Report = lambda share: None) -> kglite.KnowledgeGraph:
    with contextlib.closing(GraphFile(path)) as file:
        graph = None
        if file.schema.links >= FEWEST_IN_BULK and len(file.schema.labels) <= _FEW_LABELS:
            with contextlib.suppress(OSError):  # With no room for its files, it can still be done in memory.
                graph = _in_bulk(file, report)
        return _through_cypher(file, report) if graph is None else graph


def _through_cypher(file: GraphFile, report: Report) -> kglite.KnowledgeGraph:
    graph = kglite.KnowledgeGraph()
    labelled = _first_labels(file) if len(file.schema.labels) > _FEW_LABELS else {}
    statements = Statements(graph, file.schema)
    for labels, rows in _nodes(file):
        written = ":".join(f"`{label}`" for label in labels)
        # A CREATE would refuse a key that the earlier nodes of its label lacked.
        statements.add(rows, f"CREATE (n:{written} {{{CONCEPT_ID}: row[0], title: row[0]}}) SET n += row[1]")
    statements.flush()
    for edges in _reported(_edges(file, labelled), file.schema.links, report, 0, 1):
        _create(statements, edges)
    statements.flush()
    return graph


def _patterns(schema: GraphSchema) -> int:
    return sum(len(kind.patterns) for kind in schema.relationships)


def _in_bulk(file: GraphFile, report: Report) -> kglite.KnowledgeGraph | None:
    first_labels = _first_labels(file)
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as refused:
        bulk, sizes = BulkLoad(Path(folder), file.schema, first_labels), []
        read = _reported(_edges(file, first_labels), file.schema.links, report, 0, 0.5)
        for edges in itertools.filterfalse(bulk.take, read):
            pickle.dump(edges, refused)
            sizes.append(len(edges.rows))
        if (graph := bulk.graph()) is None:
            return None
        refused.seek(0)
        statements = Statements(graph, file.schema)
        for (first, *more), rows in _nodes(file):
            labelling = "".join(f", n:`{label}`" for label in more)
            statements.add(rows, f"MATCH (n:`{first}` {{{CONCEPT_ID}: row[0]}}) SET n += row[1]{labelling}")
        statements.flush()
        for edges in _reported((pickle.load(refused) for _ in sizes), sum(sizes), report, 0.7, 1):
            _create(statements, edges)
        statements.flush()
    return graph


def _reported(
    groups: Iterable[Edges], total: int, report: Report, first: float, last: float
) -> Iterator[Edges]:
    """The groups as they are, while the share that is reported goes from `first` to `last`."""
    done = 0
    for edges in groups:
        report(first + (last - first) * done / total)
        yield edges
        done += len(edges.rows)


def _first_labels(file: GraphFile) -> dict[str, str]:
    return {concept_id: _engine_labels(labels)[0] for concept_id, labels in file.labels(Deadline())}


@cache
def _engine_labels(labels: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(map(engine_name, labels)) or (NO_LABEL,)


def _batch_size(groups: int) -> int:
    """How many elements are grouped at once, so that a statement still has many where the groups are many."""
    return max(_BATCH, min(groups * _IN_A_GROUP, _LARGEST_BATCH))


def _nodes(file: GraphFile) -> Iterator[tuple[tuple[str, ...], list[object]]]:
    """Nodes with the same labels, each as its concept id and its properties."""
    nodes = enumerate(file.scan(None, Deadline()), 1)
    while batch := list(itertools.islice(nodes, _batch_size(len(file.schema.labels)))):
        by_labels: defaultdict[tuple[str, ...], list[object]] = defaultdict(list)
        for row, (concept_id, labels, properties) in batch:
            by_labels[_engine_labels(labels)].append([concept_id, {**engine_map(properties), NODE_ROW: row}])
        yield from by_labels.items()


def _edges(file: GraphFile, labels: Mapping[str, str]) -> Iterator[Edges]:
    """The edges, grouped by type, and by the labels of their ends where `labels` has several."""
    edges, several = file.edges_last_first(Deadline()), len(set(labels.values())) > 1
    size = _batch_size(_patterns(file.schema))
    while batch := list(itertools.islice(edges, size)):
        groups = defaultdict(list)
        for edge in batch:
            groups[(labels[edge[0]], edge[1], labels[edge[2]]) if several else edge[1]].append(edge)
        for alike in groups.values():
            sources, types, targets, rows, properties = zip(*alike, strict=True)
            start, end = labels.get(sources[0], ""), labels.get(targets[0], "")
            yield Edges(start, types[0], end, sources, targets, rows, properties)


def _create(statements: Statements, edges: Edges) -> None:
    start, end = (label and f":`{label}`" for label in (edges.source_label, edges.target_label))
    ends = f"MATCH (a{start} {{{CONCEPT_ID}: row[0]}}) MATCH (b{end} {{{CONCEPT_ID}: row[1]}})"
    create = f"{ends} CREATE (a)-[r:`{engine_name(edges.type)}` {{{EDGE_ROW}: row[2]"
    values: Iterable[Iterable[object]]
    if (shared := _shared_columns(edges.properties)) is None:
        create += "}]->(b) SET r += row[3]"
        values = [map(engine_map, edges.properties)]
    else:
        create += "".join(f", {KEY_PREFIX}{key}: row[{n}]" for n, key in enumerate(shared, 3)) + "}]->(b)"
        values = map(engine_column, shared.values())
    statements.add(zip(edges.sources, edges.targets, edges.rows, *values, strict=True), create)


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
            if len(self._files) >= _MOST_FILES:
                return False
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
        junctions: defaultdict[str, dict[str, object]] = defaultdict(dict)
        for (source, kind), file in self._files.items():
            junctions[source][engine_name(kind)] = file
        nodes = {}
        for number, (label, ids) in enumerate(by_label.items()):
            self._append(name := f"nodes-{number}.csv", [CONCEPT_ID, *ids], ["title", *ids])
            nodes[label] = {
                "csv": name,
                "pk": CONCEPT_ID,
                "title": "title",
                "properties": {CONCEPT_ID: "string", "title": "string"},
                "connections": {"junction_edges": junctions[label]},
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
