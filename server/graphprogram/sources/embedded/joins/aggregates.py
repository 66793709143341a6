"""The numbering of groups across batches, and the aggregates that are kept for each group."""

from collections.abc import Hashable, Sequence

import numpy as np

from graphprogram.cypher import tree
from graphprogram.cypher.evaluator.expressions import is_constant
from graphprogram.cypher.evaluator.functions import AGGREGATES
from graphprogram.sources.embedded.joins.elements import Link, StoredElement
from graphprogram.sources.embedded.joins.eligibility import UnsupportedError
from graphprogram.sources.embedded.joins.expressions import BatchEvaluator
from graphprogram.sources.embedded.joins.vectors import (
    FLOAT,
    INT,
    LINK,
    NODE,
    Array,
    Batch,
    Vector,
    concatenate,
    distinct_rows,
)

_SAFE_INTEGER = 2.0**62


class Numbering:
    """The numbers, from 0, of the distinct rows of a stream, in the order in which they first come.

    Each column's values get codes, and the codes of a row are combined pair by pair, so that only a
    column's distinct values ever become Python objects.
    """

    def __init__(self) -> None:
        self._codes: dict[int, dict[Hashable, int]] = {}
        self._pairs: dict[int, _Integers] = {}

    def number(self, keys: Sequence[Vector], length: int) -> tuple[Array, Array]:
        """Each row's number, and the rows that are the first to have theirs."""
        numbers, new = np.zeros(length, np.int64), np.zeros(0, np.int64)
        for place, key in enumerate(keys):
            if place < len(keys) - 1 and not place:
                numbers = self._coded(place, key)
            else:
                numbers, new = self._pairs.setdefault(place, _Integers()).number(
                    numbers << 32 | self._coded(place, key)
                )
        return numbers, new

    def _coded(self, place: int, key: Vector) -> Array:
        """Codes under 2**32: even ones for null and for elements, and odd ones for the rest."""
        if key.type is NODE or key.type is LINK:
            return np.asarray((key.data.astype(np.int64) * 4 + 2 * (key.type is LINK)) * (key.data > 0))
        known, (first, inverse) = self._codes.setdefault(place, {None: 0}), distinct_rows([key])
        codes = [
            each.row * 4 + 2 * (type(each) is Link)
            if isinstance(each, StoredElement)
            else known.setdefault(each, 2 * len(known) + 1)
            for each in key.take(first).keys()  # noqa: SIM118
        ]
        return np.array(codes, np.int64)[inverse]


class _Integers:
    """The numbering of integers. It keeps sorted runs, and merges two when they are of like size."""

    def __init__(self) -> None:
        self._runs: list[tuple[Array, Array]] = []
        self._count = 0

    def number(self, keys: Array) -> tuple[Array, Array]:
        first, inverse = distinct_rows([Vector(INT, keys >> 32), Vector(INT, keys & 0xFFFFFFFF)])
        order = keys[first].argsort()
        sought, numbers = keys[first[order]], np.full(len(first), -1)
        for known, its_numbers in self._runs:
            places = np.minimum(known.searchsorted(sought), len(known) - 1)
            is_known = known[places] == sought
            numbers[order[is_known]] = its_numbers[places[is_known]]
        is_new = numbers < 0
        if count := int(is_new.sum()):
            numbers[is_new] = np.arange(self._count, self._count + count)
            self._count += count
            run = sought[is_new[order]], numbers[order[is_new[order]]]
            while self._runs and len(self._runs[-1][0]) < 2 * len(run[0]):
                merged, merged_numbers = map(np.concatenate, zip(self._runs.pop(), run, strict=True))
                order = merged.argsort(kind="stable")
                run = merged[order], merged_numbers[order]
            self._runs.append(run)
        return numbers[inverse], first[is_new]


class Aggregate:
    """One aggregate call. Counts, sums and extremes are reduced as batches come; others keep values."""

    def __init__(self, call: tree.Call, evaluator: BatchEvaluator) -> None:
        self.call, self._evaluator = call, evaluator
        self._seen = Numbering()
        self._counts: Array = np.zeros(0, np.int64)
        self._integers: Array = np.zeros(0, np.int64)
        self._floats: Array = np.zeros(0, np.float64)
        self._has_float: Array = np.zeros(0, np.bool_)
        self._magnitude = 0.0
        self._held: list[tuple[Array, Vector]] = []

    def add(self, groups: Array, batch: Batch) -> None:
        name = self.call.name
        self._grow(int(groups.max()) + 1)
        if self.call.arguments:
            values = self._evaluator.value(self.call.arguments[0], batch)
            if (nulls := values.is_null()).any():
                present = (~nulls).nonzero()[0]
                groups, values = groups[present], values.take(present)
            if not len(groups):
                return
            if self.call.distinct:
                # As the rows of nodes, the groups' numbers are their own codes.
                new = self._seen.number([Vector(NODE, groups + 1), values], len(groups))[1]
                groups, values = groups[new], values.take(new)
            if name in ("sum", "avg"):
                self._add_up(groups, values)
            elif name != "count":
                self._held.append(
                    self._extremes(groups, values) if name in ("min", "max") else (groups, values)
                )
        if len(self._counts) == 1:
            self._counts += len(groups)
        else:
            np.add.at(self._counts, groups, 1)

    def result(self, length: int) -> Vector:
        self._grow(length)
        name, counts = self.call.name, self._counts[:length]
        integers, has_float = self._integers[:length], self._has_float[:length]
        totals = self._floats[:length] + integers
        if name == "count":
            return Vector(INT, counts)
        if name == "avg":
            return Vector(FLOAT, totals / np.maximum(counts, 1), counts == 0)
        if name == "sum":
            if has_float.all() or not has_float.any():
                return Vector(FLOAT, totals) if has_float.any() else Vector(INT, integers)
            both = concatenate([Vector(INT, integers), Vector(FLOAT, totals)])
            return both.take(np.arange(length) + length * has_float)
        groups = np.concatenate([np.zeros(0, np.int64), *(groups for groups, _ in self._held)])
        values = concatenate([values for _, values in self._held])
        if name == "collect":
            return values.gathered(groups, length)
        if name in ("min", "max"):
            groups, values = self._extremes(groups, values)
            return values.scattered(groups, length)
        return self._statistic(groups, values, length)

    def _grow(self, length: int) -> None:
        if length > len(self._counts):
            more = max(length - len(self._counts), len(self._counts))
            self._counts, self._integers, self._floats, self._has_float = (
                np.concatenate([each, np.zeros(more, each.dtype)])
                for each in (self._counts, self._integers, self._floats, self._has_float)
            )

    def _add_up(self, groups: Array, values: Vector) -> None:
        if values.type is FLOAT:
            np.add.at(self._floats, groups, values.data)
            self._has_float[groups] = True
        elif values.type is INT:
            self._magnitude += float(np.abs(values.data.astype(np.float64)).sum())
            if self._magnitude > _SAFE_INTEGER:
                raise UnsupportedError
            np.add.at(self._integers, groups, values.data)
        else:
            items = values.tolist()
            if any(type(item) not in (int, float) for item in items):
                raise UnsupportedError
            for kind in (int, float):
                if rows := [row for row, item in enumerate(items) if type(item) is kind]:
                    self._add_up(groups[rows], Vector.of([items[row] for row in rows]))

    def _extremes(self, groups: Array, values: Vector) -> tuple[Array, Vector]:
        if not len(groups):
            return groups, values
        ranks = values.ranks() if self.call.name == "min" else ~values.ranks()
        least = np.full(len(self._counts), np.iinfo(np.int64).max)
        np.minimum.at(least, groups, ranks)
        rows = (ranks == least[groups]).nonzero()[0]
        rows = rows[distinct_rows([Vector(INT, groups[rows])])[0]]
        return groups[rows], values.take(rows)

    def _statistic(self, groups: Array, values: Vector, length: int) -> Vector:
        """A percentile or a deviation, which the evaluator computes from each group's values."""
        others, lists = self.call.arguments[1:], values.gathered(groups, length).tolist()
        if not all(map(is_constant, others)) or not all(
            type(v) in (int, float) for each in lists for v in each
        ):
            raise UnsupportedError
        shares = list(map(self._evaluator.constant, others))
        if any(type(share) not in (int, float) for share in shares):
            raise UnsupportedError
        return Vector.of([AGGREGATES[self.call.name](each, *shares) for each in lists])
