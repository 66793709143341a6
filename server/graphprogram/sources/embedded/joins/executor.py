"""The executor of a query's clauses, each of which turns one stream of batches into the next."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphprogram.cypher import tree
from graphprogram.cypher.parts import returned_by
from graphprogram.cypher.printer import NEW
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.embedded.joins.aggregates import Numbering
from graphprogram.sources.embedded.joins.eligibility import UnsupportedError
from graphprogram.sources.embedded.joins.expressions import BatchEvaluator, Nested
from graphprogram.sources.embedded.joins.graph import ArrayGraph
from graphprogram.sources.embedded.joins.matcher import Join, Matcher, Probe
from graphprogram.sources.embedded.joins.pattern import Pattern, mentions
from graphprogram.sources.embedded.joins.projections import OUTER_ROW, Projection
from graphprogram.sources.embedded.joins.vectors import (
    BATCH_ROWS,
    BOOL,
    INT,
    Array,
    Batch,
    Vector,
    concatenate,
    merge,
    ranges_in_batches,
)

_INPUT_ROW = 1
"""The key of the column that says which row of a clause's input a match extends."""
_PATH = " path"


@dataclass
class _Stage:
    """One clause, or consecutive MATCH clauses, with what the rest of the query asks of its rows."""

    clauses: list[tree.Clause]
    read_later: frozenset[str]
    as_set: bool
    in_order: bool
    projection: Projection | None
    least_lengths: set[str]


class Prepared:
    """What is worked out once for a query on a graph, and serves all its runs."""

    def __init__(self, query: ParsedQuery) -> None:
        self.query = query
        self.stages: dict[Hashable, list[_Stage]] = {}
        self.joins: dict[Hashable, Join] = {}
        self.bodies: dict[Nested, tuple[tree.Match | tree.Query, set[str]]] = {}


class Executor:
    """One run of a query."""

    def __init__(self, graph: ArrayGraph, prepared: Prepared, params: Mapping[str, Any], now: int) -> None:
        self._graph, self._prepared, self._analysis = graph, prepared, prepared.query.analysis
        self._evaluator = BatchEvaluator(graph, prepared.query, params, now, self)
        self._matcher = Matcher(self._evaluator)

    def rows(self, *, as_set: bool) -> Iterator[Batch]:
        """The query's rows. With `as_set`, a row may come fewer times than the query gives it."""
        return self._query(self._prepared.query.tree, Batch({}, 1), None, as_set=as_set)

    def exists(self, part: Nested, batch: Batch) -> Vector:
        body, outer, inverse = self._nested(part, batch)
        probe = Probe(OUTER_ROW, np.zeros(outer.length, np.bool_))
        if isinstance(body, tree.Query) and _only_matches(body):
            body = body.branches[0].clauses[0]  # type: ignore[assignment]
        probe.search(
            lambda: self._inside(body, outer, as_set=True, probe=probe),
            few_first=isinstance(body, tree.Match),
        )
        return Vector(BOOL, probe.found[inverse])

    def count(self, part: Nested, batch: Batch) -> Vector:
        body, outer, inverse = self._nested(part, batch)
        counts = np.zeros(outer.length, np.int64)
        for found in self._inside(body, outer, as_set=False):
            np.add.at(counts, found[OUTER_ROW].data, 1)
        return Vector(INT, counts[inverse])

    def collect(self, part: Nested, batch: Batch) -> Vector:
        body, outer, inverse = self._nested(part, batch)
        rows, values = [np.zeros(0, np.int64)], []
        read = self._prepared.bodies[part][1] | {_PATH}
        for found in self._inside(body, outer, as_set=False, read=read):
            rows.append(found[OUTER_ROW].data)
            if isinstance(part, tree.PatternComprehension):
                values.append(self._evaluator.value(part.result, found))
            else:
                values.append(
                    found[
                        returned_by(self._analysis, body)[0].name if isinstance(body, tree.Query) else _PATH
                    ]
                )
        lists = concatenate(values).gathered(np.concatenate(rows), outer.length)
        if isinstance(part, tree.PatternExpression) and part.path.selector == "shortestPath":
            lists = Vector.of([each[0] if each else None for each in lists.tolist()])
        return lists.take(inverse)

    def _nested(self, part: Nested, batch: Batch) -> tuple[tree.Match | tree.Query, Batch, Array]:
        """A subquery's body, the distinct inputs that it reads, and the place among them of each row's."""
        if part not in self._prepared.bodies:
            if isinstance(part, tree.Subquery):
                body = part.body
            elif isinstance(part, tree.PatternComprehension):
                body = tree.Match(NEW, NEW, False, [part.path], part.where)
            else:
                path = tree.Path(
                    NEW, NEW, tree.Variable(NEW, NEW, _PATH), part.path.selector, part.path.elements
                )
                body = tree.Match(NEW, NEW, False, [path], None)
            self._prepared.bodies[part] = body, mentions(self._analysis, part)
        body, names = self._prepared.bodies[part]
        return body, *batch.only(sorted(names)).distinct()

    def _inside(
        self,
        body: tree.Match | tree.Query,
        outer: Batch,
        *,
        as_set: bool,
        read: Iterable[str] = (),
        probe: Probe | None = None,
    ) -> Iterator[Batch]:
        start = _numbered(outer, OUTER_ROW)
        if isinstance(body, tree.Query):
            return self._query(body, start, outer, as_set=as_set)
        if body.optional:
            raise UnsupportedError
        return self._matcher.matches(self._join([body], start, read, as_set=as_set), start, probe)

    def _query(
        self, query: tree.Query, start: Batch, outer: Batch | None, *, as_set: bool
    ) -> Iterator[Batch]:
        is_distinct, seen = len(query.branches) > 1 and not query.union_all, Numbering()
        names: list[Hashable] = [OUTER_ROW, *(each.name for each in returned_by(self._analysis, query))]
        for branch in query.branches:
            stream = iter([start])
            for stage in self._stages(branch, as_set=as_set or is_distinct):
                stream = self._stage(stage, stream, outer)
            for found in stream:
                batch = found.only(names)
                if is_distinct:
                    batch = batch.take(seen.number(list(batch.columns.values()), batch.length)[1])
                if batch.length:
                    yield batch

    def _stages(self, branch: tree.Branch, *, as_set: bool) -> list[_Stage]:
        if (key := (branch, as_set)) in self._prepared.stages:
            return self._prepared.stages[key]
        stages: list[_Stage] = []
        read: frozenset[str] = frozenset()
        for place, clause in reversed(list(enumerate(branch.clauses))):
            projection = Projection(self._analysis, clause) if isinstance(clause, tree.Projection) else None
            if stages and _is_required_match(clause) and _is_required_match(stages[0].clauses[0]):
                stages[0].clauses.insert(0, clause)
                stages[0].in_order = any(map(_gives_order, branch.clauses[:place]))
            else:
                in_order = any(map(_gives_order, branch.clauses[:place]))
                least = stages[0].projection.least_lengths if stages and stages[0].projection else set()
                stages.insert(0, _Stage([clause], read, as_set, in_order, projection, least))
            read |= mentions(self._analysis, clause)
            if projection:
                as_set = projection.ignores_repeats(as_set)
        self._prepared.stages[key] = stages
        return stages

    def _stage(self, stage: _Stage, stream: Iterator[Batch], outer: Batch | None) -> Iterator[Batch]:
        if stage.projection:
            yield from stage.projection.run(self._evaluator, stream, outer)
            return
        clause = stage.clauses[0]
        for batch in stream:
            if isinstance(clause, tree.Match):
                yield from self._match(stage, batch)
            elif isinstance(clause, tree.Unwind):
                yield from self._unwind(stage, clause, batch)
            elif isinstance(clause, tree.CallSubquery):
                yield from self._call(stage, clause, batch)
            else:
                raise UnsupportedError

    def _join(
        self,
        clauses: Sequence[tree.Match],
        batch: Batch,
        read: Iterable[str],
        *,
        as_set: bool,
        least_lengths: Iterable[str] = (),
    ) -> Join:
        bound = frozenset(name for name in batch.columns if isinstance(name, str))
        if (key := (clauses[0], bound, as_set)) not in self._prepared.joins:
            pattern = Pattern(self._graph, self._analysis, clauses, bound, set(read))
            pattern.keep_shortest(least_lengths)
            self._prepared.joins[key] = Join(pattern, frozenset([*read, OUTER_ROW, _INPUT_ROW]), as_set)
        return self._prepared.joins[key]

    def _match(self, stage: _Stage, batch: Batch) -> Iterator[Batch]:
        clauses = [clause for clause in stage.clauses if isinstance(clause, tree.Match)]
        join = self._join(
            clauses, batch, stage.read_later, as_set=stage.as_set, least_lengths=stage.least_lengths
        )
        if not clauses[0].optional and (join.keeps_order or not stage.in_order or batch.length == 1):
            return self._matcher.matches(join, batch)
        pattern = join.pattern
        declared = {*pattern.nodes, *pattern.paths, *(hop.name for hop in pattern.hops)} - pattern.bound
        found = self._matcher.matches(join, _numbered(batch, _INPUT_ROW))
        new = declared & stage.read_later
        return _joined(batch, found, _INPUT_ROW, new, optional=clauses[0].optional, in_order=stage.in_order)

    def _unwind(self, stage: _Stage, clause: tree.Unwind, batch: Batch) -> Iterator[Batch]:
        rows, items = self._evaluator.value(clause.source, batch).flattened()
        kept = batch.only([OUTER_ROW, *stage.read_later])
        for start in range(0, len(rows), BATCH_ROWS):
            places = np.arange(start, min(len(rows), start + BATCH_ROWS))
            yield kept.take(rows[places]).plus({clause.variable.name: items.take(places)})

    def _call(self, stage: _Stage, clause: tree.CallSubquery, batch: Batch) -> Iterator[Batch]:
        names = {each.name for each in clause.imports or ()}
        if clause.imports_all:
            names = mentions(self._analysis, clause.body)
        in_scope = set(names)
        if clause.imports is None and not clause.imports_all:
            firsts = [branch.clauses[0] for branch in clause.body.branches]
            if (
                len({isinstance(each, tree.Projection) and each.keyword for each in firsts} & {"WITH", False})
                > 1
            ):
                raise UnsupportedError
            names = mentions(self._analysis, *(each for each in firsts if isinstance(each, tree.Projection)))
        if not (new := {each.name for each in returned_by(self._analysis, clause.body)}):
            raise UnsupportedError
        inputs = batch.only(sorted(names))
        if inputs.columns:
            found = self._query(
                clause.body, _numbered(inputs, OUTER_ROW), inputs.only(in_scope), as_set=stage.as_set
            )
        else:
            found = _crossed(self._query(clause.body, Batch({}, 1), None, as_set=stage.as_set), batch.length)
        return _joined(batch, found, OUTER_ROW, new, optional=clause.optional, in_order=stage.in_order)


def _joined(
    batch: Batch, found: Iterator[Batch], column: Hashable, new: set[str], *, optional: bool, in_order: bool
) -> Iterator[Batch]:
    """Each input row with the new columns of those found for it, or if optional with nulls."""
    is_matched, held = np.zeros(batch.length, np.bool_), []
    for each in found:
        is_matched[each[column].data] = True
        if in_order and batch.length > 1:
            held.append(each.only([column, *new]))
        else:
            yield batch.take(each[column].data).plus(each.only(new).columns)
    if optional and len(rows := (~is_matched).nonzero()[0]):
        nulls = {
            name: held[0][name].null_like(len(rows)) if held else Vector.repeated(None, len(rows))
            for name in new
        }
        held.append(Batch({column: Vector(INT, rows)}, len(rows)).plus(nulls))
    if held:
        whole = merge(held)
        whole = whole.take(whole[column].data.argsort(kind="stable"))
        yield batch.take(whole[column].data).plus(whole.only(new).columns)


def _crossed(found: Iterator[Batch], length: int) -> Iterator[Batch]:
    """The rows of a subquery that reads nothing from outside, once for each of `length` outer rows."""
    for batch in found:
        for rows, places in ranges_in_batches(np.zeros(length, np.int64), np.full(length, batch.length)):
            yield batch.take(places).plus({OUTER_ROW: Vector(INT, rows)})


def _numbered(batch: Batch, column: Hashable) -> Batch:
    return batch.plus({column: Vector(INT, np.arange(batch.length))})


def _is_required_match(clause: tree.Clause) -> bool:
    return isinstance(clause, tree.Match) and not clause.optional


def _gives_order(clause: tree.Clause) -> bool:
    """Whether users rely on the order of its rows through later clauses, as Neo4j lets them."""
    if isinstance(clause, tree.CallSubquery):
        return any(_gives_order(each) for branch in clause.body.branches for each in branch.clauses)
    return isinstance(clause, tree.Unwind) or (isinstance(clause, tree.Projection) and bool(clause.order))


def _only_matches(query: tree.Query) -> bool:
    """Whether a query has rows exactly when its first clause, a MATCH, has."""
    match query.branches:
        case [tree.Branch(clauses=[tree.Match(optional=False)])]:
            return True
        case [
            tree.Branch(clauses=[tree.Match(optional=False), tree.Projection(skip=None, limit=None) as last])
        ]:
            plain = tree.Variable | tree.Constant | tree.Property
            return not last.where and all(isinstance(item.expression, plain) for item in last.items)
    return False
