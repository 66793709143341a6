"""The part of a graph that `lineage` keeps a query to."""

import numpy as np

from graphprogram.algorithms.breadth_first import expand
from graphprogram.algorithms.walk import Mask, Numbers
from graphprogram.core.errors import InputError
from graphprogram.core.spelling import suggestion
from graphprogram.endpoints.adjacency import Adjacency, AdjacencyWalk, Follow
from graphprogram.endpoints.endpoint import Context
from graphprogram.endpoints.paths.entities import strings
from graphprogram.endpoints.paths.params import Lineage


class Scope:
    """A node, its ancestors or descendants, and the entities that name any of them as a source."""

    def __init__(self, lineage: Lineage, adjacency: Adjacency, context: Context) -> None:
        self._adjacency, self._deadline = adjacency, context.deadline
        self._sources_key = context.graph.settings.source_pis_property
        upward = to_parents(context)
        ways = {
            "ancestors": [upward],
            "descendants": [upward.reversed()],
            "both": [upward, upward.reversed()],
        }
        start = adjacency.numbers([lineage.source_pi])
        regions = (expand(AdjacencyWalk(adjacency, way), start) for way in ways[lineage.direction])
        self._members = np.unique(np.concatenate([region.vertices for region in regions]))
        self.ids = set(adjacency.ids(self._members))

    def holds(self, vertices: Numbers) -> Mask:
        sources = self._adjacency.vertex_column(vertices, self._sources_key)
        from_within = sources.holds(lambda value: not self.ids.isdisjoint(strings(value)), self._deadline)
        return from_within | np.isin(vertices, self._members)


def to_parents(context: Context) -> Follow:
    graph = context.graph
    name, schema = graph.settings.parent_relationship, graph.schema(context.deadline)
    known = [relationship.name for relationship in schema.relationships]
    if name is None:
        raise InputError(
            f"`lineage` follows a parent relationship, and the settings of `{graph.name}` name none.",
            f"Set `parent_relationship` under `[graphs.{graph.name}]` in config.toml. "
            + suggestion("", known),
        )
    if name not in known and not schema.sampled:
        raise InputError(
            f"No link of the graph `{graph.name}` has the type `{name}`, its `parent_relationship`.",
            suggestion(name, known),
        )
    return Follow(frozenset([name]), graph.settings.parent_direction)
