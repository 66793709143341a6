"""The Evaluator, which passes rows through a query's clauses."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from graphprogram.core.errors import QueryError
from graphprogram.core.graph import NodeRef, PathRef
from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Column
from graphprogram.cypher.evaluator.expressions import GROUP, Compiled, Expressions, distinct
from graphprogram.cypher.evaluator.graph import Graph, Node, Relationship
from graphprogram.cypher.evaluator.patterns import Matcher
from graphprogram.cypher.evaluator.points import point_map
from graphprogram.cypher.evaluator.values import Path, Point, Row, Value, group_key, sort_key
from graphprogram.cypher.inference import aggregates_in
from graphprogram.cypher.parts import elements_of, returned_by
from graphprogram.cypher.query import ParsedQuery


class Tail(NamedTuple):
    """The clauses of one branch that the evaluator runs, on the rows of an engine's query."""

    clauses: Sequence[tree.Clause]
    tests: Sequence[tree.Expression] = ()
    """The conditions that the engine's last clause has left out."""
    variables: Sequence[str] = ()
    """The names of the engine's first columns."""
    properties: Sequence[tuple[str, str]] = ()
    """The variable and key of each next column."""
    computed: Sequence[Sequence[tree.Expression]] = ()
    """For each column after those, the expressions that have its value."""
    is_grouped: bool = False
    """Whether each row is already one group of the first clause."""

    def parts(self) -> Iterator[tree.Syntax]:
        """All that the evaluator computes itself."""
        given = {part for alike in self.computed for part in alike}
        pending: list[tree.Syntax] = [*self.tests, *self.clauses]
        while pending:
            if (part := pending.pop()) not in given:
                yield part
                pending += part.children()


class Evaluator(Expressions):
    """One run of a valid query. `now` is in nanoseconds since 1970. Only patterns need a graph."""

    def __init__(
        self, query: ParsedQuery, params: Mapping[str, object], now: int, graph: Graph | None = None
    ) -> None:
        super().__init__(query, params, now)
        self._graph = graph
        self._matchers: dict[tuple[tree.Path, ...], Matcher] = {}
        self._already_grouped: set[tree.Clause] = set()

    def finish(self, branches: Iterable[tuple[Iterable[Sequence[object]], Tail]]) -> Iterator[list[object]]:
        """The whole query's rows, from each branch's tail and the engine's rows before it."""
        return self.table(self.run(tail.clauses, self._rows(cells, tail), {}) for cells, tail in branches)

    def _rows(self, table: Iterable[Sequence[object]], tail: Tail) -> Iterator[Row]:
        keys = [self.given(alike) for alike in tail.computed]
        self._already_grouped.update(tail.clauses[: tail.is_grouped])
        tests = [self.truth(test, "WHERE") for test in tail.tests]

        def rows(graph: Graph) -> Iterator[Row]:
            for cells in table:
                values = map(graph.value, cells)
                row = dict(zip(tail.variables, values, strict=False))
                for (name, key), value in zip(tail.properties, values, strict=False):
                    if (element := row[name]) is not None:
                        element.known.setdefault(key, value)
                row.update(zip(keys, values, strict=False))
                if all(test(row) for test in tests):
                    yield row

        assert self._graph
        return rows(self._graph)

    def table(self, branches: Iterable[Iterable[Row]]) -> Iterator[list[object]]:
        """The whole query's rows from those of its branches, with elements as references."""
        names = [column.name for column in self.analysis.columns]
        return ([_exported(row[name]) for name in names] for row in _united(self.query.tree, branches))

    def run(self, clauses: Sequence[tree.Clause], rows: Iterable[Row], outer: Row) -> Iterator[Row]:
        """Apply some clauses. The variables of `outer` stay in scope throughout."""
        for clause in clauses:
            if isinstance(clause, tree.Projection):
                rows = self._project(clause, rows, outer)
            else:
                rows = self._expand(clause, rows)
        return iter(rows)

    def matches(self, paths: Sequence[tree.Path], where: tree.Expression | None, row: Row) -> Iterator[Row]:
        if (key := tuple(paths)) not in self._matchers:
            assert self._graph
            self._matchers[key] = Matcher(self, self._graph, paths, where)
        return self._matchers[key].matches(row)

    def subquery(self, body: tree.Query, row: Row) -> Iterator[Row]:
        return _united(body, (self.run(branch.clauses, [row], row) for branch in body.branches))

    def _expand(self, clause: tree.Clause, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            if isinstance(clause, tree.Unwind):
                items = self.compiled(clause.source)(row)
                items = items if type(items) is list else [] if items is None else [items]
                yield from (row | {clause.variable.name: item} for item in items)
                continue
            assert isinstance(clause, tree.Match | tree.CallSubquery)
            is_match, found = isinstance(clause, tree.Match), None
            for found in (
                self.matches(clause.paths, clause.where, row)
                if isinstance(clause, tree.Match)
                else self._called(clause, row)
            ):
                yield found if is_match else row | found
            if found is None and clause.optional:
                yield dict.fromkeys(self._declared_by(clause)) | row

    def _declared_by(self, clause: tree.Match | tree.CallSubquery) -> list[str]:
        if isinstance(clause, tree.CallSubquery):
            return [column.name for column in returned_by(self.analysis, clause.body)]
        named = (each.variable for each in (*clause.paths, *elements_of(*clause.paths)))
        return [variable.name for variable in named if variable]

    def _called(self, call: tree.CallSubquery, row: Row) -> Iterator[Row]:
        if call.imports_all or call.imports is not None:
            return self.subquery(
                call.body, row if call.imports_all else {v.name: row[v.name] for v in call.imports or ()}
            )

        def imports(first: tree.Clause) -> bool:
            return isinstance(first, tree.Projection) and first.keyword == "WITH"

        branches = (
            self.run(each.clauses, [row if imports(each.clauses[0]) else {}], {})
            for each in call.body.branches
        )
        return _united(call.body, branches)

    def _cell(self, column: Column) -> Compiled:
        return self.compiled(column.item.expression) if column.item else lambda row: row[column.name]

    def _project(self, clause: tree.Projection, rows: Iterable[Row], outer: Row) -> Iterator[Row]:
        columns = self.analysis.projections[clause]
        cells = [(column.name, self._cell(column)) for column in columns]
        skip, limit = self._row_count(clause.skip, "SKIP") or 0, self._row_count(clause.limit, "LIMIT")
        pairs: Iterable[tuple[Row, Row]]
        if clause in self.analysis.aggregating and clause not in self._already_grouped:
            pairs = self._grouped(columns, rows, outer)
        else:
            pairs = (({name: cell(row) for name, cell in cells}, row) for row in rows)
        if clause.distinct:
            pairs = distinct(iter(pairs), lambda pair: group_key(list(pair[0].values())))
        for key in reversed(clause.order):
            value = self.compiled(key.expression)
            pairs = sorted(pairs, key=lambda pair: sort_key(value(pair[1] | pair[0])), reverse=key.descending)
        holds = self.truth(clause.where, "WHERE") if clause.where else None
        for new, old in islice(islice(pairs, skip, None), limit):
            if not holds or holds(old | new):
                yield outer | new if outer and clause.keyword == "WITH" else new

    def _grouped(
        self, columns: Sequence[Column], rows: Iterable[Row], outer: Row
    ) -> Iterator[tuple[Row, Row]]:
        cells = {column.name: self._cell(column) for column in columns}
        keys = [each.name for each in columns if not (each.item and aggregates_in(each.item.expression))]
        groups: dict[Hashable, tuple[Row, list[Row]]] = {} if keys else {(): ({}, [])}
        for row in rows:
            values = {name: cells[name](row) for name in keys}
            groups.setdefault(tuple(map(group_key, values.values())), (values, []))[1].append(row)
        for values, members in groups.values():
            whole = (members[0] if members else outer) | {GROUP: members}
            yield (
                {name: values[name] if name in values else cell(whole) for name, cell in cells.items()},
                outer,
            )

    def _row_count(self, count: tree.Expression | None, word: str) -> int | None:
        value = self.compiled(count)({}) if count else None
        if count and (type(value) is not int or value < 0):
            raise QueryError(f"{word} needs an integer that is not negative.", "Give 0 or more.")
        return value


def _united(query: tree.Query, branches: Iterable[Iterable[Row]]) -> Iterator[Row]:
    rows = chain.from_iterable(branches)
    return rows if query.union_all or len(query.branches) == 1 else distinct(rows)


def _exported(value: Value) -> object:
    match value:
        case str() | int() | float() | None:
            return value
        case list():
            return list(map(_exported, value))
        case dict():
            return {key: _exported(value[key]) for key in sorted(value)}
        case Node():
            return NodeRef(value.concept_id)
        case Relationship():
            return value.ref
        case Path():
            return PathRef(
                tuple(n.concept_id for n in value.nodes), tuple(r.ref for r in value.relationships)
            )
        case Point():
            return point_map(value)
    return value
