"""The cost estimates that choose, from the schema's counts, between probes and the query as written.

The unit is following one relationship. A wrong guess costs time, and never changes the answer.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from graphprogram.core.graph import names_a_node
from graphprogram.core.schema import GraphSchema
from graphprogram.cypher import tree
from graphprogram.cypher.parts import entries_of
from graphprogram.execution.planning.logical_plan import Filter, Hop, LogicalPlan, MatchStep, Step
from graphprogram.execution.planning.probes import Probe
from graphprogram.language.program import W_IDS

_SCAN = 0.25
_LOOK_UP = 2
_RETURN = 2
_NEGLIGIBLE = 5000
"""Work that takes about as long as sending a query, and so decides nothing."""
_LONGEST = 8
_LISTED = 10
"""The length of a list that is not written out."""


@dataclass(slots=True)
class _Candidates:
    """The nodes that one variable could be."""

    labelled: float
    passing: float
    by_id: bool = False
    in_w: bool = False


def most_members(
    branches: Sequence[LogicalPlan], probes: Sequence[Probe], schema: GraphSchema, largest: int
) -> int | None:
    """The largest W for which the probes are the cheaper plan, or None when they are for every W."""
    written = [_CostModel(logical.steps, logical.filters, schema) for logical in branches]
    restricted = [(_CostModel(probe.steps, probe.filters, schema), probe.target) for probe in probes]
    best, size = 0, 1
    while best < largest:
        probing = sum(size * (_LOOK_UP + search.onward(target, size)[0]) for search, target in restricted)
        if probing > _NEGLIGIBLE + sum(search.whole(size) for search in written):
            return best
        best, size = size, size * 2
    return None


class _CostModel:
    def __init__(self, steps: Sequence[Step], filters: Iterable[Filter], schema: GraphSchema) -> None:
        self._nodes = max(schema.nodes, 1)
        self._labels = {label.name: label.count for label in schema.labels}
        self._types = {kind.name: kind.count for kind in schema.relationships}
        self._links = schema.links
        self._steps = [step for step in steps if isinstance(step, MatchStep)]
        self._candidates: dict[str, _Candidates] = {}
        for node in (node for step in self._steps for path in step.paths for node in path.nodes):
            count = max(1, _count(node.pattern.labels, self._labels, self._nodes))
            known = self._candidates.setdefault(node.name, _Candidates(count, count))
            known.labelled, known.passing = min(known.labelled, count), min(known.passing, count)
            for entry in entries_of(node.pattern):
                _narrow(known, entry.key.text, entry.value, listed=False)
        for test in (*filters, *(test for step in self._steps for test in step.filters)):
            self._apply(test)

    def whole(self, members: int) -> float:
        """The cost from the best start in the first MATCH, as an engine would choose it."""
        costs = []
        for name in self._steps[0].nodes if self._steps else ():
            finding, found = self._start(name, members)
            work, rows = self.onward(name, members)
            costs.append(finding + found * (work + _RETURN * rows))
        return min(costs, default=0)

    def onward(self, start: str, members: int) -> tuple[float, float]:
        """The work, and the rows, that come of one value of a variable."""
        bound, work, rows = {start}, 0.0, 1.0
        for step in self._steps:
            left = [
                (a.name, hop, b.name)
                for w in step.paths
                for a, hop, b in zip(w.nodes, w.hops, w.nodes[1:], strict=False)
            ]
            while left or step.nodes - bound:
                if onward := next((each for each in left if each[0] in bound or each[2] in bound), None):
                    left.remove(onward)
                    near, far = (onward[0], onward[2]) if onward[0] in bound else (onward[2], onward[0])
                    rows *= self._fan_out(onward[1], near)
                    work += rows
                    passing = 1 if far in bound else self._start(far, members)[1]
                    rows *= passing / self._candidates[far].labelled
                else:
                    far = min(sorted(step.nodes - bound), key=lambda name: self._start(name, members))
                    finding, found = self._start(far, members)
                    work, rows = work + rows * finding, rows * found
                bound.add(far)
                rows = min(rows, 1e30)
        return work, rows

    def _start(self, name: str, members: int) -> tuple[float, float]:
        """The work of finding a variable's values, and their number."""
        nodes = self._candidates[name]
        if nodes.in_w:
            return _LOOK_UP * members, min(members, nodes.passing)
        return _LOOK_UP * nodes.passing if nodes.by_id else _SCAN * nodes.labelled, nodes.passing

    def _fan_out(self, hop: Hop, near: str) -> float:
        sides = 2 if hop.pattern.direction == "either" else 1
        once = sides * _count(hop.pattern.types, self._types, self._links) / self._candidates[near].labelled
        low, high = hop.length or (1, 1)
        return sum(once**steps for steps in range(min(low, _LONGEST), min(high or _LONGEST, _LONGEST) + 1))

    def _apply(self, test: Filter) -> None:
        term = test.expression
        if not (
            isinstance(term, tree.Chain) and term.operators in (("=",), ("IN",)) and len(test.reads) == 1
        ):
            return
        (name,), listed = test.reads, term.operators == ("IN",)
        for read, value in (term.operands, *([] if listed else [term.operands[::-1]])):
            if isinstance(read, tree.Property) and name in self._candidates:
                _narrow(self._candidates[name], read.key.text, value, listed=listed)


def _narrow(nodes: _Candidates, key: str, value: tree.Expression, *, listed: bool) -> None:
    """Apply an equality's selectivity. Between one node and all, the square root is the safest guess."""
    if key == "concept_id" and isinstance(value, tree.Parameter) and value.name == W_IDS:
        nodes.in_w = True
        return
    values = len(value.items) if isinstance(value, tree.ListLiteral) and listed else _LISTED if listed else 1
    nodes.by_id |= key == "concept_id"
    nodes.passing = min(nodes.passing, values * (1 if names_a_node(key) else math.sqrt(nodes.labelled)))


def _count(names: tree.LabelExpression | None, counts: dict[str, int], everything: int) -> int:
    match names:
        case tree.Label(name=name):
            return counts.get(name, 0)
        case tree.LabelOperation(operator="&" | "|" | "()" as operator, operands=operands):
            each = [_count(operand, counts, everything) for operand in operands]
            return min(everything, sum(each)) if operator == "|" else min(each)
    return everything
