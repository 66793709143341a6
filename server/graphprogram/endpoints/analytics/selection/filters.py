"""The tests of a predicate on many vertices or rows at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from graphprogram.algorithms.walk import Numbers
from graphprogram.core.deadline import Deadline
from graphprogram.endpoints.adjacency import Adjacency, Column
from graphprogram.endpoints.analytics.requests.predicates import FieldPath, Predicate


def passing(
    predicate: Predicate, column: Callable[[FieldPath], Column], deadline: Deadline
) -> NDArray[np.bool_]:
    if predicate.negated:
        return ~passing(predicate.negated, column, deadline)
    if parts := predicate.all_of or predicate.any_of:
        join = np.logical_and if predicate.all_of else np.logical_or
        verdicts = passing(parts[0], column, deadline)
        for part in parts[1:]:
            verdicts = join(verdicts, passing(part, column, deadline))
        return verdicts
    return column(predicate.path).holds(predicate.test(), deadline)


def matching(
    adjacency: Adjacency,
    label: str | None,
    match: Predicate | None,
    deadline: Deadline,
    among: Numbers | None = None,
) -> Numbers:
    """The vertices that pass, by id: of those in `among`, or else of those with the label."""
    anchor = match.anchor() if match and among is None else None
    if anchor:
        found = adjacency.having(label, anchor.path.key, anchor.choices())
    else:
        found = adjacency.vertices(label) if among is None else among

    def column(path: FieldPath) -> Column:
        return adjacency.vertex_column(found, path.key)

    for conjunct in match.conjuncts() if match else ():
        if conjunct is not anchor:
            found = found[passing(conjunct, column, deadline)]
    return found
