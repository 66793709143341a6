"""What a step costs under a request's filters and weights."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from graphprogram.algorithms.walk import Costs, Numbers
from graphprogram.core.deadline import Deadline
from graphprogram.core.input_errors import shown
from graphprogram.core.values import to_json
from graphprogram.endpoints.adjacency import Adjacency, Column, Follow, combined
from graphprogram.endpoints.analytics.expressions.tree import Degree, Expression, Fault, Input, Weight
from graphprogram.endpoints.analytics.requests.traversal import Lookup, Weighting
from graphprogram.endpoints.values import Own, Value, is_number

# So that no path's total can overflow, and be taken for no path.
_HIGHEST_COST = 1e150


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The filters and the weights of one request."""

    origin_filter: Expression | None = None
    target_filter: Expression | None = None
    edge_filter: Expression | None = None
    weighting: Weighting | None = None


@dataclass(frozen=True)
class RuleCost:
    """The `StepCost` of some rules. A backward step is charged as the forward step that it undoes."""

    rules: Rules
    adjacency: Adjacency
    deadline: Deadline
    backward: bool = False

    @cached_property
    def key(self) -> tuple[str, bool]:
        # Not the rules themselves, to which 1 and true are equal.
        return repr(self.rules), self.backward

    def __call__(self, origins: Numbers, targets: Numbers, arcs: Numbers) -> Costs:
        costs, live = np.ones(len(arcs)), np.arange(len(arcs))
        for stage in self._stages():
            verdicts = stage(self._batch(origins[live], targets[live], arcs[live]))
            numbers = [math.nan if isinstance(each, Fault) else each for each in verdicts.values]
            costs[live] = np.array(numbers, dtype=float)[verdicts.codes]
            live = live[np.isfinite(costs[live])]
        return costs

    @property
    def weighted(self) -> bool:
        return bool(self.rules.weighting)

    def reversed(self) -> "RuleCost":
        return replace(self, backward=not self.backward)

    def reason(self, origin: Numbers, target: Numbers, arc: Numbers) -> str:
        """Say why one step was charged NaN."""
        verdicts = (stage(self._batch(origin, target, arc)).tolist()[0] for stage in self._stages())
        return next(each.reason for each in verdicts if isinstance(each, Fault))

    def _batch(self, origins: Numbers, targets: Numbers, arcs: Numbers) -> "_Batch":
        ends = (targets, origins) if self.backward else (origins, targets)
        return _Batch(self, *ends, arcs >> 1)

    def _stages(self) -> Iterator[Callable[["_Batch"], Column]]:
        """List the filters and then the weights.

        A step that one bars does not reach the next, so a filter can keep off a weight that is wrong.
        """
        rules = self.rules
        if origin_filter := rules.origin_filter:
            yield lambda batch: batch.passes("vertex_filter", origin_filter, batch.origins)
        if edge_filter := rules.edge_filter:
            yield lambda batch: batch.passes("edge_filter", edge_filter, None)
        if target_filter := rules.target_filter:
            yield lambda batch: batch.passes("vertex_filter", target_filter, batch.targets)
        if rules.weighting:
            yield _Batch.costs


class _Batch:
    """Some steps, with the value of anything that an expression can name for each."""

    def __init__(self, cost: RuleCost, origins: Numbers, targets: Numbers, edges: Numbers) -> None:
        self._adjacency, self._deadline = cost.adjacency, cost.deadline
        self._weighting = cost.rules.weighting or Weighting.model_validate({})
        self.origins, self.targets, self._edges = origins, targets, edges

    def passes(self, name: str, test: Expression, vertices: Numbers | None) -> Column:
        def verdict(value: Value) -> float | Fault:
            if isinstance(value, Fault):
                return Fault(f"in `{name}`, {value.reason}")
            if value is None or type(value) is bool:
                return 1.0 if value else math.inf
            return Fault(f"`{name}` gives {shown(value)}, which is not true or false")

        return self._each(verdict, self._evaluated(test, vertices))

    def costs(self) -> Column:
        weighting = self._weighting
        if weighting.formula:
            return self._each(_cost, self._evaluated(weighting.formula, self.origins))
        return self._each(_cost, self._weight(Weight.LOOKUP if weighting.lookup else Weight.EDGE))

    def _weight(self, weight: Weight) -> Column:
        weighting, lookup = self._weighting, self._weighting.lookup
        if weight is Weight.SOURCE and weighting.source_expr:
            return self._evaluated(weighting.source_expr, self.origins)
        if weight is Weight.LOOKUP and lookup:
            return self._each(lambda value: _looked_up(lookup, value), self._input(lookup.field, None))
        if weight is Weight.EDGE and weighting.expr:
            return self._evaluated(weighting.expr, None)
        by_type = weighting.by_type or {}
        baseline = self._each(lambda type_: by_type.get(type_, 1.0), self._input(Own.SCHEMA, None))
        if weight is Weight.EDGE and weighting.field:
            stored = self._input(weighting.field, None)
            return self._each(lambda value, other: other if value is None else value, stored, baseline)
        return baseline

    def _evaluated(self, expression: Expression, vertices: Numbers | None) -> Column:
        """Evaluate an expression on the fields of `vertices`, or else of the edges."""
        return self._each(expression.function(), *(self._input(each, vertices) for each in expression.inputs))

    def _input(self, named: Input, vertices: Numbers | None) -> Column:
        if isinstance(named, Weight):
            return self._weight(named)
        if isinstance(named, Degree):
            return self._degrees(named, self.origins if vertices is None else vertices)
        if vertices is None:
            return self._adjacency.edge_column(self._edges, named)
        return self._adjacency.vertex_column(vertices, named)

    def _degrees(self, degree: Degree, vertices: Numbers) -> Column:
        distinct, places = np.unique(vertices, return_inverse=True)
        steps = self._adjacency.steps(distinct, Follow(frozenset([degree.type]), degree.direction))
        return Column.of(np.bincount(steps.places, minlength=len(distinct)).tolist()).at(places)

    def _each(self, function: Callable[..., Value], *columns: Column) -> Column:
        return combined(function, columns, len(self._edges), self._deadline)


def _cost(value: Value) -> float | Fault:
    if isinstance(value, Fault):
        return Fault(f"in its weight, {value.reason}")
    if value is None:
        return Fault("its weight is null, because a field that it needs is absent")
    if not is_number(value) or value != value:
        return Fault(f"its weight is {shown(to_json(value))}, which is not a number")
    if not 0 <= value <= _HIGHEST_COST:
        return Fault(f"its weight is {shown(value)}, which is {'negative' if value < 0 else 'too large'}")
    return float(value)


def _looked_up(lookup: Lookup, value: Value) -> float | Fault:
    whole = type(value) is float and value.is_integer()
    spellings = [value] if isinstance(value, str) else [shown(value), *([str(int(value))] if whole else [])]
    cost = next((lookup.costs[each] for each in spellings if each in lookup.costs), lookup.default)
    if cost is None:
        return Fault(f"`lookup` has no `default`, and no cost for the `{lookup.field}` {shown(value)}")
    return cost
