"""The order of a query's work, which running and explaining it share."""

from collections.abc import Iterator
from dataclasses import dataclass

from graphprogram.endpoints.analytics.requests.predicates import FieldPath, Predicate, path_of
from graphprogram.endpoints.analytics.requests.query import QueryParams, Traverse
from graphprogram.endpoints.analytics.selection.unknown_names import UnknownNames


@dataclass(frozen=True, slots=True)
class Stage:
    step: Traverse | None
    """None is the root."""
    filters: list[Predicate]
    """The parts of `where` whose last alias this stage binds. Testing them now keeps the rows few."""


def mode(params: QueryParams) -> str:
    return "graph_traversal" if params.traverse else "neb_direct"


def stages(params: QueryParams) -> list[Stage]:
    planned = [Stage(None, []), *(Stage(step, []) for step in params.traverse or ())]
    places = {
        alias: place
        for place, step in enumerate(params.traverse or (), 1)
        for alias in (step.alias, step.edge_as)
    } | {None: 0}
    for conjunct in params.where.conjuncts() if params.where else ():
        planned[max(places[each.path.alias] for each in conjunct.comparisons())].filters.append(conjunct)
    return planned


def column_names(params: QueryParams) -> list[str]:
    """The names of the columns, or none for all of the root's fields."""
    made = (each.name for each in params.aggregate or ())
    return list(dict.fromkeys([*(params.select or ()), *(params.group_by or ()), *made]))


def check_fields(params: QueryParams, names: UnknownNames) -> None:
    edges = {step.edge_as: step.types for step in params.traverse or () if step.edge_as}
    for alias, key in dict.fromkeys(_paths(params)):
        if alias in edges:
            names.edge_fields([key], edges[alias])
        else:
            names.vertex_fields([key], params.label if alias is None else None)


def _paths(params: QueryParams) -> Iterator[FieldPath]:
    made = {each.name for each in params.aggregate or ()}
    yield from (each.path for each in (params.where.comparisons() if params.where else ()))
    yield from (path_of(each.field) for each in params.aggregate or () if each.field)
    named = [*column_names(params), *(each.field for each in params.order_by or ())]
    yield from (path_of(name) for name in named if name not in made)
