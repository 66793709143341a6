"""The concepts around a concept."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from graphprogram.core.input_errors import shown
from graphprogram.core.spelling import suggestion
from graphprogram.endpoints.endpoint import Context
from graphprogram.search.knowledge_model import concept_label

if TYPE_CHECKING:
    from graphprogram.algorithms.walk import Mask, Numbers


@dataclass(frozen=True, slots=True)
class Neighbourhood:
    """Some concepts with their distances, and whether a limit cut them short."""

    distances: dict[str, int]
    """Nearest first and then by id, so that every engine gives the same. The start is at 0."""
    cut: bool


def concepts_among(ids: Iterable[str], context: Context) -> list[str]:
    """Those of some existing nodes that are concepts, each once and in the same order."""
    distinct = list(dict.fromkeys(ids))
    schema = context.graph.schema(context.deadline)
    label = concept_label(schema)
    if label is None or not distinct:
        return distinct
    if file := context.graph.capabilities.file:
        are_all = any(each.name == label and each.count == schema.nodes for each in schema.labels)
        concepts = set(distinct) if are_all else file.labelled(distinct, label, context.deadline)
    else:
        nodes = context.graph.nodes(distinct, context.deadline)
        concepts = {id_ for id_, node in nodes.items() if label in node.labels}
    return [id_ for id_ in distinct if id_ in concepts]


def neighbourhood(
    start: str, depth: int, types: Collection[str] | None, most: int, context: Context
) -> Neighbourhood:
    """Up to `most` concepts, the start among them, within some hops that pass through concepts only."""
    import numpy as np

    from graphprogram.algorithms.breadth_first import expand
    from graphprogram.endpoints.adjacency import AdjacencyWalk, Follow, open_adjacency

    adjacency = open_adjacency(context, for_little=True)
    label = concept_label(context.graph.schema(context.deadline))

    def are_concepts(vertices: "Numbers") -> "Mask":
        return np.array([label in record.labels for record in adjacency.vertex_records(vertices)], dtype=bool)

    walk = AdjacencyWalk(adjacency, Follow.of(types, "undirected"))
    region = expand(walk, adjacency.numbers([start]), depth, most, None if label is None else are_concepts)
    distances = dict(zip(adjacency.ids(region.vertices), region.hops.tolist(), strict=True))
    return Neighbourhood(distances, cut=not region.complete)


def unknown_types(asked: Iterable[str], known: Collection[str]) -> list[str]:
    """A warning for each relationship type that is not among the known ones."""
    return [
        f"No link between concepts has the type {shown(name)}. {suggestion(name, known)}"
        for name in dict.fromkeys(asked)
        if name not in known
    ]
