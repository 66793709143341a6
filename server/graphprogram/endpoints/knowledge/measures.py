"""Grounding, evidence count and diversity. A value that a node stores wins over the one worked out."""

from collections import Counter, defaultdict
from collections.abc import Collection

from graphprogram.core.graph import Node
from graphprogram.core.grounding import grounding, polarities
from graphprogram.endpoints.endpoint import Context, distinct_links
from graphprogram.endpoints.knowledge.neighbours import neighbourhood
from graphprogram.endpoints.search import SCORE_DIGITS, searcher
from graphprogram.search.knowledge_model import EVIDENCED_BY

_DIVERSITY_HOPS = 2
_DIVERSITY_CONCEPTS = 100


def groundings(nodes: Collection[Node], context: Context) -> dict[str, float]:
    """The grounding of each of the nodes that has one, by concept id."""
    graph, deadline = context.graph, context.deadline
    known = {node.concept_id: node.grounding_strength for node in nodes}
    lacking = [id_ for id_, stored in known.items() if stored is None]
    polarity, schema = polarities(graph.settings.polarity), graph.schema(deadline)
    types = {type_.name for type_ in schema.relationships if type_.name.upper() in polarity}
    if schema.sampled:
        types |= {*polarity, *graph.settings.polarity}
    if lacking and types:
        incoming = defaultdict(list)
        for link in graph.links(graph.edges(lacking, "incoming", sorted(types), deadline), deadline):
            incoming[link.to_id].append((link.relationship_type, link.confidence))
        known |= {id_: grounding(links, polarity) for id_, links in incoming.items()}
    return {id_: strength for id_, strength in known.items() if strength is not None}


def evidence_counts(nodes: Collection[Node], context: Context) -> dict[str, int]:
    lacking = [node.concept_id for node in nodes if node.evidence_count is None]
    edges = context.graph.edges(lacking, "outgoing", [EVIDENCED_BY], context.deadline) if lacking else []
    counts = Counter(link.from_id for link in distinct_links(edges))
    return {node.concept_id: node.evidence_count or counts[node.concept_id] for node in nodes}


def diversity(node: Node, context: Context) -> float | None:
    """1 minus the mean pairwise cosine of the concepts around a node; None when there is no pair."""
    if node.diversity_score is not None:
        return node.diversity_score
    around = neighbourhood(node.concept_id, _DIVERSITY_HOPS, None, _DIVERSITY_CONCEPTS + 1, context)
    others = list(around.distances)[1:]
    if len(others) < 2:
        return None
    cosine = searcher(context).mean_cosine(context.graph, others, context.deadline)
    return None if cosine is None else round(max(0.0, 1 - cosine), SCORE_DIGITS)
