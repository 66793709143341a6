"""The edges that the engine's CSV loader can take unchanged, several times faster than Cypher."""

import csv
import json
import math
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import kglite

from graphprogram.core.schema import GraphSchema
from graphprogram.core.values import INT64, Properties
from graphprogram.sources.embedded.encoding import CONCEPT_ID, EDGE_ROW, KEY_PREFIX, PLAIN_KEY, engine_name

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


class BulkLoad:
    """Gathers files in a folder. The loader takes one file for each type and source label."""

    def __init__(self, folder: Path, schema: GraphSchema, labels: Mapping[str, str]) -> None:
        """`labels` has each node's first label, by its concept id."""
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
        """Once some are refused, so are all like them, which keeps parallel edges in their order."""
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
