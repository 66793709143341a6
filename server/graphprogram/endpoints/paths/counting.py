"""`| count by`: the entities that a query reached, in groups."""

from collections import Counter
from collections.abc import Hashable

import numpy as np

from graphprogram.algorithms.walk import Numbers
from graphprogram.core.values import to_json
from graphprogram.endpoints.paths.query import Count
from graphprogram.endpoints.paths.response import Group
from graphprogram.endpoints.paths.selection import field_of
from graphprogram.endpoints.paths.traversal import Traversal
from graphprogram.endpoints.values import Value, identity, rank


def groups(count: Count, vertices: Numbers, traversal: Traversal) -> list[Group] | None:
    """The largest first, and then by value. Each entity is in exactly one."""
    if count.by_property is not None:
        column = traversal.adjacency.vertex_column(vertices, field_of(count.by_property))
    elif count.by_type:
        column = traversal.selection.types(vertices)
    else:
        return None
    sizes: Counter[Hashable] = Counter()
    values: dict[Hashable, Value] = {}
    tally = np.bincount(column.codes)
    for code in tally.nonzero()[0].tolist():
        value = column.values[code][0] if count.by_type else column.values[code]
        values.setdefault(identity(value), value)
        sizes[identity(value)] += tally.item(code)
    keys = sorted(sizes, key=lambda key: (-sizes[key], rank(values[key])))
    shown = keys[: traversal.capped(len(keys), len(keys), "groups")]
    return [Group(value=to_json(values[key]), count=sizes[key]) for key in shown]
