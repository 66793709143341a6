"""Expressions over a batch.

The graph's own parts, loops and choices are computed on arrays. Each operator or function on other values is
the evaluator's, which is called once for each distinct set of arguments.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from itertools import count, pairwise
from typing import Any, Protocol

import numpy as np

from graphprogram.cypher import tree
from graphprogram.cypher.evaluator import clauses
from graphprogram.cypher.evaluator.expressions import is_constant
from graphprogram.cypher.evaluator.functions import AGGREGATES, FUNCTIONS
from graphprogram.cypher.evaluator.operators import read
from graphprogram.cypher.evaluator.values import Value, expect
from graphprogram.cypher.parts import bare, names_in
from graphprogram.cypher.printer import variable
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.signatures import KEYED
from graphprogram.sources.embedded.joins import operators
from graphprogram.sources.embedded.joins.graph import CONCEPT_ID, ArrayGraph
from graphprogram.sources.embedded.joins.operators import from_truth, truth
from graphprogram.sources.embedded.joins.vectors import (
    BOOL,
    INT,
    LINK,
    LINKS,
    NODE,
    NODES,
    PATH,
    VALUE,
    Array,
    Batch,
    Vector,
    apply,
    concatenate,
    places_in_runs,
)

Nested = tree.Subquery | tree.PatternExpression | tree.PatternComprehension

_MOST_ITEMS = 1 << 20


class Subqueries(Protocol):
    def exists(self, part: Nested, batch: Batch) -> Vector: ...

    def count(self, part: Nested, batch: Batch) -> Vector: ...

    def collect(self, part: Nested, batch: Batch) -> Vector: ...


class BatchEvaluator:
    def __init__(
        self,
        graph: ArrayGraph,
        query: ParsedQuery,
        params: Mapping[str, Any],
        now: int,
        subqueries: Subqueries,
    ) -> None:
        self.graph, self._projected, self._subqueries = graph, query.analysis.projected, subqueries
        self._scalars = clauses.Evaluator(query, params, now)
        self._is_in = operators.Membership()
        self._on_arguments: dict[tree.Expression, tree.Expression] = {}

    def value(self, part: tree.Expression, batch: Batch) -> Vector:
        if (item := self._projected.get(part)) in batch.columns:
            return batch[item]
        if not batch.length:
            return Vector.of([])
        if _is_constant(part):
            return Vector.repeated(self.constant(part), batch.length)
        return _METHODS.get(type(part), BatchEvaluator._strict)(self, part, batch)

    def constant(self, part: tree.Expression) -> Value:
        return part.value if isinstance(part, tree.Constant) else self._scalars.compiled(part)({})

    def truth(self, part: tree.Expression, batch: Batch) -> tuple[Array, Array]:
        """The rows for which a condition is true, and those for which it is false."""
        return truth(self.value(part, batch))

    def _strict(self, part: tree.Expression, batch: Batch, *known: Vector) -> Vector:
        """The evaluator's value of a part that needs all its arguments, of which the first may be known."""
        if part not in self._on_arguments:
            names = map(str, count())
            self._on_arguments[part] = part.with_children(
                lambda child: variable(next(names)) if isinstance(child, tree.Expression) else child
            )
        parts = [child for child in part.children() if isinstance(child, tree.Expression)]
        arguments = [*known, *(self.value(each, batch) for each in parts[len(known) :])]
        compiled, keys = self._scalars.compiled(self._on_arguments[part]), list(map(str, range(len(parts))))
        return apply(lambda *values: compiled(dict(zip(keys, values, strict=True))), *arguments)

    def _chain(self, part: tree.Chain, batch: Batch) -> Vector:
        first = part.operators[0]
        if first in ("AND", "OR", "XOR"):
            tests = [self.value(operand, batch) for operand in part.operands]
            return reduce(lambda a, b: operators.logical(first, a, b), tests)
        values = [self.value(operand, batch) for operand in part.operands]
        if first in operators.COMPARISONS:
            pairs = zip(part.operators, pairwise(values), strict=True)
            tests = [operators.binary(name, *pair) for name, pair in pairs]
            return reduce(lambda a, b: operators.logical("AND", a, b), tests)
        result = values[0]
        for name, value in zip(part.operators, values[1:], strict=True):
            result = (
                apply(self._is_in, result, value) if name == "IN" else operators.binary(name, result, value)
            )
        return result

    def _unary(self, part: tree.Unary, batch: Batch) -> Vector:
        if part.operator == "NOT":
            return from_truth(*reversed(self.truth(part.operand, batch)))
        return self._strict(part, batch)

    def _test(self, part: tree.Test, batch: Batch) -> Vector:
        if part.kind != "null":
            return self._strict(part, batch)
        return Vector(BOOL, self.value(part.subject, batch).is_null() != part.negated)

    def _label_test(self, part: tree.LabelTest, batch: Batch) -> Vector:
        subject, graph = self.value(part.subject, batch), self.graph
        if subject.type is LINK:
            return Vector(
                BOOL, graph.type_flags(part.labels)[graph.type_codes[subject.data]], subject.is_null()
            )
        nodes = subject.elements(NODE)
        return Vector(BOOL, graph.label_flags([part.labels])[graph.label_codes[nodes]], nodes == 0)

    def _read(self, subject: Vector, key: str) -> Vector:
        if subject.type is NODE or subject.type is LINK:
            return self.graph.property(subject.type, subject.data, key)
        return apply(lambda each: read(each, key), subject)

    def _index(self, part: tree.Index, batch: Batch) -> Vector:
        subject = self.value(part.subject, batch)
        if (
            subject.type in (NODES, LINKS)
            and _is_constant(part.index)
            and type(at := self.constant(part.index)) is int
        ):
            return _item(subject, at)
        return self._strict(part, batch, subject)

    def _map(self, part: tree.MapLiteral, batch: Batch) -> Vector:
        return _maps({entry.key.text: self.value(entry.value, batch) for entry in part.entries}, batch.length)

    def _map_projection(self, part: tree.MapProjection, batch: Batch) -> Vector:
        subject, entries, stored = self.value(part.subject, batch), {}, Vector.repeated({}, batch.length)
        for item in part.items:
            if isinstance(item, tree.MapEntry):
                entries[item.key.text] = self.value(item.value, batch)
            elif isinstance(item, tree.Variable):
                entries[item.name] = self.value(item, batch)
            elif item.key:
                entries[item.key.text] = self._read(subject, item.key.text)
            else:
                stored = apply(
                    lambda each: expect(each, KEYED, "`.*`") and FUNCTIONS["properties"](each), subject
                )
        return apply(
            lambda whole, some, more: None if whole is None else some | more,
            subject,
            stored,
            _maps(entries, batch.length),
        )

    def _case(self, part: tree.Case, batch: Batch) -> Vector:
        """Evaluate each result only on the rows that choose it, since on others it might fail."""
        subject = self.value(part.subject, batch) if part.subject else None
        left, rows, results = np.arange(batch.length), [], []
        for branch in part.branches:
            for test in branch.tests:
                if subject is None:
                    chosen = self.truth(test, batch)[0]
                else:
                    chosen = truth(operators.binary("=", subject.take(left), self.value(test, batch)))[0]
                rows.append(left[chosen])
                results.append(self.value(branch.result, batch.where(chosen)))
                left, batch = left[~chosen], batch.where(~chosen)
        results.append(self.value(part.default, batch) if part.default else Vector.repeated(None, len(left)))
        return concatenate(results).take(np.concatenate([*rows, left]).argsort())

    def _comprehension(self, part: tree.Comprehension, batch: Batch) -> Vector:
        source, length = self.value(part.source, batch), batch.length
        if length > 1 and _sizes(source).sum() > _MOST_ITEMS:
            halves = np.array_split(np.arange(length), 2)
            return concatenate([self._comprehension(part, batch.take(half)) for half in halves])
        rows, items = source.flattened()
        inner = self._inputs(part, batch).take(rows).plus({part.variable.name: items})
        true, false = self.truth(part.where, inner) if part.where else (rows >= 0, rows < 0)
        if part.kind == "list":
            kept = self.value(part.result or part.variable, inner.where(true))
            return _null_where(kept.gathered(rows[true], length), source.is_null())
        trues, falses, unknown = (
            np.bincount(rows[m], minlength=length) for m in (true, false, ~(true | false))
        )
        decided, answer = {
            "all": (falses > 0, falses == 0),
            "any": (trues > 0, trues > 0),
            "none": (trues > 0, trues == 0),
            "single": (trues > 1, trues == 1),
        }[part.kind]
        return Vector(BOOL, answer, source.is_null() | (unknown > 0) & ~decided)

    def _reduce(self, part: tree.Reduce, batch: Batch) -> Vector:
        source, total = self.value(part.source, batch), self.value(part.initial, batch)
        rows, items = source.flattened()
        places, inputs = places_in_runs(rows), self._inputs(part, batch)
        for now in np.split(places.argsort(kind="stable"), np.bincount(places).cumsum()[:-1]):
            bound = {part.accumulator.name: total.take(rows[now]), part.variable.name: items.take(now)}
            newest = np.arange(batch.length)
            newest[rows[now]] = batch.length + np.arange(len(now))
            total = concatenate([total, self.value(part.step, inputs.take(rows[now]).plus(bound))]).take(
                newest
            )
        return _null_where(total, source.is_null())

    def _inputs(self, part: tree.Expression, batch: Batch) -> Batch:
        names = names_in(part)
        return batch.only(each for each in batch.columns if each in names or not isinstance(each, str))

    def _subquery(self, part: tree.Subquery, batch: Batch) -> Vector:
        if part.kind == "COLLECT":
            return self._subqueries.collect(part, batch)
        return (self._subqueries.count if part.kind == "COUNT" else self._subqueries.exists)(part, batch)

    def _call(self, part: tree.Call, batch: Batch) -> Vector:
        name = part.name
        if name in AGGREGATES:
            return batch[part]
        if not part.arguments:
            return Vector.repeated(self.constant(part), batch.length)
        first = bare(part.arguments[0])
        if (
            name in ("exists", "size")
            and isinstance(first, tree.PatternExpression)
            and not first.path.selector
        ):
            return (self._subqueries.count if name == "size" else self._subqueries.exists)(first, batch)
        value = self.value(part.arguments[0], batch)
        if name != "coalesce":
            found = self._on_arrays(name, value) if len(part.arguments) == 1 else None
            return self._strict(part, batch, value) if found is None else found
        for other in part.arguments[1:]:
            if len(absent := value.is_null().nonzero()[0]):
                places = np.arange(batch.length)
                places[absent] = batch.length + np.arange(len(absent))
                value = concatenate([value, self.value(other, batch.take(absent))]).take(places)
        return value

    def _on_arrays(self, name: str, value: Vector) -> Vector | None:
        """The value of a function that reads only the graph's shape, or None for any other."""
        graph, data = self.graph, value.data
        if name in ("type", "startnode", "endnode"):
            links = value.elements(LINK)
            if name == "type":
                return Vector(VALUE, graph.type_codes[links], None, graph.type_names)
            return Vector(NODE, (graph.sources if name == "startnode" else graph.targets)[links])
        if name == "elementid":
            return graph.property(NODE, value.elements(NODE), CONCEPT_ID)
        if name == "id" and value.type in (NODE, LINK):
            return Vector(INT, data.astype(np.int64) - 1, data == 0)
        if value.type is PATH and name in ("nodes", "relationships", "length"):
            part = (
                Vector(NODES, data[:, ::2], value.nulls)
                if name == "nodes"
                else Vector(LINKS, data[:, 1::2], value.nulls)
            )
            return Vector(INT, _sizes(part), value.nulls) if name == "length" else part
        if value.type in (NODES, LINKS) and name in ("size", "head", "last"):
            return (
                Vector(INT, _sizes(value), value.nulls) if name == "size" else _item(value, -(name == "last"))
            )
        return None

    def _pattern(self, part: tree.PatternExpression, batch: Batch) -> Vector:
        return (self._subqueries.collect if part.path.selector else self._subqueries.exists)(part, batch)


_is_constant = lru_cache(maxsize=4096)(is_constant)


def _item(lists: Vector, place: int) -> Vector:
    sizes, width = _sizes(lists), lists.data.shape[1]
    places = np.full(len(lists), max(-width - 1, min(place, width))) + sizes * (place < 0)
    rows = ((places >= 0) & (places < sizes)).nonzero()[0]
    items = np.zeros(len(lists), np.int64)
    items[rows] = lists.data[rows, places[rows]]
    return Vector(NODE if lists.type is NODES else LINK, items)


def _sizes(lists: Vector) -> Array:
    if lists.type in (NODES, LINKS):
        return np.asarray(np.count_nonzero(lists.data, axis=1))
    return apply(lambda each: len(each) if type(each) is list else 0, lists).data


def _maps(entries: dict[str, Vector], length: int) -> Vector:
    keys = list(entries)
    if not keys:
        return Vector.repeated({}, length)
    return apply(lambda *values: dict(zip(keys, values, strict=True)), *(entries[key] for key in keys))


def _null_where(vector: Vector, mask: Array) -> Vector:
    kept = (~mask).nonzero()[0]
    return vector if len(kept) == len(mask) else vector.take(kept).scattered(kept, len(mask))


_METHODS: dict[type, Callable[[BatchEvaluator, Any, Batch], Vector]] = {
    tree.Variable: lambda self, part, batch: batch[part.name],
    tree.Parenthesized: lambda self, part, batch: self.value(part.inner, batch),
    tree.Property: lambda self, part, batch: self._read(self.value(part.subject, batch), part.key.text),
    tree.Index: BatchEvaluator._index,
    tree.Unary: BatchEvaluator._unary,
    tree.Chain: BatchEvaluator._chain,
    tree.Test: BatchEvaluator._test,
    tree.LabelTest: BatchEvaluator._label_test,
    tree.MapLiteral: BatchEvaluator._map,
    tree.MapProjection: BatchEvaluator._map_projection,
    tree.Call: BatchEvaluator._call,
    tree.Case: BatchEvaluator._case,
    tree.Comprehension: BatchEvaluator._comprehension,
    tree.Reduce: BatchEvaluator._reduce,
    tree.PatternExpression: BatchEvaluator._pattern,
    tree.PatternComprehension: lambda self, part, batch: self._subqueries.collect(part, batch),
    tree.Subquery: BatchEvaluator._subquery,
}
