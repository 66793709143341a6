"""Vectors, which hold one value for each row of a batch, and the batches that are made of them."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphprogram.cypher.evaluator.values import Path, group_key, sort_key
from graphprogram.sources.embedded.joins.elements import CURRENT, Link, Node
from graphprogram.sources.embedded.joins.eligibility import UnsupportedError

Array = NDArray[Any]

BATCH_ROWS = 1 << 16
_FIRST_BATCH_ROWS = 1 << 9


class Type(Enum):
    NODE = auto()
    """Rows of the graph file, as for LINK. They start at 1, so 0 is null."""
    LINK = auto()
    INT = auto()
    FLOAT = auto()
    BOOL = auto()
    VALUE = auto()
    """Any values, each given as a place in `values`."""
    NODES = auto()
    """Lists of nodes, as a matrix whose rows end in zeros. So are LINKS and PATH."""
    LINKS = auto()
    PATH = auto()


NODE, LINK, INT, FLOAT, BOOL, VALUE, NODES, LINKS, PATH = Type
_TYPES: dict[type, Type] = {Node: NODE, Link: LINK, int: INT, float: FLOAT, bool: BOOL}
_DTYPES = {INT: np.int64, FLOAT: np.float64, BOOL: np.bool_}


@dataclass(slots=True)
class Vector:
    type: Type
    data: Array
    nulls: Array | None = None
    """Which rows are null, for the types that have no other way to say so."""
    values: Sequence[Any] = ()

    @classmethod
    def of(cls, values: Sequence[Any]) -> "Vector":
        kinds = set(map(type, values))
        has_nulls = type(None) in kinds
        kinds.discard(type(None))
        if len(kinds) != 1 or (type_ := _TYPES.get(kinds.pop())) is None:
            return cls(VALUE, np.arange(len(values)), None, values)
        if type_ is NODE or type_ is LINK:
            return cls(type_, np.array([each.row if each else 0 for each in values], np.int64))
        if not has_nulls:
            return cls(type_, np.array(values, _DTYPES[type_]))
        data: Array = np.array([0 if each is None else each for each in values], _DTYPES[type_])
        return cls(type_, data, np.array([each is None for each in values]))

    @classmethod
    def repeated(cls, value: Any, length: int) -> "Vector":
        if (type_ := _TYPES.get(type(value))) not in (INT, FLOAT, BOOL):
            return cls(VALUE, np.zeros(length, np.int64), None, [value])
        return cls(type_, np.full(length, value, _DTYPES[type_]))

    def __len__(self) -> int:
        return len(self.data)

    def take(self, rows: Array) -> "Vector":
        nulls = None if self.nulls is None else self.nulls.take(rows)
        return Vector(self.type, self.data.take(rows, axis=0), nulls, self.values)

    def is_null(self) -> Array:
        if self.type is NODE or self.type is LINK:
            return np.asarray(self.data == 0)
        if self.type is VALUE:
            first, inverse = distinct_rows([self])
            return np.array([each is None for each in self.take(first).tolist()], np.bool_)[inverse]
        return np.zeros(len(self), np.bool_) if self.nulls is None else self.nulls

    def tolist(self) -> list[Any]:
        items: list[Any] = self.data.tolist()
        if self.type is VALUE:
            return list(map(self.values.__getitem__, items))
        node, link = (each.__getitem__ for each in CURRENT.get())
        if self.type is NODE or self.type is LINK:
            return list(map(node if self.type is NODE else link, items))
        if self.type is PATH:
            rows = [list(filter(None, each)) for each in items]
            items = [Path(tuple(map(node, each[::2])), tuple(map(link, each[1::2]))) for each in rows]
        elif self.data.ndim == 2:
            items = [list(map(node if self.type is NODES else link, filter(None, each))) for each in items]
        for row in () if self.nulls is None else self.nulls.nonzero()[0].tolist():
            items[row] = None
        return items

    def keys(self) -> list[Hashable]:
        """The `group_key` of each value."""
        return self.tolist() if self.type in (INT, NODE, LINK) else list(map(group_key, self.tolist()))

    def elements(self, type_: Type) -> Array:
        """The rows of its nodes or relationships, when it holds nothing else."""
        if self.type is type_:
            return self.data
        retyped = Vector.of(self.tolist())
        if retyped.type is type_:
            return retyped.data
        if not retyped.is_null().all():
            raise UnsupportedError
        return np.zeros(len(self), np.int64)

    def ranks(self) -> Array:
        """Integers that sort as the values do."""
        if self.type is INT and self.nulls is None:
            return self.data
        if self.type in (INT, FLOAT, NODE, LINK):
            ranks = np.unique(self.data, return_inverse=True)[1]
            return np.where(self.is_null(), len(self), ranks)
        first, inverse = distinct_rows([self])
        values = self.take(first).tolist()
        keys = values if set(map(type, values)) == {str} else list(map(sort_key, values))
        order, ranks = sorted(range(len(keys)), key=keys.__getitem__), np.zeros(len(keys), np.int64)
        ranks[order[1:]] = np.cumsum([keys[a] != keys[b] for a, b in pairwise(order)])
        return ranks[inverse]

    def flattened(self) -> tuple[Array, "Vector"]:
        """The items of its lists, and the row that each came from. Null has no items."""
        if self.type is NODES or self.type is LINKS:
            rows, places = self.data.nonzero()
            return rows, Vector(NODE if self.type is NODES else LINK, self.data[rows, places])
        first, inverse = distinct_rows([self])
        lists: list[Any] = [[] if each is None else each for each in self.take(first).tolist()]
        if any(type(each) is not list for each in lists):
            raise UnsupportedError
        sizes = np.array(list(map(len, lists)), np.int64)
        rows, places = ranges((sizes.cumsum() - sizes)[inverse], sizes[inverse])
        return rows, Vector.of(list(chain.from_iterable(lists))).take(places)

    def gathered(self, rows: Array, length: int) -> "Vector":
        """A list for each of `length` rows, of the values that `rows` assigns to it."""
        items = self.take(rows.argsort(kind="stable")).tolist()
        ends = np.bincount(rows, minlength=length).cumsum().tolist()
        return Vector.of([items[start:end] for start, end in zip([0, *ends], ends, strict=False)])

    def scattered(self, rows: Array, length: int) -> "Vector":
        """A longer vector that has these values at `rows`, and null elsewhere."""
        places = np.full(length, len(self))
        places[rows] = np.arange(len(self))
        return concatenate([self, self.null_like(1)]).take(places)

    def null_like(self, length: int) -> "Vector":
        if self.type is VALUE:
            return Vector.repeated(None, length)
        nulls = None if self.type in (NODE, LINK) else np.ones(length, np.bool_)
        return Vector(self.type, np.zeros((length, *self.data.shape[1:]), self.data.dtype), nulls)


def concatenate(vectors: Sequence[Vector]) -> Vector:
    vectors = [each for each in vectors if len(each)] or vectors[:1]
    if len(vectors) <= 1:
        return vectors[0] if vectors else Vector.of([])
    first = vectors[0]
    if any(each.type is not first.type or each.values is not first.values for each in vectors):
        values: list[Any] = []
        places = []
        for each in vectors:
            rows, inverse = distinct_rows([each])
            places.append(inverse + len(values))
            values += each.take(rows).tolist()
        return Vector.of(values).take(np.concatenate(places))
    arrays = [each.data for each in vectors]
    if first.data.ndim == 2:
        width = max(each.shape[1] for each in arrays)
        arrays = [np.pad(each, ((0, 0), (0, width - each.shape[1]))) for each in arrays]
    has_nulls = any(each.nulls is not None for each in vectors)
    nulls = np.concatenate([each.is_null() for each in vectors]) if has_nulls else None
    return Vector(first.type, np.concatenate(arrays), nulls, first.values)


def distinct_rows(vectors: Sequence[Vector], length: int = 0) -> tuple[Array, Array]:
    """The first row of each combination of stored values, and the combination that each row has.

    Equal values that are stored apart count as different, so grouping goes on to compare their keys.
    """
    length = len(vectors[0]) if vectors else length
    if length <= 1 or not vectors:
        return np.arange(min(length, 1)), np.zeros(length, np.int64)
    codes, bound = np.zeros(length, np.int64), 1
    for vector in vectors:
        data = vector.data.view(np.int64) if vector.type is FLOAT else vector.data
        for column in [
            *(data.T if data.ndim == 2 else [data]),
            *([] if vector.nulls is None else [vector.nulls]),
        ]:
            low = int(column.min())
            span = int(column.max()) - low + 1
            if span > 1 << 31:
                column, low, span = np.unique(column, return_inverse=True)[1], 0, length
            if bound * span > 1 << 62:
                codes, bound = np.unique(codes, return_inverse=True)[1], length
            if span > 1:
                codes, bound = codes * span + (column - low), bound * span
    rows = np.arange(length)
    if bound <= max(1 << 14, 16 * length):
        table = np.empty(bound, np.int64)
        table[codes[::-1]] = rows[::-1]
        firsts = table[codes]
    else:
        _, places, inverse = np.unique(codes, return_index=True, return_inverse=True)
        firsts = places[inverse]
    is_first = firsts == rows
    return is_first.nonzero()[0], (is_first.cumsum() - 1)[firsts]


def apply(function: Callable[..., Any], *vectors: Vector) -> Vector:
    """A function's value for each row. It is called once for each combination of arguments."""
    first, inverse = distinct_rows(vectors)
    return Vector.of(list(map(function, *(each.take(first).tolist() for each in vectors)))).take(inverse)


def ranges(starts: Array, counts: Array) -> tuple[Array, Array]:
    """Every place in the ranges, with the number of the range that it is in: (numbers, places)."""
    numbers = np.arange(len(counts)).repeat(counts)
    return numbers, np.arange(len(numbers)) + (starts + counts - counts.cumsum()).take(numbers)


def ranges_in_batches(starts: Array, counts: Array) -> Iterator[tuple[Array, Array]]:
    """What `ranges` gives, in batches. The first is small, since a LIMIT may need no more."""
    ends = counts.cumsum()
    total, done, size = int(ends[-1]) if len(ends) else 0, 0, _FIRST_BATCH_ROWS
    if 0 < total <= 8 * size:
        yield ranges(starts, counts)
        return
    while done < total:
        stop = min(total, done + size)
        low, high = int(ends.searchsorted(done, "right")), int(ends.searchsorted(stop)) + 1
        some_starts, some_counts = starts[low:high].copy(), counts[low:high].copy()
        skipped = done - (ends[low] - counts[low])
        some_starts[0] += skipped
        some_counts[0] -= skipped
        some_counts[-1] -= ends[high - 1] - stop
        numbers, places = ranges(some_starts, some_counts)
        yield numbers + low, places
        done, size = stop, min(BATCH_ROWS, size * 16)


def places_in_runs(groups: Array) -> Array:
    """Each item's place, from 0, among those of its group. The groups must be in order."""
    return np.asarray(np.arange(len(groups)) - groups.searchsorted(groups))


@dataclass(slots=True)
class Batch:
    """Some rows. A column's key is a variable's name, or the part of the query whose value it holds."""

    columns: dict[Hashable, Vector]
    length: int

    def __getitem__(self, name: Hashable) -> Vector:
        return self.columns[name]

    def take(self, rows: Array) -> "Batch":
        return Batch({name: each.take(rows) for name, each in self.columns.items()}, len(rows))

    def where(self, mask: Array) -> "Batch":
        rows = mask.nonzero()[0]
        return self if len(rows) == self.length else self.take(rows)

    def only(self, names: Iterable[Hashable]) -> "Batch":
        return Batch({name: self.columns[name] for name in names if name in self.columns}, self.length)

    def plus(self, columns: dict[Any, Vector]) -> "Batch":
        return Batch(self.columns | columns, self.length)

    def distinct(self) -> tuple["Batch", Array]:
        """Its rows without those that are stored alike, and the place among them of each of its own."""
        first, inverse = distinct_rows(list(self.columns.values()), self.length)
        return self if len(first) == self.length else self.take(first), inverse


def merge(batches: Sequence[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    columns = {name: concatenate([each[name] for each in batches]) for name in batches[0].columns}
    return Batch(columns, sum(each.length for each in batches))
