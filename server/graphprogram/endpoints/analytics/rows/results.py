"""The execution of a query, and the rows that it returns."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from graphprogram.algorithms.walk import Numbers, numbered
from graphprogram.core.deadline import Deadline
from graphprogram.core.graph import LinkRef
from graphprogram.core.values import Json
from graphprogram.endpoints.adjacency import Column, combined
from graphprogram.endpoints.analytics.call import Call
from graphprogram.endpoints.analytics.requests.predicates import path_of
from graphprogram.endpoints.analytics.requests.query import Order, QueryParams
from graphprogram.endpoints.analytics.response import Listing, Response
from graphprogram.endpoints.analytics.rows import plan
from graphprogram.endpoints.analytics.rows.aggregates import Groups
from graphprogram.endpoints.analytics.rows.joins import Bindings, joined
from graphprogram.endpoints.analytics.selection.filters import passing
from graphprogram.endpoints.values import Value, rank, tagged


def run_query(params: QueryParams, call: Call) -> Response:
    deadline = call.context.deadline
    seeds = call.seeds(params)
    plan.check_fields(params, call.names)
    rows = Bindings(call.adjacency, {None: seeds.vertices}, {})
    for stage in plan.stages(params):
        if step := stage.step:
            walk = call.walk(step.types, step.direction)
            rows = joined(rows, step, walk, call.context.resources.settings.max_links)
        for predicate in stage.filters:
            rows = rows.at(passing(predicate, rows.column, deadline))

    names = plan.column_names(params)
    listing: Listing
    if params.groups:
        if call.context.op in ("-", "&", "=", "!"):
            call.warnings.append(
                f"Grouped rows hold no node, so `{call.context.op}` finds none. Use `+`, or do not group."
            )
        groups = Groups(rows, params, deadline, call.warnings)
        page = _page(params, groups.column, len(groups), deadline)
        listing = _GroupRows({name: groups.column(name).at(page) for name in names}, len(page))
    else:
        page = _page(params, lambda name: rows.column(path_of(name)), len(rows), deadline)
        listing = _BoundRows(rows.at(page), names)
    parts: dict[str, Json] = {"mode": plan.mode(params), "rows": listing}
    if params.search:
        scores = dict(zip(call.adjacency.ids(seeds.vertices), seeds.scores.tolist(), strict=True))
        parts["hit_table"] = {params.search.field: scores}
    return call.response(**parts)


def _page(params: QueryParams, column: Callable[[str], Column], count: int, deadline: Deadline) -> Numbers:
    keys = [_sort_key(column(order.field), order, deadline) for order in reversed(params.order_by or ())]
    return (np.lexsort(keys) if keys else np.arange(count))[params.offset :][: params.limit]


def _sort_key(column: Column, order: Order, deadline: Deadline) -> Numbers:
    ranks = combined(rank, [column], len(column.codes), deadline)
    ordered = sorted(set(ranks.values), reverse=order.direction == "desc")
    absent = rank(None)
    places = {each: len(ordered) if each == absent else place for place, each in enumerate(ordered)}
    return numbered(map(places.__getitem__, ranks.values))[ranks.codes]


def _cells(columns: Mapping[str, Column], count: int) -> list[dict[str, Value]]:
    first = [column.at(np.arange(count)).tolist() for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*first, strict=True)]


def _named(cells: Mapping[str, Value]) -> list[Json]:
    return [{"name": name, "value": tagged(value)} for name, value in cells.items()]


class _GroupRows(Listing):
    def __init__(self, columns: Mapping[str, Column], count: int) -> None:
        self._columns, self._count = columns, count

    def __len__(self) -> int:
        return self._count

    def brief(self, most: int) -> list[Json]:
        return [{"columns": _named(cells)} for cells in _cells(self._columns, min(most, self._count))]

    def whole(self) -> list[Json]:
        return self.brief(self._count)


class _BoundRows(Listing):
    def __init__(self, rows: Bindings, names: Sequence[str]) -> None:
        self._rows, self._names, self._adjacency = rows, names, rows.adjacency

    def __len__(self) -> int:
        return len(self._rows)

    def nodes(self) -> list[str]:
        return self._adjacency.ids(_by_row(self._rows.vertices))

    def links(self) -> list[LinkRef]:
        return self._adjacency.refs(_by_row(self._rows.edges)) if self._rows.edges else []

    def brief(self, most: int) -> list[Json]:
        rows = self._rows.at(np.arange(min(most, len(self))))
        roots = rows.vertices[None]
        cells: Sequence[Mapping[str, Value]]
        if self._names:
            cells = _cells({name: rows.column(path_of(name)) for name in self._names}, len(rows))
        else:
            cells = [record.properties for record in self._adjacency.vertex_records(roots)]
        return [
            {"id": id_, "columns": _named(each)}
            for id_, each in zip(self._adjacency.ids(roots), cells, strict=True)
        ]

    def whole(self) -> list[Json]:
        return self.brief(len(self))


def _by_row(bound: Mapping[str | None, Numbers]) -> Numbers:
    return numbered(dict.fromkeys(np.stack(list(bound.values()), axis=1).ravel().tolist()))
