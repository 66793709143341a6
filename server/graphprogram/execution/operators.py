"""The operators: what each does to W with a result R."""

from graphprogram.endpoints.endpoint import Found
from graphprogram.execution.working_graph import Change, WorkingGraph
from graphprogram.language.program import Operator


class EmptyAssertionError(Exception):
    """The error of a `!` that found nothing."""


def apply(op: Operator, w: WorkingGraph, r: Found) -> Change:
    match op:
        case "!" if not r.nodes and not r.links:
            raise EmptyAssertionError
        case "+" | "?" | "!":
            change = w.add(r.nodes, r.links)
        case "-":
            change = w.remove(r.nodes)
        case "&":
            change = w.keep(r.nodes)
        case "=":
            change = w.replace(r.nodes, r.links)
    w.score(r.scores)
    return change


def affected(op: Operator, w: WorkingGraph, change: Change) -> tuple[int, int]:
    """The nodes and links that were added or removed, or for `&` and `=` those that W then holds."""
    if op in ("&", "="):
        return len(w.nodes), len(w.links)
    return len(change.added) + len(change.removed), change.links
