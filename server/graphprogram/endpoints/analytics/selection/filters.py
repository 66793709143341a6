"""The tests of a predicate on many vertices or rows at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from graphprogram.algorithms.walk import Numbers
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import QueryError
from graphprogram.core.input_errors import shown
from graphprogram.cypher.signatures import MOMENT
from graphprogram.cypher.temporal.constructors import iso_hint, read_iso
from graphprogram.cypher.temporal.moments import Moment
from graphprogram.endpoints.adjacency import Adjacency, Column
from graphprogram.endpoints.analytics.requests.predicates import FieldPath, Predicate
from graphprogram.endpoints.values import COMPARISONS, Value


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
    values = column(predicate.path)
    return values.holds(_date_test(predicate, values.types) if values.types else predicate.test(), deadline)


def _date_test(predicate: Predicate, types: frozenset[str]) -> Callable[[Value], bool]:
    """The test of a field that holds dates or times, which meet ISO 8601 strings as they do in Cypher."""
    as_text, like = predicate.test(), Moment(min(types & MOMENT))
    if predicate.op not in ("=", "!=", "<", "<=", ">", ">=", "in"):
        return as_text

    def instant(value: Value) -> int | None:
        moment = read_iso(value, like) if isinstance(value, str) else None
        return moment.instant if moment else None

    for text in predicate.choices():
        if isinstance(text, str) and instant(text) is None and types <= MOMENT:
            message = f"{shown(text)} is compared with `{predicate.field}`, which holds {like.kind}s."
            raise QueryError(message, iso_hint(like.kind))
    others, holds = set(map(instant, predicate.choices())) - {None}, COMPARISONS.get(predicate.op)

    def test(value: Value) -> bool:
        if not others or (own := instant(value)) is None:
            return as_text(value)
        return any(holds(own, other) for other in others) if holds else own in others

    return test


def matching(
    adjacency: Adjacency,
    label: str | None,
    match: Predicate | None,
    deadline: Deadline,
    among: Numbers | None = None,
) -> Numbers:
    """The vertices that pass, by id: of those in `among`, or else of those with the label."""
    anchor = match.anchor() if match and among is None else None
    if anchor and adjacency.vertex_column(np.arange(0), anchor.path.key).types:
        anchor = None  # A date has several spellings, so it cannot be looked up by one.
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
