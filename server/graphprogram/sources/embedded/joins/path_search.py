"""The searches for a hop of variable length, from many starts at once.

A path never uses a relationship twice. A breadth-first search gives each node's distance from a start,
which settles most questions of reach. Paths to a known end are then traced back from it, through the
nodes that are near enough to the start.
"""

from collections.abc import Callable, Iterator

import numpy as np

from graphprogram.sources.embedded.joins.graph import ArrayGraph
from graphprogram.sources.embedded.joins.join_order import Filter
from graphprogram.sources.embedded.joins.pattern import (
    INNER,
    LEFT,
    LINK,
    OPPOSITE,
    RIGHT,
    UNBOUNDED,
    Hop,
    Selection,
)
from graphprogram.sources.embedded.joins.vectors import LINK as LINK_TYPE
from graphprogram.sources.embedded.joins.vectors import (
    NODE,
    Array,
    Batch,
    Vector,
    distinct_rows,
    places_in_runs,
    ranges_in_batches,
)

Trails = tuple[Array, Array, Array]
"""Paths of one length: the row that each belongs to, the node that it has come to, and its relationships."""
Accept = Callable[[Array, Array], Array]
"""Which of some paths count, given the row of each and its relationships from left to right."""

_MOST_CELLS = 1 << 22
_MOST_VISITS = 1 << 18
_FEW = 8


class _Marks:
    """A positive number for some pairs of a start and a node: in a table if that is small, else sorted."""

    def __init__(self, starts: int, size: int) -> None:
        self._size = size
        self._is_table = starts == 1 or starts * size <= _MOST_CELLS
        self._keys = np.array([starts * size])
        self._values = np.zeros(starts * size if self._is_table else 1, np.int32)

    def get(self, starts: Array, nodes: Array) -> Array:
        keys: Array = starts * self._size + nodes
        if self._is_table:
            return np.asarray(self._values.take(keys))
        places = self._keys.searchsorted(keys)
        return np.asarray(self._values.take(places) * (self._keys.take(places) == keys))

    def add(self, starts: Array, nodes: Array, values: Array | int) -> Array:
        """Mark pairs that have no mark yet, and give the place of each one's first appearance."""
        keys = starts * self._size + nodes
        if self._is_table:
            places = np.arange(len(keys))
            self._values[keys[::-1]] = places[::-1]
            first = (self._values.take(keys) == places).nonzero()[0]
            self._values[keys[first]] = values if isinstance(values, int) else values[first]
            return np.asarray(first)
        keys, first = np.unique(keys, return_index=True)
        places = self._keys.searchsorted(keys)
        self._keys = np.insert(self._keys, places, keys)
        self._values = np.insert(self._values, places, values if isinstance(values, int) else values[first])
        return np.sort(first)


class Steps:
    """The single steps of a hop from one of its ends, with the conditions on each."""

    def __init__(self, graph: ArrayGraph, hop: Hop, passes: Filter, *, from_left: bool) -> None:
        self.graph, self.hop, self.from_left, self._passes = graph, hop, from_left, passes
        self._adjacency = graph.adjacency(hop.types, hop.direction if from_left else OPPOSITE[hop.direction])
        self.most_neighbours: int | None = None
        self._on_nodes = [each for each in hop.each if INNER in each.needs]
        self._on_links = [each for each in hop.each if INNER not in each.needs]

    def reversed(self) -> "Steps":
        return Steps(self.graph, self.hop, self._passes, from_left=not self.from_left)

    def may_pass(self, context: Batch, rows: Array, nodes: Array) -> Array:
        """Which nodes a path may go through."""
        mask = np.ones(len(nodes), np.bool_)
        for condition in self._on_nodes:
            batch = context.only(condition.needs).take(rows).plus({INNER: Vector(NODE, nodes)})
            mask &= self._passes(condition, batch)
        return mask

    def leaving(
        self,
        context: Batch,
        rows: Array,
        nodes: Array,
        *,
        are_inner: bool,
        wanted: Callable[[Array, Array], Array] | None = None,
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Batches of steps: the place in `nodes` that each leaves, its relationship and its far node."""
        starts, counts = self._adjacency.at(nodes)
        if self.most_neighbours:
            counts = np.minimum(counts, self.most_neighbours)
        if are_inner and self._on_nodes:
            counts = counts * self.may_pass(context, rows, nodes)
        for sources, places in ranges_in_batches(starts, counts):
            if wanted:
                kept = wanted(rows.take(sources), self._adjacency.far.take(places)).nonzero()[0]
                sources, places = sources.take(kept), places.take(kept)
            links, far = self._adjacency.links.take(places), self._adjacency.far.take(places)
            for condition in self._on_links:
                ends = Vector(NODE, nodes.take(sources)), Vector(NODE, far)
                step = dict(zip((LEFT, RIGHT) if self.from_left else (RIGHT, LEFT), ends, strict=True))
                batch = context.only(condition.needs).take(rows.take(sources))
                kept = self._passes(condition, batch.plus({LINK: Vector(LINK_TYPE, links), **step}))
                sources, links, far = sources[kept], links[kept], far[kept]
            if len(sources):
                yield sources, links, far

    def trails(
        self, context: Batch, nodes: Array, most: int, narrowed: Callable[[Trails], Trails] | None = None
    ) -> Iterator[Trails]:
        """Every path of up to `most` steps from each row's node, depth first so that few are held at once."""

        def longer(rows: Array, ends: Array, links: Array) -> Iterator[Trails]:
            for sources, link, far in self.leaving(context, rows, ends, are_inner=links.shape[1] > 0):
                earlier = links.take(sources, axis=0)
                new = (earlier != link[:, None]).all(axis=1).nonzero()[0]
                yield rows.take(sources.take(new)), far.take(new), np.column_stack([earlier[new], link[new]])

        stack = [iter([(np.arange(len(nodes)), nodes, np.zeros((len(nodes), 0), np.int32))])]
        while stack:
            if (found := next(stack[-1], None)) is None:
                stack.pop()
            elif len((found := narrowed(found) if narrowed else found)[0]):
                yield found
                if found[2].shape[1] < most:
                    stack.append(longer(*found))


class Distances:
    """A breadth-first search from each of some starts, or from all as one, as deep as is asked."""

    def __init__(self, steps: Steps, context: Batch, starts: Array, *, as_one: bool = False) -> None:
        self.steps, self.context, self.starts = steps, context, starts
        self.levels = [(np.zeros(len(starts), np.int64) if as_one else np.arange(len(starts)), starts)]
        """For each distance, the numbers of the starts and the nodes that are that far from them."""
        self._marks = _Marks(1 if as_one else len(starts), steps.graph.size)
        self._marks.add(*self.levels[0], 1)

    @property
    def is_complete(self) -> bool:
        return not len(self.levels[-1][0])

    def extend(self, depth: int) -> None:
        marks = self._marks
        while len(self.levels) <= depth and not self.is_complete:
            (numbers, nodes), reached = self.levels[-1], [(self.starts[:0], self.starts[:0])]
            for sources, _, far in self.steps.leaving(
                self.context,
                numbers,
                nodes,
                are_inner=len(self.levels) > 1,
                wanted=lambda *p: marks.get(*p) == 0,
            ):
                first = marks.add(numbers.take(sources), far, len(self.levels) + 1)
                reached.append((numbers.take(sources.take(first)), far.take(first)))
            self.levels.append(
                (np.concatenate([n for n, _ in reached]), np.concatenate([n for _, n in reached]))
            )

    def to(self, numbers: Array, nodes: Array) -> Array:
        """Each node's distance from its start, or UNBOUNDED where the search has not found it."""
        marks = self._marks.get(numbers, nodes)
        return np.where(marks == 0, UNBOUNDED, marks - 1)

    def select(
        self, numbers: Array, goals: Array, selection: Selection | None, accept: Accept | None = None
    ) -> Iterator[tuple[Array, Array]]:
        """The selected paths, or all, to each goal from its start: its place, and the relationships."""
        hop, back = self.steps.hop, self.steps.reversed()
        left = np.full(len(goals), min(selection.count, UNBOUNDED) if selection else UNBOUNDED)
        shortest = np.full(len(goals), hop.low)
        is_cycle = self.starts[numbers] == goals
        if selection and not selection.cycles and hop.low == 1:
            left[is_cycle] = 0
        elif hop.low and is_cycle.any():
            shortest[is_cycle] = np.maximum(hop.low, self._shortest_cycles(numbers[is_cycle]))
            left[shortest > min(hop.high, UNBOUNDED - 1)] = 0
        for length in range(hop.low, hop.high + 1):
            if not len(rows := left.nonzero()[0]):
                return
            # The last level is the largest, and for a few goals it is cheaper to take that step backwards.
            self.extend(length - (len(rows) <= _FEW))
            distances = self.to(numbers[rows], goals[rows])
            if self.is_complete:
                left[rows[distances == UNBOUNDED]] = 0
            if len(self.levels) > length or self.is_complete:
                rows = rows[distances <= length]
            rows = rows[shortest[rows] <= length]
            is_limited = selection is not None and not selection.ties
            # Most goals are served by the first few paths that are tried, so all are tried only for the rest.
            for width in (1, 16, None) if is_limited else (None,):
                if not len(rows):
                    break
                trace = _Trace(self, back, numbers[rows], length, left[rows] if is_limited else None, width)
                for places, links in trace.paths(goals[rows], accept and _among(accept, rows)):
                    yield rows[places], links
                if selection:
                    left[rows] -= np.minimum(trace.found, 1) if selection.ties else trace.found
                left[rows[trace.is_settled & ~trace.may_go_on]] = 0
                rows = rows[~trace.is_settled]

    def _shortest_cycles(self, numbers: Array) -> Array:
        """A lower bound on the length of a cycle through each start.

        Without a direction, a search leads straight back along the relationship that it came by. A cycle
        closes only where two branches meet that left the start by different relationships.
        """
        steps, hop = self.steps, self.steps.hop
        if hop.direction != "either" or any(each.needs & {LEFT, RIGHT} for each in hop.each):
            return np.ones(len(numbers), np.int64)
        first, inverse = distinct_rows([Vector(NODE, numbers)])
        context, starts = self.context.take(numbers[first]), self.starts[numbers[first]]
        least, branches = np.full(len(starts), UNBOUNDED), _Marks(len(starts), steps.graph.size)
        rows, nodes, branch = np.arange(len(starts)), starts, starts
        for depth in range((hop.high + 1) // 2):
            reached = [(rows[:0], nodes[:0], branch[:0])]
            for sources, links, far in steps.leaving(context, rows, nodes, are_inner=False):
                row, own = rows[sources], branch[sources] if depth else links
                is_start = far == starts[row]
                is_open = ~is_start & steps.may_pass(context, row, far)
                new = (is_open & (branches.get(row, far) == 0)).nonzero()[0]
                new = new[branches.add(row[new], far[new], own[new])]
                reached.append((row[new], far[new], own[new]))
                least[row[is_open & (branches.get(row, far) != own) | is_start & (depth == 0)]] = (
                    2 * depth + 1
                )
            rows, nodes, branch = map(np.concatenate, zip(*reached, strict=True))
            if not (is_open := least[rows] == UNBOUNDED).any():
                break
            rows, nodes, branch = rows[is_open], nodes[is_open], branch[is_open]
        return least[inverse]


class _Trace:
    """One attempt to trace paths of one length back from some goals.

    With a `width`, only so many partial paths are followed for each one that is wanted. A goal for which that
    dropped some and found too few is left unsettled, and none of its paths is given.
    """

    def __init__(
        self,
        search: Distances,
        back: Steps,
        numbers: Array,
        length: int,
        wanted: Array | None,
        width: int | None,
    ) -> None:
        self._search, self._back, self._numbers, self._length = search, back, numbers, length
        self._wanted, self._width = wanted, width
        self._followed: dict[int, Array] = {}
        self.found = np.zeros(len(numbers), np.int64)
        self.is_settled = np.ones(len(numbers), np.bool_)
        self.may_go_on = np.full(len(numbers), not search.is_complete)
        """Whether a goal may have longer paths."""

    def paths(self, goals: Array, accept: Accept | None) -> Iterator[tuple[Array, Array]]:
        held, context = [], self._search.context.take(self._numbers)
        for rows, _, traced in self._back.trails(context, goals, self._length, self._narrowed):
            if traced.shape[1] < self._length:
                continue
            self.may_go_on[rows] = True
            links = traced if self._back.from_left else traced[:, ::-1]
            kept = accept(rows, links).nonzero()[0] if accept else np.arange(len(rows))
            if self._wanted is not None:
                kept = kept[places_in_runs(rows[kept]) < (self._wanted - self.found)[rows[kept]]]
            self.found += np.bincount(rows[kept], minlength=len(self.found))
            if self._width:
                held.append((rows[kept], links[kept]))
            elif len(kept):
                yield rows[kept], links[kept]
        if self._wanted is not None:
            self.is_settled |= self.found == self._wanted
            self.may_go_on |= self.found == self._wanted
        self.found *= self.is_settled
        for rows, links in held:
            if (is_kept := self.is_settled[rows]).any():
                yield rows[is_kept], links[is_kept]

    def _narrowed(self, trails: Trails) -> Trails:
        rows, nodes, links = trails
        depth = links.shape[1]
        if not depth and self._length:
            return trails
        distances = self._search.to(self._numbers.take(rows), nodes)
        is_near = distances <= self._length - depth
        if self._search.is_complete:
            self.may_go_on[rows[~is_near & (distances < UNBOUNDED)]] = True
        if self._wanted is not None:
            is_near &= (self.found < self._wanted).take(rows)
        kept = is_near.nonzero()[0]
        if self._wanted is not None and self._width and depth < self._length:
            followed = self._followed.setdefault(depth, np.zeros(len(self.found), np.int64))
            fits = places_in_runs(rows[kept]) < (self._wanted * self._width - followed)[rows[kept]]
            self.is_settled[rows[kept[~fits]]] = False
            kept = kept[fits]
            followed += np.bincount(rows[kept], minlength=len(followed))
        return rows.take(kept), nodes.take(kept), links.take(kept, axis=0)


def searches(steps: Steps, batch: Batch, origin: str) -> Iterator[tuple[Distances, Array, Array]]:
    """Searches that cover a batch, each with the rows that it serves and the number of each row's start.

    Rows with the same start share one. The first search has few starts, since a LIMIT may need no more.
    """
    read = {name for condition in steps.hop.each for name in condition.needs}
    contexts, numbers = batch.only([origin, *read]).distinct()
    order = numbers.argsort(kind="stable")
    in_order, in_table = numbers[order], _MOST_CELLS // steps.graph.size
    done, count = 0, 2
    while done < contexts.length:
        context = contexts.take(np.arange(done, min(done + count, contexts.length)))
        rows = order[in_order.searchsorted(done) : in_order.searchsorted(done + count)]
        yield (search := Distances(steps, context, context[origin].data)), rows, numbers[rows] - done
        visits = sum(len(nodes) for _, nodes in search.levels)
        done, count = done + count, max(1, min(8 * count, count * _MOST_VISITS // visits))
        if in_table < count and visits * 256 > context.length * steps.graph.size:
            count = max(1, in_table)


def reached_from_any(steps: Steps, starts: Array) -> Array:
    """The nodes that a hop with a lower bound of 0 or 1 reaches from any of some distinct starts."""
    search = Distances(steps, Batch({}, 1), starts, as_one=True)
    search.extend(steps.hop.high)
    found = [nodes for _, nodes in search.levels[steps.hop.low :]]
    is_start = np.zeros(steps.graph.size, np.bool_)
    is_start[starts] = True
    # A start is itself reached from another start, most often a neighbour, or by a cycle.
    doubtful = starts if steps.hop.low else starts[:0]
    for depth in (1, steps.hop.high):
        left = [doubtful[:0]]
        for back, _, _ in searches(steps.reversed(), Batch({"": Vector(NODE, doubtful)}, len(doubtful)), ""):
            back.extend(depth)
            is_reached = np.zeros(len(back.starts), np.bool_)
            for numbers, nodes in back.levels[1:]:
                is_reached[numbers[is_start[nodes]]] = True
            rest = (~is_reached).nonzero()[0]
            for places, _ in (
                back.select(rest, back.starts[rest], Selection()) if depth == steps.hop.high else ()
            ):
                is_reached[rest[places]] = True
            found.append(back.starts[is_reached])
            left.append(back.starts[~is_reached])
        doubtful = np.concatenate(left)
    return np.concatenate([starts[:0], *found])


def _among(accept: Accept, rows: Array) -> Accept:
    return lambda places, links: accept(rows[places], links)
