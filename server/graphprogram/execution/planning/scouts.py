"""Asking whether a long pattern has a node that hardly any fit, which the schema cannot tell.

A probe stops at its first match, so its worst case is a pattern that almost never matches. That is the
best case of the query as written, which starts from those few nodes.
"""

from collections.abc import Iterator

from graphprogram.execution.planning.plans import FEW_NODES
from graphprogram.execution.planning.probes import written_term
from graphprogram.execution.planning.steps import Flat, Matching
from graphprogram.language.program import W_IDS


def scouts(flat: Flat) -> Iterator[str]:
    """A query for the first few values of each filtered node, when a probe would take several steps."""
    steps = [step for step in flat.steps if isinstance(step, Matching) and not step.optional]
    walks = [walk for step in steps for walk in step.walks]
    if sum(hop.length[1] or 2 if hop.length else 1 for walk in walks for hop in walk.hops) < 2:
        return
    tests = [*flat.tests, *(test for step in steps for test in step.tests)]
    first, targets = steps[0], {target.name for target in flat.targets}
    for stop in (stop for walk in first.walks for stop in walk.stops):
        own = [written_term(test) for test in tests if test.reads == {stop.name}]
        is_filtered = own or stop.pattern.properties or stop.pattern.where
        if (
            is_filtered
            and targets != {stop.name}
            and first.consults <= {stop.name}
            and W_IDS not in "".join(own)
        ):
            where = f" WHERE {' AND '.join(own)}" if own else ""
            yield f"MATCH {stop.text([stop.name])}{where} RETURN {stop.name} LIMIT {FEW_NODES}"
