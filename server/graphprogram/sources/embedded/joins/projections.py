"""WITH and RETURN over a stream of batches: grouping, DISTINCT, ORDER BY, SKIP and LIMIT."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property

import numpy as np

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Analysis
from graphprogram.cypher.inference import aggregates_in
from graphprogram.cypher.parts import variables_in
from graphprogram.sources.embedded.joins.aggregates import Aggregate, Numbering
from graphprogram.sources.embedded.joins.eligibility import UnsupportedError
from graphprogram.sources.embedded.joins.expressions import BatchEvaluator
from graphprogram.sources.embedded.joins.pattern import mentions
from graphprogram.sources.embedded.joins.vectors import (
    BATCH_ROWS,
    INT,
    Array,
    Batch,
    Vector,
    merge,
    places_in_runs,
)

OUTER_ROW = 0
"""In a subquery, the key of the column that says which row of the enclosing query a row belongs to."""


class Projection:
    """One WITH or RETURN. In a subquery it treats the rows of each outer row by themselves."""

    def __init__(self, analysis: Analysis, clause: tree.Projection) -> None:
        self._analysis, self._clause = analysis, clause
        self._columns = analysis.projections[clause]
        self._is_grouped = clause in analysis.aggregating
        parts = [*clause.items, *clause.order]
        self._calls = [
            call for part in parts if part not in analysis.projected for call in aggregates_in(part)
        ]
        self._keys = [each for each in self._columns if not (each.item and aggregates_in(each.item))]

    @property
    def least_lengths(self) -> set[str]:
        """The paths that it reads only as `min(length(p))`, where repeats do not matter to it."""
        uses = Counter(each.name for each in variables_in(self._clause))
        for part in self._clause.walk():
            match part:
                case tree.Call(
                    name="min", arguments=[tree.Call(name="length", arguments=[tree.Variable() as path])]
                ):
                    uses[path.name] -= 1
        is_set = self._is_grouped and not self._clause.star and self.ignores_repeats(later_do=False)
        return {name for name, others in uses.items() if is_set and not others}

    def ignores_repeats(self, later_do: bool) -> bool:
        """Whether it makes no difference how often a row comes in, given whether it does after it."""
        if self._is_grouped:
            return all(call.distinct or call.name in ("min", "max") for call in self._calls)
        return self._clause.distinct or (later_do and not (self._clause.skip or self._clause.limit))

    def run(self, evaluator: BatchEvaluator, stream: Iterator[Batch], outer: Batch | None) -> Iterator[Batch]:
        """The projected rows. `outer` has a subquery's outer rows, with the variables that stay in scope."""
        clause = self._clause
        skip, limit = _row_count(evaluator, clause.skip), _row_count(evaluator, clause.limit)
        if limit == 0:
            return
        if self._is_grouped:
            stream = self._grouped(evaluator, stream, outer)
        elif clause.distinct:
            stream = self._distinct(evaluator, stream)
        if clause.order or (outer and (skip or limit)):
            stream = self._sorted(evaluator, stream, skip or 0, limit)
        elif skip or limit:
            stream = _window(stream, skip or 0, limit)
        for batch in stream:
            named = self._named(evaluator, batch)
            new = named.only([OUTER_ROW, *(each.name for each in self._columns)])
            if outer:
                new = outer.take(new[OUTER_ROW].data).plus(new.columns)
            if clause.where:
                new = new.where(evaluator.truth(clause.where, named)[0])
            if new.length:
                yield new

    def _named(self, evaluator: BatchEvaluator, batch: Batch, names: set[str] | None = None) -> Batch:
        """The batch with some or all of the projected columns, under their names and under their items."""
        new: dict[Hashable, Vector] = {}
        for column in self._columns:
            if (item := column.item) and (names is None or column.name in names):
                value = batch[item] if item in batch.columns else evaluator.value(item.expression, batch)
                new[column.name] = new[item] = value
        return batch.plus(new)

    def _with_keys(self, evaluator: BatchEvaluator, batch: Batch) -> tuple[Batch, list[Vector]]:
        items = {each.item: evaluator.value(each.item.expression, batch) for each in self._keys if each.item}
        batch = batch.plus(items)
        keys = [batch[each.item or each.name] for each in self._keys]
        return batch, [*keys, *batch.only([OUTER_ROW]).columns.values()]

    def _distinct(self, evaluator: BatchEvaluator, stream: Iterator[Batch]) -> Iterator[Batch]:
        seen = Numbering()
        for batch in stream:
            keyed, keys = self._with_keys(evaluator, batch)
            if len(new := seen.number(keys, batch.length)[1]):
                yield keyed.take(new)

    def _grouped(
        self, evaluator: BatchEvaluator, stream: Iterator[Batch], outer: Batch | None
    ) -> Iterator[Batch]:
        """One row for each group: its first, with the value of each aggregate."""
        groups, firsts = Numbering(), []
        aggregates = [Aggregate(call, evaluator) for call in self._calls]
        if not self._keys:
            firsts.append(
                outer.plus({OUTER_ROW: Vector(INT, np.arange(outer.length))}) if outer else Batch({}, 1)
            )
        for batch in stream:
            if self._keys:
                keyed, keys = self._with_keys(evaluator, batch)
                numbers, new = groups.number(keys, batch.length)
                firsts.append(keyed.take(new))
            else:
                numbers = batch[OUTER_ROW].data if outer else np.zeros(batch.length, np.int64)
            for aggregate in aggregates:
                aggregate.add(numbers, batch)
        if firsts:
            rows = merge(firsts)
            yield rows.plus({each.call: each.result(rows.length) for each in aggregates})

    def _sorted(
        self, evaluator: BatchEvaluator, stream: Iterator[Batch], skip: int, limit: int | None
    ) -> Iterator[Batch]:
        """Sort, holding little more than the limit. Columns that no key reads are computed after the cut."""
        order, most = self._clause.order, None if limit is None else skip + limit
        held: list[Batch] = []
        size, room = 0, BATCH_ROWS
        for batch in stream:
            named = self._named(evaluator, batch, self._sorted_by)
            items = named.only(each.item for each in self._columns)
            held.append(
                batch.plus(items.columns | {key: evaluator.value(key.expression, named) for key in order})
            )
            if most is not None and (size := size + batch.length) > room:
                held = [self._first(merge(held), 0, most)]
                size, room = 0, max(BATCH_ROWS, held[0].length)
        if held and (rows := self._first(merge(held), skip, most)).length:
            yield rows

    @cached_property
    def _sorted_by(self) -> set[str]:
        order, projected = self._clause.order, self._analysis.projected
        repeated = [projected[part] for key in order for part in key.walk() if part in projected]
        return mentions(self._analysis, *order) | {
            each.name for each in self._columns if each.item in repeated
        }

    def _first(self, batch: Batch, start: int, stop: int | None) -> Batch:
        order, is_nested = self._clause.order, OUTER_ROW in batch.columns
        if stop is not None and not is_nested and batch.length > 4 * stop:
            leading = _ranks(batch, order[:1])[0]
            batch = batch.where(leading <= np.partition(leading, stop - 1)[stop - 1])
        if not is_nested:
            return batch.take(np.lexsort(_ranks(batch, order)[::-1])[start:stop])
        rows = np.lexsort([*_ranks(batch, order)[::-1], batch[OUTER_ROW].data])
        places = places_in_runs(batch[OUTER_ROW].data[rows])
        return batch.take(rows[(places >= start) & (places < (len(rows) if stop is None else stop))])


def _ranks(batch: Batch, keys: Sequence[tree.SortKey]) -> list[Array]:
    return [~batch[key].ranks() if key.descending else batch[key].ranks() for key in keys]


def _window(stream: Iterator[Batch], skip: int, limit: int | None) -> Iterator[Batch]:
    """Some of the rows. It stops asking for batches once it has them, which is what makes LIMIT early."""
    seen = 0
    for batch in stream:
        stop = batch.length if limit is None else min(batch.length, skip + limit - seen)
        if (start := max(0, skip - seen)) < stop:
            yield batch.take(np.arange(start, stop))
        seen += batch.length
        if limit is not None and seen >= skip + limit:
            return


def _row_count(evaluator: BatchEvaluator, part: tree.Expression | None) -> int | None:
    if part is None:
        return None
    count = evaluator.constant(part)
    if type(count) is not int or count < 0:
        raise UnsupportedError
    return min(count, 1 << 60)
