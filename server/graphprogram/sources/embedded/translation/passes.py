"""The engine's optimizer passes that answer some queries wrongly, and the queries that must do without."""

from graphprogram.cypher import tree
from graphprogram.cypher.query import ParsedQuery

_COUNTING = (
    "fuse_anchored_edge_count",
    "fuse_chain_path_count",
    "fuse_match_return_aggregate",
    "fuse_match_with_aggregate",
    "fuse_match_with_aggregate_top_k",
)
_TOP_K = ("fuse_order_by_top_k", "fuse_with_top_k", "fuse_node_scan_top_k")


def unsafe_passes(query: ParsedQuery) -> tuple[str, ...]:
    parts = list(query.tree.walk())
    passes: tuple[str, ...] = ()
    # It takes a grouping key that the OPTIONAL MATCH itself binds for null.
    if any(isinstance(part, tree.Match) and part.optional for part in parts):
        passes += ("fuse_optional_match_aggregate",)
    # They count a relationship's matches without seeing that both its ends are one variable.
    if any(isinstance(part, tree.Path) and _repeats_a_node(part) for part in parts):
        passes += _COUNTING
    # With no rows they lose a subquery's columns, which a later subquery then cannot import.
    if sum(isinstance(part, tree.CallSubquery) for part in parts) > 1:
        passes += _TOP_K
    return passes


def _repeats_a_node(path: tree.Path) -> bool:
    names = [
        each.variable.name for each in path.elements if isinstance(each, tree.NodePattern) and each.variable
    ]
    return len(set(names)) < len(names)
