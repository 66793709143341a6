"""The matcher, which plans a pattern and streams its matches, step by step and a batch at a time."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain

import numpy as np

from graphprogram.sources.embedded.joins.expressions import BatchEvaluator
from graphprogram.sources.embedded.joins.graph import ArrayGraph
from graphprogram.sources.embedded.joins.join_order import JoinOrder, Lookup, Step, lookups_in
from graphprogram.sources.embedded.joins.path_search import Distances, Steps, reached_from_any, searches
from graphprogram.sources.embedded.joins.pattern import Condition, Hop, Pattern, Selection
from graphprogram.sources.embedded.joins.vectors import (
    INT,
    LINK,
    LINKS,
    NODE,
    PATH,
    Array,
    Batch,
    Vector,
    distinct_rows,
    ranges_in_batches,
)

_ANY_PATH = Selection()
_FEWEST_MERGED = 64
_MOST_PLANS = 32
_LONGEST_TRIED = 6
_DOUBTS_SETTLED_AFTER = (32, 512)
_FIRST_NEIGHBOURS = 3
_PROBED_ROW = ("probed row",)


@dataclass
class Join:
    """A pattern in its place in a query, with the plans that have been made for it."""

    pattern: Pattern
    keep: frozenset[Hashable]
    """The columns that are read after it."""
    as_set: bool
    """Whether it makes no difference how often a row is found."""
    lookups: list[Lookup] = field(init=False)
    plans: dict[Hashable, list[Step]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.as_set:
            self.pattern.shorten_chains()
        self.lookups = [each for each in lookups_in(self.pattern) if not each.needs]

    @property
    def keeps_order(self) -> bool:
        """Whether its matches come in the order of the rows that they extend."""
        return not any(hop.is_repeated for hop in self.pattern.hops)

    def reached(self) -> set[Hop]:
        """The hops whose paths need not be listed. Of those that could share a relationship, only one."""
        chosen: set[Hop] = set()
        for hop in sorted(self.pattern.hops, key=lambda each: -each.high) if self.as_set else ():
            is_long = hop.high > (2 if hop.rivals else 1)
            if is_long and not (hop.selection or hop.name in self.pattern.read or chosen & set(hop.rivals)):
                chosen.add(hop)
        return chosen


@dataclass
class Probe:
    """The state of a search for any one match for each row, which is numbered in the column `column`."""

    column: Hashable
    found: Array
    most_neighbours: int | None = None

    def search(self, matches: Callable[[], Iterator[Batch]], *, few_first: bool = True) -> None:
        """Fill in `found`. Most rows that have a match have one among their first few neighbours."""
        for most in (_FIRST_NEIGHBOURS, None) if few_first else (None,):
            self.most_neighbours = most
            for batch in matches():
                self.found[batch[self.column].data] = True
                if self.found.all():
                    return


class Matcher:
    def __init__(self, evaluator: BatchEvaluator) -> None:
        self._evaluator, self._graph = evaluator, evaluator.graph
        self._anchors: dict[int, dict[str, Array]] = {}

    def matches(self, join: Join, batch: Batch, probe: Probe | None = None) -> Iterator[Batch]:
        pattern = join.pattern
        for name in pattern.bound & pattern.nodes.keys():
            nodes = batch[name].elements(NODE)
            fits = pattern.nodes[name].take(self._graph.label_codes.take(nodes))
            batch = batch.plus({name: Vector(NODE, nodes)}).where(fits)
        batch = self._filtered(batch, (each for each in pattern.conditions if each.needs <= pattern.bound))
        if not batch.length:
            return iter(())
        if id(join) not in self._anchors:
            self._anchors[id(join)] = self._anchors_of(join)
        stream: Iterator[Batch] = iter([batch])
        steps = self._plan(join, batch)
        if not steps:
            on_paths = (each for each in pattern.conditions if not each.needs <= pattern.bound)
            batch = self._filtered(self._with_paths(pattern, pattern.paths, batch), on_paths)
            return iter([batch] * bool(batch.length))
        cut = len(steps) if probe else _last_needed(join, steps)
        stream = self._through(join, steps[:cut], stream, probe)
        return self._confirmed(join, steps[cut:], stream) if steps[cut:] else stream

    def _through(
        self, join: Join, steps: Sequence[Step], stream: Iterator[Batch], probe: Probe | None
    ) -> Iterator[Batch]:
        for step in steps:
            stream = self._run(join, step, stream, probe, is_last=step is steps[-1])
        return stream

    def _confirmed(self, join: Join, steps: Sequence[Step], stream: Iterator[Batch]) -> Iterator[Batch]:
        """The distinct rows that have a match of some last steps, which bind nothing that is read later."""
        for batch in stream:
            rows, numbers = batch.only(join.keep).distinct()
            probe = Probe(_PROBED_ROW, np.zeros(rows.length, np.bool_))
            start = batch.plus({_PROBED_ROW: Vector(INT, numbers)})
            probe.search(partial(self._from, join, steps, start, probe))
            if probe.found.any():
                yield rows.where(probe.found)

    def _from(self, join: Join, steps: Sequence[Step], start: Batch, probe: Probe) -> Iterator[Batch]:
        return self._through(join, steps, iter([start]), probe)

    def passes(self, condition: Condition, batch: Batch) -> Array:
        inputs = Batch({name: batch[column] for name, column in condition.columns.items()}, batch.length)
        return self._evaluator.truth(condition.test, inputs)[not condition.wanted]

    def _filtered(self, batch: Batch, conditions: Iterable[Condition]) -> Batch:
        for condition in conditions:
            if batch.length:
                batch = batch.where(self.passes(condition, batch))
        return batch

    def _anchors_of(self, join: Join) -> dict[str, Array]:
        anchors: dict[str, Array] = {}
        for lookup in join.lookups:
            if len(anchors.get(lookup.node, range(2))) > 1:
                parts = [nodes for _, nodes in self._looked_up(join.pattern, lookup, Batch({}, 1))]
                nodes = np.sort(np.concatenate([np.zeros(0, np.int64), *parts]))
                anchors[lookup.node] = min(anchors.get(lookup.node, nodes), nodes, key=len)
        return anchors

    def _looked_up(self, pattern: Pattern, lookup: Lookup, batch: Batch) -> Iterator[tuple[Array, Array]]:
        """Rows, each with a node that may pass the lookup's condition. That is still tested afterwards."""
        values, rows = self._evaluator.value(lookup.value, batch.only(lookup.needs)), np.arange(batch.length)
        if lookup.is_list:
            rows, values = values.flattened()
        flags = pattern.nodes[lookup.node]
        if lookup.key is None:
            nodes, starts, counts = values.elements(NODE), np.arange(len(rows)), np.ones(len(rows), np.int64)
        else:
            nodes, starts, counts = self._graph.look_up(flags, lookup.key, values)
        if lookup.is_list:  # Several of a list's items can lead to the same nodes.
            some = counts.nonzero()[0]
            first = some[distinct_rows([Vector(INT, rows[some]), Vector(NODE, nodes[starts[some]])])[0]]
            rows, starts, counts = rows[first], starts[first], counts[first]
        for sources, places in ranges_in_batches(starts, counts):
            fits = flags.take(self._graph.label_codes.take(nodes.take(places)))
            yield rows.take(sources)[fits], nodes.take(places)[fits]

    def _plan(self, join: Join, batch: Batch) -> list[Step]:
        """The steps for inputs of about this size. They are kept, and serve other parameters too."""
        anchors = self._anchors[id(join)]
        key = tuple(size.bit_length() // 2 for size in (batch.length, *map(len, anchors.values())))
        if key not in join.plans:
            if len(join.plans) > _MOST_PLANS:
                join.plans.clear()
            reached = join.reached()
            order = JoinOrder(self._graph, join.pattern, batch, anchors, reached, self.passes)
            join.plans[key] = _completed(join, order.best(), reached)
        return join.plans[key]

    def _run(
        self, join: Join, step: Step, stream: Iterator[Batch], probe: Probe | None, *, is_last: bool
    ) -> Iterator[Batch]:
        for given in stream:
            batch = given.where(~probe.found[given[probe.column].data]) if probe else given
            for found in self._extended(join, step, batch, probe) if batch.length else ():
                whole = self._filtered(self._with_paths(join.pattern, step.paths, found), step.conditions)
                kept = whole.only([*step.keep, *join.keep, _PROBED_ROW])
                may_repeat = join.as_set and not is_last and len(kept.columns) < len(whole.columns)
                if (
                    may_repeat
                    and kept.length >= _FEWEST_MERGED
                    and (not step.hop or step.hop.name not in kept.columns)
                ):
                    kept = kept.distinct()[0]
                if kept.length:
                    yield kept

    def _extended(self, join: Join, step: Step, batch: Batch, probe: Probe | None) -> Iterator[Batch]:
        pattern, hop = join.pattern, step.hop
        if hop is None:
            return self._found(join, step, batch)
        if not hop.is_repeated:
            return self._followed(pattern, step, hop, batch, probe)
        if probe and probe.most_neighbours:
            if step.closes:  # A path that was listed on the way needs no confirming.
                return iter([batch] if hop.name in batch.columns else ())
            return self._listed(pattern, step, hop, batch, probe.most_neighbours)
        if step.closes:
            return self._between(pattern, step, hop, batch)
        read = {*step.keep, *join.keep, *(name for each in step.conditions for name in each.needs)}
        is_alone = not (hop.rivals or hop.needs or batch.only(read).columns)
        if step.ends_only and is_alone and hop.low <= 1 and batch.length > 1 and not probe:
            # Nothing asks which start a node was reached from, so one search serves them all.
            nodes = reached_from_any(self._steps(hop, step.node), np.unique(batch[step.node].data))
            nodes = nodes[pattern.nodes[hop.other(step.node)][self._graph.label_codes[nodes]]]
            return iter([Batch({hop.other(step.node): Vector(NODE, nodes)}, len(nodes))])
        return (self._reached if step.ends_only else self._listed)(pattern, step, hop, batch)

    def _found(self, join: Join, step: Step, batch: Batch) -> Iterator[Batch]:
        if step.lookup:
            for rows, nodes in self._looked_up(join.pattern, step.lookup, batch):
                yield batch.take(rows).plus({step.node: Vector(NODE, nodes)})
            return
        anchors = self._anchors[id(join)]
        nodes = (
            anchors[step.node]
            if step.node in anchors
            else self._graph.nodes_with(join.pattern.nodes[step.node])
        )
        if batch.length > 1:  # Its own conditions are then better tested once than for each row.
            own = (each for each in step.conditions if each.needs == {step.node})
            nodes = self._filtered(Batch({step.node: Vector(NODE, nodes)}, len(nodes)), own)[step.node].data
        for rows, places in ranges_in_batches(
            np.zeros(batch.length, np.int64), np.full(batch.length, len(nodes))
        ):
            yield batch.take(rows).plus({step.node: Vector(NODE, nodes.take(places))})

    def _followed(
        self, pattern: Pattern, step: Step, hop: Hop, batch: Batch, probe: Probe | None
    ) -> Iterator[Batch]:
        adjacency, other = (
            self._graph.adjacency(hop.types, hop.direction_from(step.node)),
            hop.other(step.node),
        )
        pairs = None
        if step.closes:
            pairs, starts, counts = adjacency.between(batch[step.node].data, batch[other].data)
        else:
            starts, counts = adjacency.at(batch[step.node].data)
        if probe and probe.most_neighbours:
            counts = np.minimum(counts, probe.most_neighbours)
        for sources, places in ranges_in_batches(starts, counts):
            rows, links = sources if pairs is None else pairs.take(sources), adjacency.links.take(places)
            new, fits = {hop.name: Vector(LINK, links)}, _avoids_rivals(hop, batch, rows, links)
            if not step.closes:
                new[other] = Vector(NODE, adjacency.far.take(places))
                fits &= pattern.nodes[other].take(self._graph.label_codes.take(new[other].data))
            if not fits.all():
                kept = fits.nonzero()[0]
                rows, new = rows.take(kept), {name: each.take(kept) for name, each in new.items()}
            yield batch.take(rows).plus(new)
            if probe and probe.found[batch[probe.column].data].all():
                return

    def _listed(
        self, pattern: Pattern, step: Step, hop: Hop, batch: Batch, most_neighbours: int | None = None
    ) -> Iterator[Batch]:
        steps, other, longest = self._steps(hop, step.node), hop.other(step.node), hop.high
        if most_neighbours:
            steps.most_neighbours, longest = most_neighbours, min(hop.high, hop.low + 1, _LONGEST_TRIED)
        for rows, nodes, links in steps.trails(batch, batch[step.node].data, longest):
            if links.shape[1] >= hop.low:
                fits = (
                    _avoids_rivals(hop, batch, rows, links)
                    & pattern.nodes[other][self._graph.label_codes[nodes]]
                )
                listed = Vector(LINKS, links[fits] if steps.from_left else links[fits, ::-1])
                yield batch.take(rows[fits]).plus({hop.name: listed, other: Vector(NODE, nodes[fits])})

    def _reached(self, pattern: Pattern, step: Step, hop: Hop, batch: Batch) -> Iterator[Batch]:
        """The nodes that a hop reaches. With rivals or a selector, a later step confirms them."""
        other = hop.other(step.node)
        for search, rows, row_numbers in searches(self._steps(hop, step.node), batch, step.node):
            search.extend(hop.high)
            numbers, nodes = map(np.concatenate, zip(*search.levels, strict=True))
            fits = pattern.nodes[other].take(self._graph.label_codes.take(nodes))
            nearer = sum(len(level) for _, level in search.levels[: hop.low])
            # A node that is nearer than the lower bound needs a longer path too, which is slower to find.
            doubtful = fits[: 0 if hop.rivals or hop.selection else nearer].nonzero()[0]
            fits[doubtful] = False
            for found in chain([fits.nonzero()[0]], _with_a_path(search, numbers, nodes, doubtful)):
                ends = nodes[found[numbers[found].argsort(kind="stable")]]
                counts = np.bincount(numbers[found], minlength=len(search.starts))
                for sources, places in ranges_in_batches(
                    (counts.cumsum() - counts)[row_numbers], counts[row_numbers]
                ):
                    yield batch.take(rows.take(sources)).plus({other: Vector(NODE, ends.take(places))})

    def _between(self, pattern: Pattern, step: Step, hop: Hop, batch: Batch) -> Iterator[Batch]:
        origin = step.node
        if batch.length > 1:
            origin = min(origin, hop.other(origin), key=lambda end: len(distinct_rows([batch[end]])[0]))
        selection = hop.selection or (_ANY_PATH if step.ends_only else None)
        for search, rows, numbers in searches(self._steps(hop, origin), batch, origin):
            served = batch.take(rows)
            accept = partial(self._accepts, pattern, hop, served) if hop.rivals or hop.whole else None
            for places, links in search.select(numbers, served[hop.other(origin)].data, selection, accept):
                yield served.take(places).plus({hop.name: Vector(LINKS, links)})

    def _accepts(self, pattern: Pattern, hop: Hop, batch: Batch, rows: Array, links: Array) -> Array:
        fits = _avoids_rivals(hop, batch, rows, links)
        if hop.whole:
            paths = [hop.path] if hop.path in pattern.paths else []
            found = self._with_paths(pattern, paths, batch.take(rows).plus({hop.name: Vector(LINKS, links)}))
            for condition in hop.whole:
                fits &= self.passes(condition, found)
        return fits

    def _steps(self, hop: Hop, origin: str) -> Steps:
        return Steps(self._graph, hop, self.passes, from_left=origin == hop.left)

    def _with_paths(self, pattern: Pattern, names: Iterable[str], batch: Batch) -> Batch:
        for name in names:
            start, hops = pattern.paths[name]
            batch = batch.plus(
                {name: _path(self._graph, batch[start].data, [batch[h.name].data for h in hops])}
            )
        return batch


def _completed(join: Join, order: Sequence[Step], reached: set[Hop]) -> list[Step]:
    """Give each step the paths and conditions that it completes, and the columns that must outlive it."""
    pattern = join.pattern
    steps = []
    for step in order:
        if step.hop and step.hop.selection and not step.closes:
            steps += [replace(step, ends_only=True), replace(step, closes=True)]
        else:
            steps.append(replace(step, ends_only=step.hop in reached))
    # Only once its rivals are bound can a path be sought that avoids them.
    deferred = [step for step in steps if step.hop and step.ends_only and step.hop.rivals]
    steps = [step for step in steps if not (step in deferred and step.closes)]
    steps += [replace(step, closes=True) for step in deferred]
    bound, reads = set(pattern.bound), []
    for step in steps:
        before, hop = set(bound), step.hop
        bound |= {hop.left, hop.right} if hop else {step.node}
        bound |= {hop.name} if hop and not step.ends_only else set()
        parts = {name: {start, *(h.name for h in hops)} for name, (start, hops) in pattern.paths.items()}
        step.paths = [name for name, needs in parts.items() if needs <= bound and name not in bound]
        bound.update(step.paths)
        step.conditions = [
            each for each in pattern.conditions if each.needs <= bound and not each.needs <= before
        ]
        step.conditions.sort(key=lambda each: sum(1 for _ in each.test.walk()))
        read = {name for each in step.conditions for name in each.needs}.union(
            *(parts[n] for n in step.paths)
        )
        if hop:
            read |= {hop.left, hop.right, hop.name, *hop.needs, *(rival.name for rival in hop.rivals)}
        reads.append(read | (step.lookup.needs if step.lookup else set()))
    for place, step in enumerate(steps):
        step.keep = set().union(*reads[place + 1 :])
    return steps


def _with_a_path(search: Distances, numbers: Array, nodes: Array, doubtful: Array) -> Iterator[Array]:
    """Those of some pairs of a start and a node that a path joins, a few at first."""
    for some in np.split(doubtful, _DOUBTS_SETTLED_AFTER):
        if found := [places for places, _ in search.select(numbers[some], nodes[some], _ANY_PATH)]:
            yield some[np.concatenate(found)]


def _last_needed(join: Join, steps: Sequence[Step]) -> int:
    """The number of steps after which one match of the rest is as good as all, if the rest has many."""
    cut = 0
    for place, step in enumerate(steps, 1):
        hop = step.hop
        new = [step.node] if hop is None else [hop.name] if step.closes else [hop.name, hop.other(step.node)]
        if join.keep.intersection([*new, *step.paths]) or (hop and hop.selection):
            cut = place
    return cut if join.as_set and any(step.hop and not step.closes for step in steps[cut:]) else len(steps)


def _avoids_rivals(hop: Hop, batch: Batch, rows: Array, links: Array) -> Array:
    """Which rows' new relationships are none of those that the same MATCH has already used."""
    fits = np.ones(len(rows), np.bool_)
    for rival in hop.rivals:
        if rival.name in batch.columns:
            used = batch[rival.name].data.take(rows, axis=0)
            for old in used.T if used.ndim == 2 else [used]:
                for new in links.T if links.ndim == 2 else [links]:
                    fits &= old != new
    return fits


def _path(graph: ArrayGraph, start: Array, hops: Sequence[Array]) -> Vector:
    """The paths from their first nodes. In one batch, a hop's lists all have the same length."""
    columns = [start]
    for links in hops:
        for link in links.T if links.ndim == 2 else [links]:
            columns += [link, graph.sources[link] + graph.targets[link] - columns[-1]]
    return Vector(PATH, np.column_stack(columns))
