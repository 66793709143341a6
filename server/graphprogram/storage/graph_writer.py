"""The writer of a new graph file."""

import datetime as dt
import json
import sqlite3
import struct
from collections.abc import Mapping
from pathlib import Path

from graphprogram.core.rdf.dataset import Dataset
from graphprogram.core.schema import GraphSchema
from graphprogram.core.statistics import Statistics
from graphprogram.core.values import Properties, is_vector
from graphprogram.storage.graph_format import (
    APPLICATION_ID,
    FORMAT_VERSION,
    IN_FILE,
    INDEXES,
    PLACE,
    TABLES,
    encode,
    encode_all,
)
from graphprogram.storage.quads.rows import write_into_file

_BATCH = 500
_CACHE_KB = 64 * 1024  # Also what sorting for an index may use before it spills to disk.


class GraphWriter:
    """A writer that takes each node once, and an edge after both its ends. The importer checks the input."""

    def __init__(self, path: Path, version: str) -> None:
        self.version = version
        self._db = sqlite3.connect(path, isolation_level=None)
        # No journal: an unfinished file is never published, and publishing syncs it.
        self._db.executescript(
            f"PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA application_id = {APPLICATION_ID};"
            f"PRAGMA user_version = {FORMAT_VERSION}; PRAGMA cache_size = -{_CACHE_KB}; {TABLES} BEGIN;"
        )
        self._statistics = Statistics()
        self._known: dict[str, tuple[int, tuple[str, ...]]] = {}
        self._nodes: list[tuple[int, str, str, str]] = []
        self._edges: list[tuple[int, str, int, Properties]] = []

    def __contains__(self, concept_id: str) -> bool:
        return concept_id in self._known

    def add_node(self, concept_id: str, labels: tuple[str, ...], properties: Properties) -> None:
        row = len(self._known) + 1
        self._known[concept_id] = row, labels
        self._statistics.add_node(labels, properties)
        kept = {}
        for key, value in properties.items():
            if is_vector(key, value):
                packed = struct.pack(f"<{len(value)}f", *value)
                self._db.execute("INSERT INTO vectors VALUES (?, ?, ?)", (row, key, packed))
            else:
                kept[key] = value
        self._nodes.append((row, concept_id, json.dumps(labels), encode(kept)))
        if len(self._nodes) >= _BATCH:
            self._flush()

    def add_edge(self, from_id: str, relationship_type: str, to_id: str, properties: Properties) -> None:
        source, source_labels = self._known[from_id]
        target, target_labels = self._known[to_id]
        self._statistics.add_edge(source_labels, relationship_type, target_labels, properties)
        self._edges.append((source, relationship_type, target, properties))
        if len(self._edges) >= _BATCH:
            self._flush()

    def add_dataset(self, dataset: Dataset) -> None:
        write_into_file(self._db, dataset)
        self._db.execute("INSERT INTO meta VALUES (?, ?)", (PLACE, IN_FILE))

    def finish(self, meta: Mapping[str, str] | None = None) -> GraphSchema:
        """Complete the file. Nothing can be added afterwards."""
        self._flush()
        schema = self._statistics.schema()
        own = {
            "version": self.version,
            "imported_at": dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
            "schema": schema.model_dump_json(),
        }
        self._db.executemany("INSERT INTO meta VALUES (?, ?)", {**(meta or {}), **own}.items())
        self._db.execute("COMMIT")
        self._db.executescript(INDEXES)
        return schema

    def close(self) -> None:
        self._db.close()

    def _flush(self) -> None:
        self._db.executemany("INSERT INTO nodes VALUES (?, ?, ?, ?)", self._nodes)
        if self._edges:
            sources, types, targets, properties = zip(*self._edges, strict=True)
            rows = zip(sources, types, targets, encode_all(properties), strict=True)
            self._db.executemany("INSERT INTO edges VALUES (NULL, ?, ?, ?, ?)", rows)
        self._nodes.clear()
        self._edges.clear()
