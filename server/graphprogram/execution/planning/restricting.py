"""Restricting a query to W, where that is safe, cheaper, and within the engine's reach."""

from graphprogram.core.deadline import Deadline
from graphprogram.core.settings import Settings
from graphprogram.cypher import tree
from graphprogram.cypher.edits import REWRITTEN_NESTING
from graphprogram.cypher.query import ParsedQuery, parse
from graphprogram.execution.planning.costs import most_members
from graphprogram.execution.planning.flattening import flatten
from graphprogram.execution.planning.obstacles import Unrestrictable, refuse_obstacles
from graphprogram.execution.planning.plans import Plan
from graphprogram.execution.planning.probes import Probe
from graphprogram.execution.planning.scouts import scouts
from graphprogram.sources.source import Snapshot

_MOST_PROBES = 16
_MOST_PARTS = 48
"""Node patterns and clauses. Planning takes time in the cube of this."""


def filter_plan(query: ParsedQuery, graph: Snapshot, settings: Settings, deadline: Deadline) -> Plan:
    """For a `-` or `&` query that returns only elements."""
    try:
        return _restricted(query, graph, settings, deadline)
    except Unrestrictable as obstacle:
        return Plan(query, str(obstacle), needs_members=True)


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
    first = (
        [parse(text, REWRITTEN_NESTING) for text in scouts(flats[0])] if probes and len(flats) == 1 else []
    )
    if first := [scout for scout in first if _can_run(scout, graph)]:
        reason += " If a query with a LIMIT first finds far fewer nodes than W has, it is sent as written."
    return Plan(query, reason, True, tuple(texts), members, most, tuple(first))


def _can_run(query: ParsedQuery, graph: Snapshot) -> bool:
    return not query.problems and not graph.unsupported(query)


def _wording(probe: Probe, members: str, graph: Snapshot) -> ParsedQuery:
    for text in probe.wordings(members):
        query = parse(text, REWRITTEN_NESTING)
        if _can_run(query, graph):
            return query
    raise Unrestrictable("This graph's engine cannot run the restricted form.")
