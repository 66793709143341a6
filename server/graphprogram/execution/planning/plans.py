"""The plan for one `cypher` statement on one version of a graph."""

from dataclasses import dataclass

from graphprogram.core.deadline import Deadline
from graphprogram.core.settings import Settings
from graphprogram.cypher.edits import with_limit
from graphprogram.cypher.query import ParsedQuery, parse
from graphprogram.language.program import FILTERS, CypherOp, Operator
from graphprogram.sources.snapshot_cache import SnapshotCache
from graphprogram.sources.source import Snapshot

FEW_NODES = 20
_MEMBERS_A_NODE = 10


@dataclass(frozen=True, slots=True)
class Plan:
    query: ParsedQuery
    """As written, with the statement's `limit`."""
    reason: str
    """Why it is restricted to W, or why not."""
    needs_members: bool = False
    """Whether it has no effect on an empty W, and nothing to report."""
    probes: tuple[ParsedQuery, ...] | None = None
    """Together they find the members of W that the query returns. None when it cannot be restricted."""
    members: str = ""
    """The probes' parameter for the members that no earlier probe has found."""
    most_members: int | None = None
    """With a larger W, the query as written is expected to be cheaper."""
    scouts: tuple[ParsedQuery, ...] = ()
    """Sent first. Each gives the first nodes that the query as written could start from."""


def is_better_start(scouted: int, members: int) -> bool:
    return scouted < FEW_NODES and scouted * _MEMBERS_A_NODE < members


_plans: SnapshotCache[Plan] = SnapshotCache(512)


def plan(op: Operator, operation: CypherOp, graph: Snapshot, settings: Settings, deadline: Deadline) -> Plan:
    written = parse(operation.query, settings.max_nesting)
    query = with_limit(written, operation.limit) if operation.limit else written
    if op not in FILTERS:
        return Plan(query, f"`{op}` needs everything that the query finds.")
    if not settings.planner:
        return Plan(query, "The planner is off.")
    if not all(column.shape.only_elements for column in query.analysis.columns):
        return Plan(query, "It may return plain values, and the step reports all of their rows.")
    if query is not written:
        return Plan(query, "Which rows its `limit` leaves depends on those outside W.", needs_members=True)

    def planned() -> Plan:
        from graphprogram.execution.planning.restricting import filter_plan  # Kept out of start-up.

        return filter_plan(query, graph, settings, deadline)

    return _plans.get(graph, (query.text, settings.max_nodes), planned)
