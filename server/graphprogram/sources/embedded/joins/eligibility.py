"""Which queries the join executor is asked to run, and how it declines one."""

from graphprogram.core.cache import query_cache
from graphprogram.cypher import tree
from graphprogram.cypher.parts import entries_of, repeat_of
from graphprogram.cypher.query import ParsedQuery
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
    return len(hops) > 1 or len(paths) > 1 or any(map(repeat_of, hops))
