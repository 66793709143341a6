"""The choice of the order in which a pattern is matched, from the graph's own counts and samples.

Orders are built a step at a time, and the cheapest few of each length are kept. The cost of one is the
number of rows that its steps are expected to handle.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from graphprogram.cypher import tree
from graphprogram.cypher.parts import bare, names_in
from graphprogram.sources.embedded.joins.eligibility import UnsupportedError
from graphprogram.sources.embedded.joins.graph import CONCEPT_ID, ArrayGraph
from graphprogram.sources.embedded.joins.pattern import Condition, Hop, Pattern
from graphprogram.sources.embedded.joins.vectors import LINK, NODE, Array, Batch, Vector

_SAMPLE = 256
_ORDERS_KEPT = 24
_LONGEST_ESTIMATED = 8
_JOIN_SELECTIVITY, _SUBQUERY_SELECTIVITY = 0.7, 0.5
_GOLDEN_RATIO = 0.6180339887498949

Filter = Callable[[Condition, Batch], Array]


class Lookup(NamedTuple):
    """A condition by which a node can be found: `node.key = value`, or `node.key IN value`."""

    node: str
    key: str | None
    """None when the node itself is compared."""
    value: tree.Expression
    is_list: bool
    needs: frozenset[str]


@dataclass(eq=False)
class Step:
    """One step of a plan. With no hop it finds `node`, and with one it follows the hop from `node`."""

    node: str
    hop: Hop | None = None
    lookup: Lookup | None = None
    closes: bool = False
    """Whether both ends of the hop are bound already."""
    ends_only: bool = False
    """Whether the hop only finds the nodes that it reaches, and lists no paths."""
    paths: list[str] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)
    keep: set[str] = field(default_factory=set)
    """The columns that later steps or clauses read."""


class _Order(NamedTuple):
    cost: float
    rows: float
    bound: frozenset[str]
    steps: tuple[Step, ...]


def lookups_in(pattern: Pattern) -> Iterator[Lookup]:
    for condition in pattern.conditions:
        test = bare(condition.test)
        if not (condition.wanted and isinstance(test, tree.Chain) and test.operators in (("=",), ("IN",))):
            continue
        is_list = test.operators == ("IN",)
        for subject, value in [test.operands] if is_list else [test.operands, test.operands[::-1]]:
            key: str | None
            match bare(subject):
                case tree.Property(subject=tree.Variable(name=name), key=tree.Name(text=key)):
                    pass
                case tree.Call(name="elementid", arguments=[tree.Variable(name=name)]):
                    key = CONCEPT_ID
                case tree.Variable(name=name):
                    key = None
                case _:
                    continue
            node, needs = condition.columns.get(name), frozenset(names_in(value) & condition.columns.keys())
            is_plain = all(condition.columns[each] == each for each in needs) and not _has_pattern(value)
            if node and node in pattern.nodes and node not in pattern.bound | needs and is_plain:
                yield Lookup(node, key, value, is_list, needs)


class JoinOrder:
    """The estimates for one pattern. `anchors` has the nodes that lookups of constants have found."""

    def __init__(
        self,
        graph: ArrayGraph,
        pattern: Pattern,
        batch: Batch,
        anchors: Mapping[str, Array],
        reached: set[Hop],
        passes: Filter,
    ) -> None:
        self._graph, self._pattern, self._batch = graph, pattern, batch
        self._anchors, self._reached, self._passes = anchors, reached, passes
        self._lookups = [each for each in lookups_in(pattern) if each.needs]
        self._joins = [each.needs for each in pattern.conditions if len(each.needs) > 1]
        self._scanned, self._sizes = {}, {}
        for name, flags in pattern.nodes.items():
            candidates = anchors[name] if name in anchors else graph.nodes_with(flags)
            self._scanned[name] = len(candidates)
            self._sizes[name] = max(len(candidates) * self._share(name, _sample(candidates)), 0.5)
        self._fans: dict[tuple[Hop, str], tuple[float, float]] = {}

    def best(self) -> list[Step]:
        pattern = self._pattern
        goal = {*pattern.nodes, *(hop.name for hop in pattern.hops)}
        orders, finished = [_Order(0, self._batch.length, pattern.bound, ())], []
        while orders:
            finished += [order for order in orders if goal <= order.bound]
            least = min((order.cost for order in finished), default=np.inf)
            best: dict[frozenset[str], _Order] = {}
            for order in sorted((new for old in orders for new in self._longer(old)), key=_promise):
                if order.cost < least:
                    best.setdefault(order.bound, order)
            orders = list(best.values())[:_ORDERS_KEPT]
        if not finished:
            raise UnsupportedError
        return list(min(finished, key=lambda order: order.cost).steps)

    def _longer(self, order: _Order) -> Iterator[_Order]:
        for step, work, growth in self._steps(order.bound):
            bound = order.bound | (
                {step.hop.name, step.hop.left, step.hop.right} if step.hop else {step.node}
            )
            tested = sum(needs <= bound and not needs <= order.bound for needs in self._joins)
            rows = order.rows * growth * _JOIN_SELECTIVITY**tested
            # However few rows are expected, the estimate may be wrong, and a wide step is then the worse one.
            cost = order.cost + max(order.rows, 0.05) * work + rows
            yield _Order(cost, rows, bound, (*order.steps, step))

    def _steps(self, bound: frozenset[str]) -> Iterator[tuple[Step, float, float]]:
        """Each possible next step, with the rows that it handles and those that it gives for one row."""
        for name in self._pattern.nodes:
            if name not in bound:
                yield Step(name), self._scanned[name], self._sizes[name]
        for lookup in self._lookups:
            if lookup.node not in bound and lookup.needs <= bound:
                found = self._found_by(lookup)
                yield Step(lookup.node, lookup=lookup), 4 + found, found
        for hop in self._pattern.hops:
            if hop.name in bound or not hop.needs <= bound:
                continue
            closes = hop.left in bound and hop.right in bound
            for node in dict.fromkeys([hop.left, hop.right]):
                if node not in bound:
                    continue
                work, growth = self._fan(hop, node)
                if closes:
                    work, growth = work if hop.is_repeated else 2, growth / self._sizes[hop.other(node)]
                if hop.selection:  # With one end bound, it searches once for the others and again for paths.
                    work, growth = (work, 1) if closes else (2 * work, growth)
                yield Step(node, hop, closes=closes), 1 + work, growth

    def _found_by(self, lookup: Lookup) -> float:
        """The nodes that a lookup is expected to find for one row, from how often sampled values repeat."""
        found = 1.0
        if lookup.key not in (None, CONCEPT_ID):
            nodes = self._graph.nodes_with(self._pattern.nodes[lookup.node])
            sampled = self._graph.property(NODE, _sample(nodes), lookup.key or "").keys()
            keys = [key for key in sampled if key is not None]
            found += (len(keys) - len(set(keys))) * len(nodes) / max(1, len(keys) * len(set(keys)))
        if lookup.is_list:
            value, lists = bare(lookup.value), [[0] * 20]
            if isinstance(value, tree.Variable) and value.name in self._batch.columns:
                lists = self._batch[value.name].take(np.arange(min(8, self._batch.length))).tolist()
            found *= max(len(each) if isinstance(each, list) else 1 for each in lists)
        return found

    def _fan(self, hop: Hop, node: str) -> tuple[float, float]:
        """The paths of a hop that leave one node, and how many of them end at a node that fits."""
        if (hop, node) not in self._fans:
            self._fans[hop, node] = self._estimated_fan(hop, node)
        return self._fans[hop, node]

    def _estimated_fan(self, hop: Hop, node: str) -> tuple[float, float]:
        adjacency, other = self._graph.adjacency(hop.types, hop.direction_from(node)), hop.other(node)
        total = len(adjacency.links)
        places = _sample_of(total)
        if (known := self._known(node)) is not None:
            degree = float(adjacency.at(known)[1].mean()) if len(known) else 0.0
        else:
            sources = min(self._sizes[node], self._most_nodes(node))
            degree = total * self._share(node, adjacency.near_at(places)) / max(sources, 0.5)
        far = adjacency.far[places]
        if other in self._anchors and not hop.is_repeated:
            backwards = self._graph.adjacency(hop.types, hop.direction_from(other))
            fitting = float(backwards.at(self._anchors[other])[1].sum()) / max(total, 1)
        elif other in self._anchors:
            fitting = min(1, self._sizes[other] / max(adjacency.near_count, 1))
        else:
            fitting = self._share(other, far)
        if not hop.is_repeated:
            return degree, degree * fitting * self._share(hop.name, adjacency.links[places])
        onwards = float(adjacency.at(far)[1].mean()) if total else 0.0
        lengths = range(min(max(hop.low, 1), _LONGEST_ESTIMATED), min(hop.high, _LONGEST_ESTIMATED) + 1)
        paths = (not hop.low) + sum(degree * onwards ** (length - 1) for length in lengths)
        if hop in self._reached or hop.selection:
            return min(paths, total), min(paths, adjacency.near_count + 1) * fitting
        return paths, paths * fitting

    def _most_nodes(self, node: str) -> float:
        """A bound on a node's candidates, for one that has no label: each must have all of its hops."""
        hops = (hop for hop in self._pattern.hops if hop.low and node in (hop.left, hop.right))
        return min(
            (self._graph.adjacency(h.types, h.direction_from(node)).near_count for h in hops), default=np.inf
        )

    def _known(self, node: str) -> Array | None:
        if node in self._pattern.bound:
            return _sample(self._batch[node].elements(NODE))
        return self._anchors.get(node)

    def _share(self, name: str, sample: Array) -> float:
        """The share of a sample that passes a variable's own labels and conditions. It is never zero."""
        is_node, size, share = name in self._pattern.nodes, len(sample), 1.0
        if is_node:
            sample = sample[self._pattern.nodes[name][self._graph.label_codes[sample]]]
        for condition in self._pattern.conditions:
            if condition.needs == {name} and _has_pattern(condition.test):
                share *= _SUBQUERY_SELECTIVITY
            elif condition.needs == {name} and len(sample):
                batch = Batch({name: Vector(NODE if is_node else LINK, sample)}, len(sample))
                sample = sample[self._passes(condition, batch)]
        return share * max(len(sample), 0.3) / max(size, 1)


def _promise(order: _Order) -> float:
    return order.cost + 2 * order.rows


def _has_pattern(part: tree.Syntax) -> bool:
    return any(isinstance(each, tree.Path | tree.Subquery) for each in part.walk())


def _sample(items: Array) -> Array:
    return items if len(items) <= _SAMPLE else items[_sample_of(len(items))]


def _sample_of(length: int) -> Array:
    """Places that are evenly spread, with no period that the data could share."""
    if length <= _SAMPLE:
        return np.arange(length)
    return (np.arange(_SAMPLE) * _GOLDEN_RATIO % 1 * length).astype(np.int64)
