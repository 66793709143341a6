"""A graph file as arrays. Its shape is read at once, and a property only where a query meets it."""

import json
import re
import sqlite3
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from graphprogram.cypher import tree
from graphprogram.cypher.evaluator.expressions import has_labels
from graphprogram.cypher.evaluator.values import Value, imported
from graphprogram.cypher.temporal.moments import Moment
from graphprogram.sources.embedded.joins.elements import Node, StoredElement
from graphprogram.sources.embedded.joins.eligibility import UnsupportedError
from graphprogram.sources.embedded.joins.vectors import (
    BATCH_ROWS,
    FLOAT,
    INT,
    LINK,
    NODE,
    VALUE,
    Array,
    Type,
    Vector,
    apply,
)
from graphprogram.storage.files import sqlite_uri
from graphprogram.storage.graph_format import decode_all

CONCEPT_ID = "concept_id"

_T = TypeVar("_T")
_UNREAD, _NULL, _INT, _FLOAT, _OTHER = 0, 1, 2, 4, 8
_PLAIN_KEY = re.compile(r"[\w -]+", re.ASCII)
_HAS_ARROW = sqlite3.sqlite_version_info >= (3, 38)
_PAGE_ROWS = 1 << 18
_MOST_CACHED = 256
_FILTERED_FROM = 4096


class Adjacency:
    """The relationships of some types in one direction, sorted by their near end and then their far end."""

    def __init__(self, size: int, near: Array, far: Array, links: Array) -> None:
        order = (near.astype(np.int64) * size + far).argsort(kind="stable")
        self._size = size
        self.far, self.links = far[order], links[order]
        self._offsets = np.zeros(size + 1, np.int32)
        np.cumsum(np.bincount(near, minlength=size), out=self._offsets[1:])

    def at(self, nodes: Array) -> tuple[Array, Array]:
        """Where each node's relationships start, and how many it has."""
        starts = self._offsets.take(nodes)
        return starts, self._offsets[1:].take(nodes) - starts

    def between(self, near: Array, far: Array) -> tuple[Array, Array, Array]:
        """The pairs that may be joined, where the relationships of each start, and how many there are."""
        wanted = near.astype(np.int64) * self._size + far
        pairs = np.arange(len(wanted))
        if len(wanted) >= _FILTERED_FROM:
            pairs = self._filter.take(wanted & (len(self._filter) - 1)).nonzero()[0]
            wanted = wanted.take(pairs)
        keys, starts, counts = self._pairs
        places = keys.searchsorted(wanted)
        return pairs, starts.take(places), counts.take(places) * (keys.take(places) == wanted)

    def near_at(self, places: Array) -> Array:
        return np.asarray(self._offsets.searchsorted(places.astype(np.int32), "right") - 1)

    @cached_property
    def near_count(self) -> int:
        """The number of nodes that have a relationship here."""
        return int(np.count_nonzero(np.diff(self._offsets)))

    @cached_property
    def _pairs(self) -> tuple[Array, Array, Array]:
        """The distinct pairs of ends, and then a key beyond them all, with their ranges."""
        keys = np.arange(self._size).repeat(np.diff(self._offsets)) * self._size + self.far
        keys = np.append(keys, self._size**2)
        starts = np.diff(keys, prepend=-1).nonzero()[0]
        return keys[starts], starts.astype(np.int32), np.diff(starts, append=len(keys)).astype(np.int32)

    @cached_property
    def _filter(self) -> Array:
        """A hash table of flags, which rules out most pairs in less time than a search takes."""
        flags = np.zeros(1 << min(24, (16 * len(self.far)).bit_length()), np.bool_)
        flags[self._pairs[0] & (len(flags) - 1)] = True
        return flags


class _Property:
    """One key's value on each element that has been read: a number itself, or a place in `values`."""

    def __init__(self, size: int) -> None:
        self.tags, self.cells = np.zeros(size, np.uint8), np.zeros(size, np.int64)
        self.tags[0] = _NULL
        self.values: list[Any] = [None]
        self._places: dict[str, int] = {}

    def store(self, rows: Array, values: list[Any]) -> None:
        tags, cells = [], []
        for stored in values:
            value = imported(stored, stored=True)
            kind, tag, cell = type(value), _OTHER, len(self.values)
            if value is None:
                tag, cell = _NULL, 0
            elif kind is int:
                tag, cell = _INT, value
            elif kind is float:
                tag, cell = _FLOAT, int(np.float64(value).view(np.int64))
            elif kind is not str or (cell := self._places.setdefault(value, cell)) == len(self.values):
                self.values.append(value)
            tags.append(tag)
            cells.append(cell)
        self.cells[rows], self.tags[rows] = cells, tags

    def vector(self, rows: Array, tags: Array) -> Vector:
        cells, present = self.cells.take(rows), int(np.bitwise_or.reduce(tags))
        nulls = tags == _NULL if present & _NULL else None
        if not present & (_INT | _FLOAT):
            return Vector(VALUE, cells, None, self.values)
        if present & ~_NULL == _INT:
            return Vector(INT, cells, nulls)
        if present & ~_NULL == _FLOAT:
            return Vector(FLOAT, cells.view(np.float64), nulls)
        return apply(self._value, Vector(INT, tags), Vector(INT, cells))

    def _value(self, tag: int, cell: int) -> Any:
        if tag == _FLOAT:
            return float(np.int64(cell).view(np.float64))
        return cell if tag == _INT else self.values[cell]


class ArrayGraph:
    """One version of a graph. Arrays are indexed by row, and row 0 stands for null."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._db: sqlite3.Connection | None = None
        self._cache: dict[Hashable, Any] = {}
        self._properties: dict[tuple[Type, str], _Property] = {}
        try:
            label_sets, self.label_codes = self._read("nodes", "labels")
            self.type_names, self.type_codes, self.sources, self.targets = self._read(
                "edges", "type", "source", "target"
            )
        finally:
            self.disconnect()
        self.label_sets: list[list[str]] = [[], *map(json.loads, label_sets[1:])]
        self.size = len(self.label_codes)

    def disconnect(self) -> None:
        """Close the file until it is needed, so that an idle worker never keeps it from being deleted."""
        if self._db:
            self._db.close()
            self._db = None

    def cached(self, key: Hashable, make: Callable[[], _T]) -> _T:
        found: _T = self._cache.pop(key) if key in self._cache else make()
        self._cache[key] = found
        if len(self._cache) > _MOST_CACHED:
            del self._cache[next(iter(self._cache))]
        return found

    def label_flags(self, labels: Sequence[tree.LabelExpression]) -> Array:
        """For each label code, whether a node that has it fits all the expressions."""
        flags = [all(has_labels(names, each) for each in labels) for names in self.label_sets[1:]]
        return np.array([False, *flags])

    def type_flags(self, types: tree.LabelExpression | None) -> Array:
        return np.array(
            [False, *(types is None or has_labels([name], types) for name in self.type_names[1:])]
        )

    def nodes_with(self, flags: Array) -> Array:
        nodes: Array = self.cached(("nodes", flags.tobytes()), lambda: flags[self.label_codes].nonzero()[0])
        return nodes

    def adjacency(self, flags: Array, direction: str) -> Adjacency:
        def make() -> Adjacency:
            links = flags.take(self.type_codes).nonzero()[0].astype(np.int32)
            near, far = self.sources[links], self.targets[links]
            if direction == "either":  # A loop is followed once.
                once = np.stack([np.ones(len(links), np.bool_), near != far], 1).ravel()
                near, far = np.stack([near, far], 1).ravel()[once], np.stack([far, near], 1).ravel()[once]
                links = links.repeat(2)[once]
            return Adjacency(self.size, *((far, near) if direction == "left" else (near, far)), links)

        return self.cached(("adjacency", flags.tobytes(), direction), make)

    def property(self, type_: Type, rows: Array, key: str) -> Vector:
        if (column := self._properties.get((type_, key))) is None:
            column = _Property(self.size if type_ is NODE else len(self.sources))
            self._properties[type_, key] = column
        if not (tags := column.tags.take(rows)).all():
            for page in _pages(np.unique(rows[tags == _UNREAD])):
                column.store(page, self._values(type_, page, key))
            tags = column.tags.take(rows)
        return column.vector(rows, tags)

    def property_of(self, element: StoredElement, key: str) -> Value:
        return self.property(NODE if type(element) is Node else LINK, np.array([element.row]), key).tolist()[
            0
        ]

    def properties_of(self, element: StoredElement) -> dict[str, Value]:
        [stored] = self._stored(NODE if type(element) is Node else LINK, np.array([element.row]))
        return {key: imported(stored[key], stored=True) for key in sorted(stored)}

    def look_up(self, flags: Array, key: str, values: Vector) -> tuple[Array, Array, Array]:
        """Nodes, and for each value a range of them that includes all whose property equals it."""
        if key == CONCEPT_ID:
            wanted = values.tolist()
            texts = json.dumps([each for each in wanted if type(each) is str and "\0" not in each])
            if any(type(each) is str and "\0" in each for each in wanted):
                raise UnsupportedError
            sql = "SELECT n.id, n.row FROM json_each(?) j CROSS JOIN nodes n ON n.id = j.value"
            rows = dict(self._execute(sql, texts))
            nodes = np.array([rows.get(each, 0) if type(each) is str else 0 for each in wanted], np.int64)
            return nodes, np.arange(len(nodes)), (nodes > 0).astype(np.int64)

        def make() -> tuple[Array | None, Array]:
            nodes = self.nodes_with(flags)
            stored = self.property(NODE, nodes, key)
            present = (~stored.is_null()).nonzero()[0]
            if (hashes := _hashes(stored.take(present))) is None:
                return None, nodes[present]
            order = hashes.argsort(kind="stable")
            return hashes[order], nodes[present[order]]

        (hashes, nodes), sought = self.cached(("index", flags.tobytes(), key), make), _hashes(values)
        if hashes is None or sought is None:
            return nodes, np.zeros(len(values), np.int64), np.full(len(values), len(nodes))
        starts = hashes.searchsorted(sought)
        return nodes, starts, hashes.searchsorted(sought, "right") - starts

    def _values(self, type_: Type, rows: Array, key: str) -> list[Any]:
        if type_ is NODE and key == CONCEPT_ID:
            return self._select("t.id", type_, rows)
        if not (_HAS_ARROW and _PLAIN_KEY.fullmatch(key)):
            return [each.get(key) for each in self._stored(type_, rows)]
        # An element with a tagged value, such as a date, is decoded whole.
        cell = f"""iif(instr(properties, '"$"'), properties, '{{"{key}":' ||
            coalesce(properties -> '$."{key}"', 'null') || '}}')"""
        return [each.get(key) for each in decode_all(self._select(cell, type_, rows))]

    def _stored(self, type_: Type, rows: Array) -> list[dict[str, Any]]:
        return decode_all(self._select("properties", type_, rows))

    def _select(self, cell: str, type_: Type, rows: Array) -> list[Any]:
        table = "nodes" if type_ is NODE else "edges"
        sql = f"SELECT {cell} FROM json_each(?) j CROSS JOIN {table} t ON t.row = j.value"
        return [row[0] for row in self._execute(sql, json.dumps(rows.tolist()))]

    def _read(self, table: str, text: str, *numbers: str) -> list[Any]:
        """A table's distinct texts, each row's place among them, and its columns of numbers."""
        size = (self._execute(f"SELECT max(row) FROM {table}")[0][0] or 0) + 1
        arrays = [np.zeros(size, np.int32) for _ in (text, *numbers)]
        codes: dict[str | None, int] = {None: 0}
        cells = ", ".join([f"json_group_array({text})", *(f"group_concat({n})" for n in ("row", *numbers))])
        for start in range(0, size, _PAGE_ROWS):
            sql = f"SELECT {cells} FROM {table} WHERE row >= ? AND row < ?"
            [(listed, *joined)] = self._execute(sql, start, start + _PAGE_ROWS)
            texts = json.loads(listed)
            for each in dict.fromkeys(texts):
                codes.setdefault(each, len(codes))
            rows, *columns = (np.fromstring(each or "", np.int64, sep=",") for each in joined)
            for array, column in zip(arrays, [list(map(codes.__getitem__, texts)), *columns], strict=True):
                array[rows] = column
        return [list(codes), *arrays]

    def _execute(self, sql: str, *values: object) -> list[Any]:
        self._db = self._db or sqlite3.connect(sqlite_uri(self._path, "mode=ro"), uri=True)
        return self._db.execute(sql, values).fetchall()


def _pages(rows: Array) -> Iterator[Array]:
    return (rows[start : start + BATCH_ROWS] for start in range(0, len(rows), BATCH_ROWS))


def _hashes(values: Vector) -> Array | None:
    """The values' hashes, or None if one is a date or time, which can equal a string or another kind."""
    if values.type is VALUE and _holds_moment(values.tolist()):
        return None
    return np.fromiter(map(hash, values.keys()), np.int64, len(values))


def _holds_moment(values: Iterable[Value]) -> bool:
    return any(
        type(each) is Moment or _holds_moment(each if type(each) is list else each.values())
        for each in values
        if type(each) in (Moment, list, dict)
    )
