"""The restriction of a query to W, where that is safe, cheaper, and within the engine's reach."""

from graphprogram.core.deadline import Deadline
from graphprogram.cypher import tree
from graphprogram.cypher.functions import FUNCTIONS, VOLATILE
from graphprogram.cypher.parts import names_in
from graphprogram.cypher.printer import assemble
from graphprogram.cypher.query import ParsedQuery
from graphprogram.execution.planning.cost_estimates import most_members
from graphprogram.execution.planning.logical_plan import Unrestrictable
from graphprogram.execution.planning.normalizer import normalize
from graphprogram.execution.planning.plan import SAMPLE_SIZE, Plan
from graphprogram.execution.planning.probes import Probe, samples
from graphprogram.sources.source import Snapshot

_MOST_PROBES = 16
_MOST_PARTS = 48
"""The most node patterns and clauses. Planning takes time in the cube of this."""
_TIMES = ("date", "datetime", "localdatetime", "localtime", "time")


def restricted_plan(query: ParsedQuery, graph: Snapshot, largest: int, deadline: Deadline) -> Plan:
    """The plan for a `-` or `&` query that returns only elements, on a W of up to `largest` nodes."""
    try:
        return _restricted(query, graph, largest, deadline)
    except Unrestrictable as reason:
        return Plan(query, str(reason), needs_members=True)


def _restricted(query: ParsedQuery, graph: Snapshot, largest: int, deadline: Deadline) -> Plan:
    def runnable(whole: tree.Query) -> ParsedQuery | None:
        made = assemble(query, whole)
        return None if made.problems or graph.unsupported(made) else made

    _check_rows_are_independent(query)
    if sum(isinstance(part, tree.NodePattern | tree.Clause) for part in query.parts) > _MOST_PARTS:
        raise Unrestrictable(f"It has more than {_MOST_PARTS} clauses and node patterns.")
    branches = [normalize(query, branch) for branch in query.tree.branches]
    if sum(len(branch.targets) for branch in branches) > _MOST_PROBES:
        raise Unrestrictable(f"Its nodes come from more than {_MOST_PROBES} places in its patterns.")
    probes = [Probe.of(branch, target) for branch in branches for target in branch.targets]
    if (most := most_members(branches, probes, graph.schema(deadline), largest)) == 0:
        raise Unrestrictable("It has a narrower start of its own than any member of W.")
    members = "members"
    while members in query.parameters:
        members += "_"
    if not probes:
        return Plan(query, "It returns no node, so nothing needs to be sent.", True, (), members, most)
    sent: dict[str, ParsedQuery] = {}
    for probe in probes:
        if not (best := next(filter(None, map(runnable, probe.queries(members))), None)):
            raise Unrestrictable("This graph's engine cannot run the restricted form.")
        sent[best.text] = best
    reason = "Only the members of W that it returns matter, so the search starts at each of them."
    starts = samples(branches[0], SAMPLE_SIZE, needs_label=not graph.capabilities.immutable)
    first = tuple(filter(None, map(runnable, starts))) if len(branches) == 1 else ()
    if first:
        reason += " If a query with a LIMIT first finds far fewer nodes than W has, it is sent as written."
    return Plan(query, reason, True, tuple(sent.values()), members, most, first)


def _check_rows_are_independent(query: ParsedQuery) -> None:
    outermost = {clause for branch in query.tree.branches for clause in branch.clauses}
    if outermost & query.analysis.aggregating:
        raise Unrestrictable("It aggregates, and an aggregate needs the rows outside W too.")
    for part in query.parts:
        if reason := _dependence(part) or _may_fail(part, query):
            raise Unrestrictable(reason)


def _dependence(part: tree.Syntax) -> str | None:
    match part:
        case tree.Projection() if part.limit or part.skip:
            return f"Which rows its {'LIMIT' if part.limit else 'SKIP'} leaves depends on those outside W."
        case tree.Path(selector=str()):
            return "It selects among paths, and a search from another end could select others."
        case tree.Group():
            return "It has a path in parentheses."
        case tree.CallProcedure():
            return "It calls a procedure, of which the planner knows nothing."
        case tree.Call() if part.name not in FUNCTIONS:
            return f"It calls `{part.function.text}`, of which the planner knows nothing."
        case tree.Call() if part.name in VOLATILE:
            return f"`{part.function.text}` gives another value each time."
    return None


def _may_fail(part: tree.Syntax, query: ParsedQuery) -> str | None:
    """The operations that fail on ordinary data. A row outside W must still be able to stop the run."""
    match part:
        case tree.Chain(operators=operators, operands=[first, *rest]):
            fails = any(
                (operator == "=~" and _reads_rows(operand))
                or (operator in ("/", "%") and not _is_safe_division(first, operand))
                for operator, operand in zip(operators, rest, strict=True)
            )
        case tree.Call(name=name, arguments=arguments):
            fails = name in (*_TIMES, "duration") and any(map(_reads_rows, arguments))
        case _:
            return None
    return f"`{query.text[part.start : part.end][:60]}` could fail on a row outside W." if fails else None


def _is_safe_division(dividend: tree.Expression, divisor: tree.Expression) -> bool:
    if isinstance(divisor, tree.Constant):
        return bool(divisor.value)
    return any(isinstance(each, tree.Call) and each.name == "tofloat" for each in (dividend, divisor))


def _reads_rows(expression: tree.Expression) -> bool:
    return bool(names_in(expression))
