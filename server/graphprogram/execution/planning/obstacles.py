"""What keeps a query from being restricted to W: anything by which one row depends on the others."""

from graphprogram.cypher import tree
from graphprogram.cypher.functions import FUNCTIONS, VOLATILE
from graphprogram.cypher.parts import names_in
from graphprogram.cypher.query import ParsedQuery

_TIMES = ("date", "datetime", "localdatetime", "localtime", "time")


class Unrestrictable(Exception):
    """Its message says why, as a sentence about the user's query."""


def refuse_obstacles(query: ParsedQuery) -> None:
    outermost = {clause for branch in query.tree.branches for clause in branch.clauses}
    if outermost & query.analysis.aggregating:
        raise Unrestrictable("It aggregates, and an aggregate needs the rows outside W too.")
    for part in query.tree.walk():
        if reason := _obstacle(part) or _may_fail(part, query):
            raise Unrestrictable(reason)


def _obstacle(part: tree.Syntax) -> str | None:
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
