"""The planner, which chooses and caches the plan for a `cypher` statement."""

from graphprogram.core.deadline import Deadline
from graphprogram.core.settings import Settings
from graphprogram.cypher.edits import with_limit
from graphprogram.cypher.query import parse
from graphprogram.execution.planning.plan import Plan
from graphprogram.language.program import FILTERS, CypherOp, Operator
from graphprogram.sources.snapshot_cache import SnapshotCache
from graphprogram.sources.source import Snapshot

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
        from graphprogram.execution.planning.restriction import restricted_plan  # Kept out of start-up.

        return restricted_plan(query, graph, settings.max_nodes, deadline)

    return _plans.get(graph, (query.text, settings.max_nodes), planned)
