"""Rows of bound vertices and edges, and their join with what a traversal step reaches."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from graphprogram.algorithms.breadth_first import Reach, reach_of_each
from graphprogram.algorithms.walk import Numbers, Walk, numbered
from graphprogram.core.errors import LimitError
from graphprogram.core.settings import setting_name
from graphprogram.endpoints.adjacency import Adjacency, Column
from graphprogram.endpoints.analytics.requests.predicates import FieldPath
from graphprogram.endpoints.analytics.requests.query import Traverse


@dataclass(frozen=True, slots=True)
class Bindings:
    """Rows, as what each alias stands for in each. The root's alias is None."""

    adjacency: Adjacency
    vertices: Mapping[str | None, Numbers]
    edges: Mapping[str | None, Numbers]

    def __len__(self) -> int:
        return len(self.vertices[None])

    def at(self, rows: Numbers | NDArray[np.bool_]) -> "Bindings":
        vertices = {alias: bound[rows] for alias, bound in self.vertices.items()}
        return Bindings(self.adjacency, vertices, {alias: bound[rows] for alias, bound in self.edges.items()})

    def column(self, path: FieldPath) -> Column:
        if path.alias in self.edges:
            return self.adjacency.edge_column(self.edges[path.alias], path.key)
        return self.adjacency.vertex_column(self.vertices[path.alias], path.key)


def joined(rows: Bindings, step: Traverse, walk: Walk, most: int) -> Bindings:
    """Join rows with what a step reaches. A row that reaches nothing is dropped."""
    starts, start_of, repeats = np.unique(
        rows.vertices[step.from_alias], return_inverse=True, return_counts=True
    )
    parts, total = [Reach(numbered(), numbered(), numbered())], 0
    for part in reach_of_each(walk, starts, step.max_depth, each_edge=bool(step.edge_as), loops=True):
        total += int(repeats[part.owners].sum())
        if total > most:
            raise LimitError(
                f"The step `{step.alias}` would make more than {most:,} rows ({setting_name('max_links')}).",
                "Start from fewer vertices with `match`, follow fewer `edges`, or lower `max_depth`.",
            )
        parts.append(part)
    reach = Reach._make(map(np.concatenate, zip(*parts, strict=True)))
    per_start = np.bincount(reach.owners, minlength=len(starts))
    counts = per_start[start_of]
    origins = np.arange(len(rows)).repeat(counts)
    chosen = (per_start.cumsum()[start_of] - counts.cumsum())[origins] + np.arange(total)
    matched = rows.at(origins)
    edges = {**matched.edges, step.edge_as: reach.arcs[chosen] >> 1} if step.edge_as else matched.edges
    return Bindings(rows.adjacency, {**matched.vertices, step.alias: reach.targets[chosen]}, edges)
