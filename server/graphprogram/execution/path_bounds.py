"""Advice for a variable-length path that is bounded at `max_path_length` where the graph goes on.

Such a bound is usually not what the question meant, but the most that the validator would take.
"""

import contextlib
import random
from collections.abc import Mapping

from graphprogram.core.cache import query_cache
from graphprogram.core.errors import DeadlineError, LimitError, QueryError
from graphprogram.core.settings import setting_name
from graphprogram.core.values import Json
from graphprogram.cypher import tree
from graphprogram.cypher.edits import node_query, with_limit
from graphprogram.cypher.query import ParsedQuery
from graphprogram.endpoints.endpoint import Context
from graphprogram.validation.path_calls import End, PathCall, path_call, repeat_of

# The check must cost little beside the query.
_MOST_PATHS, _MOST_STARTS, _MOST_GOALS, _MOST_HOPS = 3, 200, 10_000, 100
_VISITS_IN_MEMORY, _VISITS_FETCHED = 100_000, 5000


def bound_advice(
    query: ParsedQuery, values: Mapping[str, Json], context: Context, *, is_empty: bool
) -> list[str]:
    """Give a warning for each path of the query that stops at the limit and could go further."""
    most, advice = context.resources.settings.max_path_length, []
    for call in _at_the_limit(query, most):
        if call.is_shortest and call.goal.is_anchored and not is_empty:
            continue
        # The query has its answer, so a failure here only costs the advice.
        with contextlib.suppress(QueryError, LimitError, DeadlineError):
            if (goes_on := _goes_on(call, values, context)) is not False:
                advice.append(
                    f"A path stops at {most} hops ({setting_name('max_path_length')}), and the graph "
                    f"{'goes' if goes_on else 'may go'} further, so the answer may lack what lies beyond. "
                    + call.advice(context.op)
                )
    return advice


@query_cache
def _at_the_limit(query: ParsedQuery, most: int) -> list[PathCall]:
    parts = [
        part
        for part in query.parts
        if isinstance(part, tree.RelationshipPattern | tree.Group)
        and (repeat := repeat_of(part))
        and repeat.low < most == repeat.high
    ]
    return [path_call(query, part) for part in parts[:_MOST_PATHS]]


def _goes_on(call: PathCall, values: Mapping[str, Json], context: Context) -> bool | None:
    """Say whether a start has an end beyond the limit, or give None if the search for one grew too large."""
    from graphprogram.algorithms.breadth_first import expand
    from graphprogram.endpoints.adjacency import AdjacencyWalk, Follow, open_adjacency

    adjacency, most = open_adjacency(context, for_little=True), context.resources.settings.max_path_length
    walk = AdjacencyWalk(adjacency, Follow.of(call.types, call.direction))
    starts = adjacency.numbers(_ids(call.start, _MOST_STARTS, values, context))
    goals = set(_ids(call.goal, _MOST_GOALS, values, context)) if call.goal.is_anchored else None
    visits = _VISITS_IN_MEMORY if adjacency.in_memory else _VISITS_FETCHED
    if not adjacency.in_memory and len(starts) > 1:
        expand(walk, starts, most + 1, visits)  # One round trip for each hop, not for each start.
    for place in random.Random(0).sample(range(len(starts)), len(starts)):
        region = expand(walk, starts[place : place + 1], most + 1 if goals is None else _MOST_HOPS, visits)
        beyond = adjacency.ids(region.vertices[region.hops > most])
        if beyond and (goals is None or not goals.isdisjoint(beyond)):
            return True
        is_open = not region.complete or region.hops[-1] == _MOST_HOPS
        if is_open and (goals is None or goals - set(adjacency.ids(region.vertices))):
            return None
        if (visits := visits - len(region.vertices)) < len(region.vertices):
            break
    return False


def _ids(end: End, most: int, values: Mapping[str, Json], context: Context) -> list[str]:
    query = node_query(end.pattern, context.resources.settings.max_nesting)
    if query.problems:
        raise QueryError(query.problems[0].message)
    params = {name: values[name] for name in query.parameters}
    return context.graph.query(with_limit(query, most), params, context.deadline, max_rows=0).nodes
