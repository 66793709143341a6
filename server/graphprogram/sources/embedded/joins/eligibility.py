"""Which queries the join executor is asked to run, and how it declines one."""

from collections.abc import Sequence

from graphprogram.core.cache import query_cache
from graphprogram.cypher import tree
from graphprogram.cypher.parts import conjuncts, entries_of, names_in, repeat_of
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.remote.anchors import id_test_of, id_tests
from graphprogram.validation.schema_index import names_of

_RANDOM = ("rand", "randomuuid")
_MOST_PARTS = 60
"""The most clauses and patterns. Each is a generator within the next, and each adds to the planning."""


class UnsupportedError(Exception):
    """The query has a form or meets a value that the executor leaves to KGLite and the evaluator."""


@query_cache
def has_joins(query: ParsedQuery, slow_keys: frozenset[tuple[str, str]] = frozenset()) -> bool:
    """Whether it has several relationships or patterns, a variable length, or a lookup by a slow key."""
    parts = query.parts
    if any(isinstance(part, tree.Call) and part.name in _RANDOM for part in parts):
        return False
    hops = [part for part in parts if isinstance(part, tree.RelationshipPattern)]
    paths = [part for part in parts if isinstance(part, tree.Path)]
    if len(hops) + len(paths) + sum(isinstance(part, tree.Clause) for part in parts) > _MOST_PARTS:
        return False
    nodes = (part for part in parts if isinstance(part, tree.NodePattern))
    lookups = (
        (label, entry.key.text)
        for node in nodes
        for entry in entries_of(node)
        for label in names_of(node) or ()
    )
    if not slow_keys.isdisjoint(lookups):
        return True
    return (
        len(hops) > 1
        or any(map(repeat_of, hops))
        or (len(paths) > 1 and not _tests_given_nodes(query, paths))
    )


def _tests_given_nodes(query: ParsedQuery, paths: Sequence[tree.Path]) -> bool:
    """Whether it only asks if some nodes, given by id, have a relationship. The engine does that faster."""
    match query.tree.branches[0].clauses, paths:
        case [tree.Match(where=where), tree.Projection()], [
            tree.Path(elements=[tree.NodePattern() as node]),
            step,
        ]:
            is_from_it = node.variable and node.variable.name in names_in(step)
            has_exists = any(
                isinstance(each, tree.Subquery) and each.kind == "EXISTS" for each in conjuncts(where)
            )
            return bool(is_from_it and has_exists and id_test_of(node, where, id_tests(query)))
    return False
