"""A database's answer to a query: from the engine where that is exact, and else with our evaluator."""

import contextlib
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, cast

from graphprogram.core.cache import LruCache, query_cache
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import LimitError, QueryError
from graphprogram.core.graph import Direction, LinkRef
from graphprogram.core.schema import GraphSchema
from graphprogram.core.values import Json, Properties
from graphprogram.cypher import tree
from graphprogram.cypher.edits import with_limit
from graphprogram.cypher.evaluator.clauses import Tail
from graphprogram.cypher.parts import selects
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery, parse
from graphprogram.cypher.types import Type, Types
from graphprogram.sources.answers import Reduced
from graphprogram.sources.conversation import Workers
from graphprogram.sources.evaluation.approximation import IS_APPROXIMATE
from graphprogram.sources.evaluation.constants import with_constants
from graphprogram.sources.evaluation.database_exactness import DatabaseExactness, RowReader, has_extreme
from graphprogram.sources.evaluation.database_graph import MOST_ROWS, Evaluation, Head, TooLargeError
from graphprogram.sources.evaluation.sample_types import extreme_keys, sample_types
from graphprogram.sources.evaluation.splits import (
    beyond_the_evaluator,
    needs_an_engine,
    split_branches,
    without_heads,
)
from graphprogram.sources.translation.refusals import TooLongError
from graphprogram.validation.schema_index import SchemaIndex

_BEYOND = "The evaluator cannot run the tail."
_COLLATES = "RETURN 'a' < 'B'"
_collations = LruCache[object](64)
_FIRST_ROWS = 2000
"""How many rows are tried first for a tail that stops at a LIMIT."""


class Translator(NamedTuple):
    """What is known of an engine without asking it. Plans are cached by it."""

    name: str
    exactness: type[DatabaseExactness] | None
    """None for an engine that computes all as Neo4j does."""
    unsupported: Callable[[ParsedQuery, Mapping[str, Type]], Sequence[Problem]]
    """What it cannot run of a query, given the types of those parameters whose values are known."""


class Database(Protocol):
    """One run's reads of a database, with every node and edge in the engine's own ids."""

    def result(self, query: ParsedQuery, params: Mapping[str, Json]) -> Reduced:
        """The answer to a query that the engine supports."""

    def rows(self, query: ParsedQuery, params: Mapping[str, Json], most: int) -> list[Sequence[object]]:
        """The rows of such a query, as `reduce_rows` takes them. More than `most` may be a LimitError."""

    def nodes(self, ids: Sequence[str]) -> list[tuple[str, str, Sequence[str], Properties]]:
        """The id, concept id, labels and properties of each."""

    def edges(
        self, ids: Sequence[str], direction: Direction, types: Collection[str] | None
    ) -> list[LinkRef]: ...

    def edge_properties(self, refs: Sequence[LinkRef]) -> list[Properties]: ...


def refusals(engine: Translator, query: ParsedQuery) -> Sequence[Problem]:
    """The engine's problems with a query, unless the evaluator can stand in for it.

    It does not search for a path, which would take a round trip for each node.
    """
    problems = engine.unsupported(query, {})
    searches = (part for part in query.parts if isinstance(part, tree.Path) and selects(part))
    is_lifted = problems and engine.exactness and not beyond_the_evaluator(query.parts)
    if not is_lifted:
        return problems
    spans = [range(path.start, path.end) for path in searches]
    return [problem for problem in problems if any(problem.start in span for span in spans)]


def answer(
    engine: Translator,
    database: Database,
    schema: GraphSchema,
    workers: Workers,
    query: ParsedQuery,
    params: Mapping[str, Json],
    deadline: Deadline,
    max_rows: int,
) -> Reduced:
    """Answer a query that has no `refusals`, in the engine's ids."""
    if not (exactness := engine.exactness) or (IS_APPROXIMATE.get() and not engine.unsupported(query, {})):
        return database.result(query, params)
    now = time.time_ns() // 1000 * 1000
    query, values, given = _prepared(engine, schema, query, params, now)
    run = _Run(database, workers, query, values, now, deadline, max_rows, exactness)
    plan = _plan(query, given, is_cautious=False)
    try:
        try:
            result = run.following(plan)
        except _GuardError:
            result = run.following(plan := _plan(query, given, is_cautious=True))
    except TooLargeError as error:
        return _unchecked(given, database, query, values, plan, is_beyond=error.message == _BEYOND)
    if plan.orders_text and _collations.get(
        (engine, given.schema), lambda: database.rows(parse(_COLLATES), {}, 1)[0][0]
    ):
        note = f"{engine.name} ordered strings by the database's collation. Neo4j puts `B` before `a`."
        return result._replace(advice=[*result.advice, note])
    return result


def sent_queries(
    engine: Translator, schema: GraphSchema, query: ParsedQuery, params: Mapping[str, Json]
) -> tuple[list[ParsedQuery], Mapping[str, Json]]:
    """The queries that `answer` gives the engine first, and their parameters."""
    if not engine.exactness:
        return [query], params
    query, values, given = _prepared(engine, schema, query, params, time.time_ns() // 1000 * 1000)
    plan = _plan(query, given, is_cautious=False)
    return [plan.whole] if plan.whole else [head.query for head, _ in plan.splits if head], values


def _prepared(
    engine: Translator, schema: GraphSchema, query: ParsedQuery, params: Mapping[str, Json], now: int
) -> tuple[ParsedQuery, dict[str, Json], "_Given"]:
    """The query with its constants as parameters, the values of all those, and what its plan depends on."""
    assert engine.exactness
    values = {name: engine.exactness.parameter(params[name]) for name in query.parameters & params.keys()}
    query, values = with_constants(query, values, now, engine.exactness.takes)
    types = frozenset((name, engine.exactness.parameter_type(value)) for name, value in values.items())
    return query, values, _Given(engine, SchemaIndex.of(schema), types, has_extreme(values))


def _unchecked(
    given: "_Given",
    database: Database,
    query: ParsedQuery,
    values: Mapping[str, Json],
    plan: "_Plan",
    *,
    is_beyond: bool,
) -> Reduced:
    """The engine's own answer, with a warning, where the evaluator would need too much."""
    what = f"`{plan.inexact}`" if plan.inexact else "this query"
    limit = f"graphprogram computes it in the database's place for at most {MOST_ROWS:,} rows"
    hint = "Narrow the rows before it, with a filter, an aggregate or a LIMIT."
    if is_beyond:
        limit = "graphprogram cannot compute it in the database's place before a procedure or such a path"
        hint = "Compute it in the last WITH or RETURN."
    if problems := given.unsupported(query):
        raise LimitError(f"{problems[0].message[:-1]}, and {limit}.", f"{hint} {problems[0].hint}")
    warning = f"{given.engine.name} may compute {what} in another way than Neo4j, and {limit}. {hint}"
    return database.result(query, values)._replace(warnings=[warning])


class _Given(NamedTuple):
    """All that a plan depends on, apart from the query."""

    engine: Translator
    schema: SchemaIndex
    parameters: frozenset[tuple[str, Type]]
    has_extremes: bool

    def unsupported(self, query: ParsedQuery) -> Sequence[Problem]:
        return self.engine.unsupported(query, dict(self.parameters))

    def exactness(self, query: ParsedQuery, *, is_cautious: bool) -> DatabaseExactness:
        keys = extreme_keys(self.schema)
        has_extremes = self.has_extremes or any(
            (isinstance(part, tree.Name) and part.text in keys)
            or (isinstance(part, tree.Constant) and (part.value in keys or has_extreme(part.value)))
            for part in query.parts
        )
        types = Types(query, dict(self.parameters), sample_types(query, self.schema))
        assert self.engine.exactness
        return self.engine.exactness(query, types, has_extremes=has_extremes, is_cautious=is_cautious)


class _Sent(NamedTuple):
    query: ParsedQuery
    has_guards: bool
    read: RowReader | None
    orders_text: bool


class _Plan(NamedTuple):
    whole: ParsedQuery | None
    """What the engine runs if it answers alone."""
    splits: Sequence[tuple[_Sent | None, Tail]] = ()
    has_guards: bool = False
    inexact: str = ""
    """The text of the first part that the engine does not get."""
    orders_text: bool = False
    """Whether the engine orders strings, and may do so by a collation."""


@query_cache
def _plan(query: ParsedQuery, given: _Given, *, is_cautious: bool) -> _Plan:
    if not needs_an_engine(query):
        return _Plan(None, _alone(query))
    exactness = given.exactness(query, is_cautious=is_cautious)
    refused = [problem.start for problem in given.unsupported(query)]
    is_exact = not refused and exactness.holds(query.tree)
    splits = [] if is_exact else split_branches(exactness, refused, is_remote=True)
    inexact = next(_inexact_texts(exactness, query.tree), "")
    try:
        whole = _sent(query, given, is_head=False) if is_exact else None
        heads = [_sent(head, given, is_head=True) if head else None for head, _ in splits]
    except TooLongError:
        return (
            _Plan(None, _alone(query), inexact=inexact)
            if is_cautious
            else _plan(query, given, is_cautious=True)
        )
    sent = [each for each in (whole, *heads) if each]
    return _Plan(
        whole and whole.query,
        [(head, tail) for head, (_, tail) in zip(heads, splits, strict=True)],
        not is_cautious and any(each.has_guards for each in sent),
        inexact,
        any(each.orders_text for each in sent),
    )


def _alone(query: ParsedQuery) -> list[tuple[_Sent | None, Tail]]:
    return [(None, tail) for _, tail in without_heads(query)]


def _sent(query: ParsedQuery, given: _Given, *, is_head: bool) -> _Sent:
    """What the engine gets for an exact query. Raises TooLongError if that is more than it can take."""
    query, read = given.exactness(query, is_cautious=False).transfer() if is_head else (query, None)
    exactness = given.exactness(query, is_cautious=False)
    query, has_guards = exactness.corrected()
    if query.problems or given.unsupported(query):
        raise TooLongError
    return _Sent(query, has_guards, read, exactness.may_collate and exactness.orders_text())


def _inexact_texts(exactness: DatabaseExactness, part: tree.Syntax) -> Iterator[str]:
    """The innermost inexact parts, in order."""
    if part not in exactness.analysis.projected:
        for child in part.children():
            yield from _inexact_texts(exactness, child)
        if not exactness.own(part):
            yield " ".join(exactness.query.code[part.start : part.end].split())[:60]


class _GuardError(Exception):
    """The error that the engine failed on a query with guards."""


class _Run(NamedTuple):
    database: Database
    workers: Workers
    query: ParsedQuery
    params: Mapping[str, Json]
    now: int
    deadline: Deadline
    max_rows: int
    exactness: type[DatabaseExactness]

    def following(self, plan: _Plan) -> Reduced:
        if plan.whole:
            with _guards(plan):
                return self.database.result(plan.whole, self.params)
        if any(beyond_the_evaluator(tail.parts()) for _, tail in plan.splits):
            raise TooLargeError(_BEYOND)
        if all(_stops_early(self.query, tail) for _, tail in plan.splits):
            with contextlib.suppress(TooLargeError):
                return self._evaluated(plan, _FIRST_ROWS)
        return self._evaluated(plan, max(MOST_ROWS, self.max_rows))

    def _evaluated(self, plan: _Plan, most: int) -> Reduced:
        with _guards(plan):
            branches = [(self._head(head, most) if head else Head([()]), tail) for head, tail in plan.splits]
        if any(not head.is_whole and not _stops_early(self.query, tail) for head, tail in branches):
            raise TooLargeError("The head has more rows.")
        work = Evaluation(self.query, self.params, self.now, branches, self.max_rows, self.exactness.number)
        try:
            return cast(Reduced, self.workers.converse(work, self._reply, self.deadline))
        except LimitError:
            if sum(len(head.rows) for head, _ in branches) > _FIRST_ROWS:
                raise TooLargeError("The rows take more memory than a worker has.") from None
            raise

    def _head(self, head: _Sent, most: int) -> Head:
        query = head.query
        try:
            rows = self.database.rows(with_limit(query, most + 1), self.params, most + 1)
        except LimitError:
            if not cast(tree.Projection, query.tree.branches[0].clauses[-1]).limit:
                raise
            return Head([], is_whole=False)
        return Head(list(map(head.read, rows)) if head.read else rows, len(rows) <= most)

    def _reply(self, question: tuple[str, tuple[Any, ...]]) -> object:
        name, arguments = question
        if name != "rows":
            return getattr(self.database, name)(*arguments)
        return self.database.rows(with_limit(parse(arguments[0]), MOST_ROWS), arguments[1], MOST_ROWS)


@contextlib.contextmanager
def _guards(plan: _Plan) -> Iterator[None]:
    try:
        yield
    except QueryError:
        if plan.has_guards:
            raise _GuardError from None
        raise


def _stops_early(query: ParsedQuery, tail: Tail) -> bool:
    """Whether a tail may reach a LIMIT before it has read all its rows."""
    for clause in tail.clauses:
        if isinstance(clause, tree.Projection):
            if clause.order or clause in query.analysis.aggregating:
                return False
            if clause.limit:
                return True
    return False
