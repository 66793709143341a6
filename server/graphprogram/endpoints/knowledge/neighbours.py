"""Walking from a concept to the concepts around it, a whole frontier in each round trip."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from graphprogram.core.graph import LinkKey, LinkRef
from graphprogram.core.input_errors import shown
from graphprogram.core.spelling import counted, suggestion
from graphprogram.endpoints.endpoint import Context
from graphprogram.search.knowledge_model import concept_label

_IDS_NAMED = 20


@dataclass(frozen=True, slots=True)
class Neighbourhood:
    distances: dict[str, int]
    """Nearest first and then by id, so that every engine gives the same. The start is at 0."""
    cut: bool


def concepts_among(ids: Iterable[str], context: Context) -> list[str]:
    """Those of some existing nodes that are concepts, each once and in the same order."""
    distinct = list(dict.fromkeys(ids))
    label = concept_label(context.graph.schema(context.deadline))
    if label is None or not distinct:
        return distinct
    nodes = context.graph.nodes(distinct, context.deadline)
    return [id_ for id_ in distinct if id_ in nodes and label in nodes[id_].labels]


def neighbourhood(
    start: str, depth: int, types: Collection[str] | None, most: int, context: Context
) -> Neighbourhood:
    """Up to `most` concepts, the start among them, within some hops that pass through concepts only."""
    distances, seen, frontier = {start: 0}, {start}, [start]
    for distance in range(1, depth + 1):
        edges = context.graph.edges(frontier, "both", types, context.deadline)
        reached = {end for edge in edges for end in (edge.from_id, edge.to_id)} - seen
        seen |= reached
        frontier = concepts_among(sorted(reached), context)
        room = most - len(distances)
        distances |= dict.fromkeys(frontier[:room], distance)
        if len(frontier) > room:
            return Neighbourhood(distances, cut=True)
        if not frontier:
            break
    return Neighbourhood(distances, cut=False)


def first_of_each(edges: Iterable[LinkRef]) -> list[LinkRef]:
    """Parallel edges are one link."""
    links: dict[LinkKey, LinkRef] = {}
    for edge in edges:
        links.setdefault(edge.key, edge)
    return list(links.values())


def unknown_ids(ids: Sequence[str]) -> list[str]:
    """A warning that names them, if there are any."""
    if not ids:
        return []
    named = ", ".join(map(shown, ids[:_IDS_NAMED]))
    more = f" and {len(ids) - _IDS_NAMED:,} more" if len(ids) > _IDS_NAMED else ""
    return [
        f"The graph has no node for {counted(len(ids), 'id')}: {named}{more}. "
        "An id is a node's `concept_id`, which `/search/concepts` finds from its label."
    ]


def unknown_types(asked: Iterable[str], known: Collection[str]) -> list[str]:
    """A warning for each relationship type that is not among the known ones."""
    return [
        f"No link between concepts has the type {shown(name)}. {suggestion(name, known)}"
        for name in dict.fromkeys(asked)
        if name not in known
    ]
