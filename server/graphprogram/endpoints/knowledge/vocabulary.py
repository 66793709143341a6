"""The relationship types between a graph's concepts, each with its epistemic status."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from graphprogram.core.batches import batches
from graphprogram.core.grounding import EPISTEMIC_STATUSES, EpistemicStatus, epistemic_status
from graphprogram.endpoints.cache import cached
from graphprogram.endpoints.endpoint import Context, distinct_links
from graphprogram.endpoints.knowledge.measures import groundings
from graphprogram.search.knowledge_model import concept_label, properties_of

_FRONTIER = 5000
STORED_TYPE = "VocabType"


@dataclass(frozen=True, slots=True)
class Term:
    """One relationship type."""

    status: EpistemicStatus
    links: int
    mean_grounding: float | None
    ends: tuple[str, ...]


@dataclass(slots=True)
class _Tally:
    links: int = 0
    groundings: list[float] = field(default_factory=list)
    ends: set[str] = field(default_factory=set)


def vocabulary(context: Context, *, recheck: bool = False) -> dict[str, Term]:
    """The terms by type, the most frequent first. They take a pass over the graph, so are cached."""
    return cached(context, Term, lambda: _measure(context), recheck=recheck)


def _measure(context: Context) -> dict[str, Term]:
    graph, deadline = context.graph, context.deadline
    # Each id maps to itself, so that all the tallies share one copy of its string.
    concepts: dict[str, str] = {}
    strengths: dict[str, float] = {}
    for nodes in batches(graph.scan(concept_label(graph.schema(deadline)), deadline), _FRONTIER):
        concepts |= {node.concept_id: node.concept_id for node in nodes}
        strengths |= groundings(nodes, context)

    tallies: defaultdict[str, _Tally] = defaultdict(_Tally)
    for number, ids in enumerate(batches(concepts, _FRONTIER)):
        context.progress(number * _FRONTIER, len(concepts), "Measuring the relationship types")
        for start, type_, end, _ in distinct_links(graph.edges(ids, "outgoing", None, deadline)):
            if end in concepts:
                tally = tallies[type_]
                tally.links += 1
                tally.ends.update((concepts[start], concepts[end]))
                if end in strengths:
                    tally.groundings.append(strengths[end])

    stored, terms = _stored_statuses(context), {}
    for type_, tally in sorted(tallies.items(), key=lambda item: (-item[1].links, item[0])):
        mean = math.fsum(tally.groundings) / len(tally.groundings) if tally.groundings else None
        status = stored.get(type_) or epistemic_status(type_, tally.links, mean)
        terms[type_] = Term(status, tally.links, mean, tuple(sorted(tally.ends)))
    return terms


def _stored_statuses(context: Context) -> dict[str, EpistemicStatus]:
    if properties_of(context.graph.schema(context.deadline), STORED_TYPE) is None:
        return {}
    return {
        str(node.properties.get("name")): node.properties["epistemic_status"]
        for node in context.graph.scan(STORED_TYPE, context.deadline)
        if node.properties.get("epistemic_status") in EPISTEMIC_STATUSES
    }
