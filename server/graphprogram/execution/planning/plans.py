"""The plan for one `cypher` statement on one version of a graph."""

from dataclasses import dataclass

from graphprogram.core.deadline import Deadline
from graphprogram.core.settings import Settings
from graphprogram.cypher import tree
from graphprogram.cypher.query import ParsedQuery, parse
from graphprogram.cypher.rewriting import REWRITTEN_NESTING, with_limit
from graphprogram.execution.planning.costs import most_members
from graphprogram.execution.planning.flattening import flatten
from graphprogram.execution.planning.obstacles import Unrestrictable, refuse_obstacles
from graphprogram.execution.planning.probes import Probe
from graphprogram.execution.remembering import Remembered
from graphprogram.language.program import FILTERS, CypherOp, Operator
from graphprogram.sources.source import Snapshot

_MOST_PROBES = 16
_MOST_PARTS = 48
"""Node patterns and clauses. Planning takes time in the cube of this."""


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


_plans: Remembered[Plan] = Remembered(512)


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
        try:
            return _restricted(query, graph, settings, deadline)
        except Unrestrictable as obstacle:
            return Plan(query, str(obstacle), needs_members=True)

    return _plans.get(graph, (query.text, settings.max_nodes), planned)


def _restricted(query: ParsedQuery, graph: Snapshot, settings: Settings, deadline: Deadline) -> Plan:
    refuse_obstacles(query)
    if sum(isinstance(part, tree.NodePattern | tree.Clause) for part in query.tree.walk()) > _MOST_PARTS:
        raise Unrestrictable(f"It has more than {_MOST_PARTS} clauses and node patterns.")
    flats = [flatten(query, branch) for branch in query.tree.branches]
    if sum(len(flat.targets) for flat in flats) > _MOST_PROBES:
        raise Unrestrictable(f"Its nodes come from more than {_MOST_PROBES} places in its patterns.")
    probes = [Probe.of(flat, target) for flat in flats for target in flat.targets]
    most = most_members(flats, probes, graph.schema(deadline), settings.max_nodes)
    if most == 0:
        raise Unrestrictable("It has a narrower start of its own than any member of W.")
    members = "members"
    while members in query.parameters:
        members += "_"
    texts = dict.fromkeys(_wording(probe, members, graph) for probe in probes)
    reason = (
        "Only the members of W that it returns matter, so the search starts at each of them."
        if probes
        else "It returns no node, so nothing needs to be sent."
    )
    return Plan(query, reason, True, tuple(texts), members, most)


def _wording(probe: Probe, members: str, graph: Snapshot) -> ParsedQuery:
    for text in probe.wordings(members):
        query = parse(text, REWRITTEN_NESTING)
        if not query.problems and not graph.unsupported(query):
            return query
    raise Unrestrictable("This graph's engine cannot run the restricted form.")
