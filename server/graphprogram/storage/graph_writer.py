"""The writer of a new graph file."""

import datetime as dt
import json
import sqlite3
import struct
from collections.abc import Mapping, Sequence
from itertools import chain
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
    encode_all,
)
from graphprogram.storage.quads.rows import write_into_file

_BATCH = 500
_ROWS_A_STATEMENT = 50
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
        self.rows: dict[str, int] = {}
        """The row of each node, by its concept id."""
        self._labels: list[tuple[str, ...]] = [()]
        self._label_sets: dict[tuple[str, ...], tuple[tuple[str, ...], str]] = {}
        self._nodes: list[tuple[int, str, str, Properties]] = []
        self._uncounted: list[Properties] = []

    def add_node(self, concept_id: str, labels: tuple[str, ...], properties: Properties) -> None:
        self.rows[concept_id] = row = len(self._labels)
        if labels not in self._label_sets:
            self._label_sets[labels] = labels, json.dumps(labels)
        labels, stored_labels = self._label_sets[labels]
        self._labels.append(labels)
        self._uncounted.append(properties)
        if list in map(type, properties.values()):
            vectors = {key: value for key, value in properties.items() if is_vector(key, value)}
            for key, value in vectors.items():
                packed = struct.pack(f"<{len(value)}f", *value)
                self._db.execute("INSERT INTO vectors VALUES (?, ?, ?)", (row, key, packed))
            properties = {key: value for key, value in properties.items() if key not in vectors}
        self._nodes.append((row, concept_id, stored_labels, properties))
        if len(self._nodes) >= _BATCH:
            self._flush()

    def add_edges(
        self,
        sources: Sequence[int],
        types: Sequence[str],
        targets: Sequence[int],
        properties: Sequence[Properties],
    ) -> None:
        """Add edges field by field, with their ends as rows."""
        labels = self._labels.__getitem__
        self._statistics.add_edges(map(labels, sources), types, map(labels, targets), properties)
        self._insert(
            "edges (source, type, target, properties)", sources, types, targets, encode_all(properties)
        )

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
        if self._nodes:
            rows, ids, labels, properties = zip(*self._nodes, strict=True)
            self._statistics.add_nodes(self._labels[rows[0] :], self._uncounted)
            self._insert("nodes", rows, ids, labels, encode_all(properties))
            self._nodes, self._uncounted = [], []

    def _insert(self, table: str, *columns: Sequence[object]) -> None:
        """Insert many rows with each statement, which halves the time."""
        values = list(chain.from_iterable(zip(*columns, strict=True)))
        row, step = f"({', '.join('?' * len(columns))})", _ROWS_A_STATEMENT * len(columns)
        whole = len(values) - len(values) % step
        many = (values[start : start + step] for start in range(0, whole, step))
        self._db.executemany(f"INSERT INTO {table} VALUES {', '.join([row] * _ROWS_A_STATEMENT)}", many)
        rest = (values[start : start + len(columns)] for start in range(whole, len(values), len(columns)))
        self._db.executemany(f"INSERT INTO {table} VALUES {row}", rest)
