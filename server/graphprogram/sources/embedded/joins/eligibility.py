"""Which queries the join executor is asked to run, and how it declines one."""

from functools import lru_cache

from graphprogram.cypher import tree
from graphprogram.cypher.parts import repeat_of
from graphprogram.cypher.query import ParsedQuery

_RANDOM = ("rand", "randomuuid")
_MOST_PARTS = 60
"""The most clauses and patterns. Each is a generator within the next, and each adds to the planning."""


class UnsupportedError(Exception):
    """The query has a form or meets a value that the executor leaves to KGLite and the evaluator."""


@lru_cache(maxsize=256)
def has_joins(query: ParsedQuery, slow_keys: frozenset[str] = frozenset()) -> bool:
    """Whether it has several relationships or patterns, a variable length, or a lookup by a slow key."""
    parts = query.parts
    if any(isinstance(part, tree.Call) and part.name in _RANDOM for part in parts):
        return False
    hops = [part for part in parts if isinstance(part, tree.RelationshipPattern)]
    paths = [part for part in parts if isinstance(part, tree.Path)]
    if len(hops) + len(paths) + sum(isinstance(part, tree.Clause) for part in parts) > _MOST_PARTS:
        return False
    maps = (part.properties for part in parts if isinstance(part, tree.NodePattern) and part.labels)
    entries = (entry for each in maps if isinstance(each, tree.MapLiteral) for entry in each.entries)
    if any(entry.key.text in slow_keys for entry in entries):
        return True
    return len(hops) > 1 or len(paths) > 1 or any(map(repeat_of, hops))
