"""The five operators: what each does to W with a result R."""

from graphprogram.endpoints.endpoint import Found
from graphprogram.execution.working_graph import Change, WorkingGraph
from graphprogram.language.program import Operator


class EmptyAssertionError(Exception):
    """`!` found nothing."""


def apply(op: Operator, w: WorkingGraph, r: Found) -> Change:
    match op:
        case "!" if not r.nodes and not r.links:
            raise EmptyAssertionError
        case "+" | "?" | "!":
            return w.add(r.nodes, r.links)
        case "-":
            return w.remove(r.nodes)
        case "&":
            return w.keep(r.nodes)


def affected(op: Operator, w: WorkingGraph, change: Change) -> tuple[int, int]:
    """The nodes and links that were added or removed, or for `&` those that were kept."""
    if op == "&":
        return len(w.nodes), len(w.links)
    return len(change.added) + len(change.removed), change.links
