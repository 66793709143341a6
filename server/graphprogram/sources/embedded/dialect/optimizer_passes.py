"""The engine's optimizer passes that answer some queries wrongly, and the queries that must do without."""

from graphprogram.cypher import tree
from graphprogram.cypher.parts import nodes_of
from graphprogram.cypher.query import ParsedQuery

_COUNTING = (
    "fuse_anchored_edge_count",
    "fuse_chain_path_count",
    "fuse_match_return_aggregate",
    "fuse_match_with_aggregate",
    "fuse_match_with_aggregate_top_k",
)
_EARLY_LIMIT = "push_limit_into_match"
_TOP_K = ("fuse_order_by_top_k", "fuse_with_top_k", "fuse_node_scan_top_k")


def unsafe_passes(query: ParsedQuery) -> tuple[str, ...]:
    parts = query.parts
    passes: tuple[str, ...] = ()
    # It takes a grouping key that the OPTIONAL MATCH itself binds for null.
    if any(isinstance(part, tree.Match) and part.optional for part in parts):
        passes += ("fuse_optional_match_aggregate",)
    # They count or cut a path's matches before they see that two of its nodes are one variable.
    if any(isinstance(part, tree.Path) and _repeats_a_node(part) for part in parts):
        passes += (*_COUNTING, _EARLY_LIMIT)
    # It also cuts the matches of a first step, and then has too few that go on to the second.
    elif any(isinstance(part, tree.Match) and _takes_steps(part) for part in parts):
        passes += (_EARLY_LIMIT,)
    # With no rows they lose a subquery's columns, which a later subquery then cannot import.
    if sum(isinstance(part, tree.CallSubquery) for part in parts) > 1:
        passes += _TOP_K
    return passes


def _takes_steps(match: tree.Match) -> bool:
    """Whether it has several relationships, as `*2` does to the engine."""
    parts = [part for path in match.paths for part in path.walk()]
    is_fixed = any(isinstance(part, tree.Repeat) and part.low == part.high for part in parts)
    return is_fixed or sum(isinstance(part, tree.RelationshipPattern | tree.Group) for part in parts) > 1


def _repeats_a_node(path: tree.Path) -> bool:
    names = [each.variable.name for each in nodes_of(path) if each.variable]
    return len(set(names)) < len(names)
