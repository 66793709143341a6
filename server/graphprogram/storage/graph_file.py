"""The reader of a graph file, which is one version of an imported graph."""

import contextlib
import itertools
import json
import sqlite3
import threading
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import NotFoundError, UnavailableError
from graphprogram.core.fair_lock import FairLock
from graphprogram.core.graph import Direction, LinkRef
from graphprogram.core.schema import GraphSchema
from graphprogram.core.values import Properties
from graphprogram.storage.files import sqlite_uri
from graphprogram.storage.graph_folder import GraphFolder
from graphprogram.storage.graph_format import APPLICATION_ID, FORMAT_VERSION, decode, decode_all

_BATCH = 2000
_IMPORT_AGAIN = "Import the graph again with `graphprogram import`."
_EDGES = "FROM edges e JOIN nodes s ON s.row = e.source JOIN nodes t ON t.row = e.target"

_readers: Counter[str] = Counter()
_readers_lock = threading.Lock()


def is_open(version: str) -> bool:
    """Whether this process has a graph file of that version open, so that a run may still ask about it."""
    return version in _readers


class StoredNode(NamedTuple):
    concept_id: str
    labels: tuple[str, ...]
    properties: Properties


class GraphFile:
    """An open graph file, for any number of threads. A link's handle is its edge's row.

    It holds SQLite's shared lock until it is closed, which keeps GraphFolder from deleting it. Open
    a graph file only through SQLite: closing any other descriptor of it drops the process's locks.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = FairLock()
        self._counted = False
        with self._reading():
            uri = sqlite_uri(path.absolute(), "mode=ro")
            self._db = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)
        try:
            self._rows("BEGIN")
            self._check_format()
            self.meta: dict[str, str] = dict(self._rows("SELECT key, value FROM meta"))
            with self._reading():
                self.version = self.meta["version"]
        except BaseException:
            self.close()
            raise
        self._count(True)

    @classmethod
    def current(cls, folder: GraphFolder) -> "GraphFile":
        """Open the version in use. If an import deletes it before it is locked, the next is taken."""
        while (version := folder.current_version()) is not None:
            try:
                file = cls(folder.graph_file(version))
            except UnavailableError as error:
                if folder.current_version() != version:
                    continue
                if not folder.graph_file(version).exists():
                    raise folder.lost_version() from error
                raise
            if folder.current_version() == version:
                return file
            file.close()
        raise NotFoundError(
            f"There is no graph named `{folder.name}`.",
            f"Import one with `graphprogram import FILE --graph {folder.name}`.",
        )

    def close(self) -> None:
        with self._lock:
            self._db.close()
            if self._counted:
                self._count(False)

    @classmethod
    def is_sound(cls, folder: GraphFolder) -> bool:
        """Whether the version in use is whole and of a known format. It reads every page."""
        try:
            with contextlib.closing(cls.current(folder)) as file:
                return file._rows("PRAGMA quick_check(1)") == [("ok",)]
        except (NotFoundError, UnavailableError):
            return False

    @cached_property
    def schema(self) -> GraphSchema:
        with self._reading():
            schema = GraphSchema.model_validate_json(self.meta["schema"])
        return schema.model_copy(update={"notes": [self.meta["note"]]}) if "note" in self.meta else schema

    def nodes(
        self, ids: Collection[str], deadline: Deadline
    ) -> Iterator[tuple[str, tuple[str, ...], Properties]]:
        """Those of the nodes that exist, each as concept id, labels and properties."""
        sql = "SELECT id, labels, properties FROM nodes WHERE id IN ({})"
        with self._reading():
            if rows := self._among(sql, _storable(ids), deadline):
                found, labels, stored = zip(*rows, strict=True)
                yield from zip(found, map(_labels, labels), decode_all(stored), strict=True)

    def labelled(self, ids: Collection[str], label: str, deadline: Deadline) -> set[str]:
        """Those of the nodes that have a label. Their properties are not read."""
        rows = self._among("SELECT id, labels FROM nodes WHERE id IN ({})", _storable(ids), deadline)
        with self._reading():
            return {id_ for id_, labels in rows if label in _labels(labels)}

    def scan(self, label: str | None, deadline: Deadline) -> Iterator[StoredNode]:
        """The nodes with a label, or all of them, in the order of the import."""
        sql = "SELECT row, id, labels, properties FROM nodes WHERE row > ? ORDER BY row"
        with self._reading():
            for _, concept_id, labels, properties in self._paged(sql, deadline):
                if label is None or label in _labels(labels):
                    yield StoredNode(concept_id, _labels(labels), decode(properties))

    def labels(self, deadline: Deadline) -> Iterator[tuple[str, tuple[str, ...]]]:
        """Every node's concept id and labels, in the order of the import."""
        sql = "SELECT row, id, labels FROM nodes WHERE row > ? ORDER BY row"
        with self._reading():
            for _, concept_id, labels in self._paged(sql, deadline):
                yield concept_id, _labels(labels)

    def edges(
        self, ids: Collection[str], direction: Direction, types: Collection[str] | None, deadline: Deadline
    ) -> list[LinkRef]:
        """Every edge at these nodes, once, in the order of the import."""
        wanted, storable = None if types is None else set(types), _storable(ids)
        found: dict[int, LinkRef] = {}
        for end in {"outgoing": "s", "incoming": "t", "both": "st"}[direction]:
            sql = f"SELECT s.id, e.type, t.id, e.row {_EDGES} WHERE {end}.id IN ({{}})"
            for row in self._among(sql, storable, deadline):
                if wanted is None or row[1] in wanted:
                    found[row[3]] = LinkRef._make(row)
        return [found[row] for row in sorted(found)]

    def edge_properties(self, refs: Sequence[LinkRef], deadline: Deadline) -> list[Properties]:
        """The properties of each reference's edge. One with no handle means the first such edge."""
        rows = [self._first_edge(ref) if ref.handle is None else ref.handle for ref in refs]
        stored = dict(self._among("SELECT row, properties FROM edges WHERE row IN ({})", rows, deadline))
        with self._reading():
            return decode_all([stored[row] for row in rows])

    def edges_last_first(self, deadline: Deadline) -> Iterator[tuple[str, str, str, int, Properties]]:
        """Every edge as from, type, to, row and properties, against the order of the import."""
        ids = dict(self._rows("SELECT row, id FROM nodes"))
        sql = "SELECT row, source, type, target, properties FROM edges WHERE row < ? ORDER BY row DESC"
        with self._reading():
            for page in self._pages(sql, deadline, after=2**62):
                rows, sources, types, targets, stored = zip(*page, strict=True)
                starts, ends = map(ids.__getitem__, sources), map(ids.__getitem__, targets)
                yield from zip(starts, types, ends, rows, decode_all(stored), strict=True)

    @cached_property
    def vector_keys(self) -> list[str]:
        """The properties whose values are kept apart, as vectors."""
        keys: list[str] = []
        found = self._rows("SELECT min(key) FROM vectors")
        while found[0][0] is not None:
            keys.append(found[0][0])
            found = self._rows("SELECT min(key) FROM vectors WHERE key > ?", keys[-1:])
        return keys

    def vectors(self, key: str, deadline: Deadline) -> Iterator[tuple[str, bytes]]:
        """Each node's concept id and its vector under one key, as little-endian float32, in their order."""
        sql = (
            "SELECT v.node, n.id, v.vector FROM vectors v JOIN nodes n ON n.row = v.node"
            " WHERE v.node > ? AND v.key = ? ORDER BY v.node"
        )
        for _, concept_id, packed in self._paged(sql, deadline, key):
            yield concept_id, packed

    def _count(self, opened: bool) -> None:
        with _readers_lock:
            self._counted = opened
            _readers[self.version] += 1 if opened else -1
            if not _readers[self.version]:
                del _readers[self.version]

    def _check_format(self) -> None:
        [(application,)] = self._rows("PRAGMA application_id")
        [(format_version,)] = self._rows("PRAGMA user_version")
        if application != APPLICATION_ID:
            raise UnavailableError(f"{self.path} is not a graph file.", _IMPORT_AGAIN)
        if format_version > FORMAT_VERSION:
            raise UnavailableError(
                f"{self.path} was written by a newer graphprogram: its format is {format_version}, "
                f"and this one reads up to {FORMAT_VERSION}.",
                "Upgrade graphprogram, or import the graph again with this version.",
            )

    def _first_edge(self, ref: LinkRef) -> int:
        sql = f"SELECT min(e.row) {_EDGES} WHERE s.id = ? AND e.type = ? AND t.id = ?"
        row: int | None = self._rows(sql, ref.key)[0][0]
        if row is None:
            raise NotFoundError(
                f"The graph has no link ({ref.from_id})-[{ref.relationship_type}]->({ref.to_id})."
            )
        return row

    def _among(self, sql: str, values: Sequence[object], deadline: Deadline) -> list[Any]:
        rows = []
        for start in range(0, len(values), _BATCH):
            deadline.check()
            batch = values[start : start + _BATCH]
            rows += self._rows(sql.format(",".join("?" * len(batch))), batch)
        return rows

    def _paged(self, sql: str, deadline: Deadline, *values: object) -> Iterator[Any]:
        return itertools.chain.from_iterable(self._pages(sql, deadline, *values))

    def _pages(self, sql: str, deadline: Deadline, *values: object, after: int = 0) -> Iterator[list[Any]]:
        """The pages of a query. Each goes on from the last row's first column, so no cursor is left open."""
        while True:
            deadline.check()
            rows = self._rows(f"{sql} LIMIT {_BATCH}", (after, *values))
            if rows:
                yield rows
            if len(rows) < _BATCH:
                return
            after = rows[-1][0]

    def _rows(self, sql: str, values: Sequence[object] = ()) -> list[Any]:
        with self._lock, self._reading():
            return self._db.execute(sql, values).fetchall()

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, ValueError, KeyError) as error:
            cause = error if isinstance(error, sqlite3.Error) else "its content is damaged"
            raise UnavailableError(
                f"The graph file {self.path} cannot be read: {cause}.", _IMPORT_AGAIN
            ) from error


@lru_cache(maxsize=1024)
def _labels(stored: str) -> tuple[str, ...]:
    return tuple(json.loads(stored))


def _storable(ids: Collection[str]) -> list[str]:
    """The distinct ids, without those that hold half a surrogate pair, which SQLite would refuse."""
    distinct = list(dict.fromkeys(ids))
    return distinct if "".join(distinct).isascii() else list(itertools.filterfalse(_has_surrogate, distinct))


def _has_surrogate(text: str) -> bool:
    return not text.isascii() and any("\ud800" <= character <= "\udfff" for character in text)
