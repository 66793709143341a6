"""Guessing from the schema's counts whether a search from W, or the query as written, does less work.

The unit is following one relationship. A wrong guess costs time, and never changes the answer.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from graphprogram.core.graph import names_a_node
from graphprogram.core.schema import GraphSchema
from graphprogram.cypher import tree
from graphprogram.cypher.parts import entries_of
from graphprogram.execution.planning.probes import Probe
from graphprogram.execution.planning.steps import Flat, Hop, Matching, Step, Test
from graphprogram.language.program import W_IDS

_SCAN = 0.25
_LOOK_UP = 2
_RETURN = 2
_TRIFLE = 5000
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
    flats: Sequence[Flat], probes: Sequence[Probe], schema: GraphSchema, largest: int
) -> int | None:
    """The largest W for which the probes are the cheaper plan, or None when they are for every W."""
    written = [_Search(flat.steps, flat.tests, schema) for flat in flats]
    restricted = [(_Search(probe.steps, probe.tests, schema), probe.target) for probe in probes]
    best, size = 0, 1
    while best < largest:
        probing = sum(size * (_LOOK_UP + search.onward(target, size)[0]) for search, target in restricted)
        if probing > _TRIFLE + sum(search.whole(size) for search in written):
            return best
        best, size = size, size * 2
    return None


class _Search:
    def __init__(self, steps: Sequence[Step], tests: Iterable[Test], schema: GraphSchema) -> None:
        self._nodes = max(schema.nodes, 1)
        self._labels = {label.name: label.count for label in schema.labels}
        self._types = {kind.name: kind.count for kind in schema.relationships}
        self._links = schema.links
        self._steps = [step for step in steps if isinstance(step, Matching)]
        self._candidates: dict[str, _Candidates] = {}
        for stop in (stop for step in self._steps for walk in step.walks for stop in walk.stops):
            count = max(1, _count(stop.pattern.labels, self._labels, self._nodes))
            known = self._candidates.setdefault(stop.name, _Candidates(count, count))
            known.labelled, known.passing = min(known.labelled, count), min(known.passing, count)
            for entry in entries_of(stop.pattern):
                _narrow(known, entry.key.text, entry.value, listed=False)
        for test in (*tests, *(test for step in self._steps for test in step.tests)):
            self._apply(test)

    def whole(self, members: int) -> float:
        """From the best start in the first MATCH, as an engine would choose it."""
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
                for w in step.walks
                for a, hop, b in zip(w.stops, w.hops, w.stops[1:], strict=False)
            ]
            while left or step.nodes - bound:
                if onward := next((each for each in left if each[0] in bound or each[2] in bound), None):
                    left.remove(onward)
                    near, far = (onward[0], onward[2]) if onward[0] in bound else (onward[2], onward[0])
                    rows *= self._fan_out(onward[1], near)
                    work += rows
                    rows *= (1 if far in bound else self._start(far, members)[1]) / self._candidates[
                        far
                    ].labelled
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

    def _apply(self, test: Test) -> None:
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
    """Between one node and all of them, the square root is the guess that is least wrong at worst."""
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
