"""`/graph/query/explain`: what a query binds and in which order it works, without running it."""

from collections.abc import Iterator

from graphprogram.core.values import Json
from graphprogram.endpoints.analytics import query
from graphprogram.endpoints.analytics.definition import check_database, routes
from graphprogram.endpoints.analytics.requests.predicates import Predicate
from graphprogram.endpoints.analytics.requests.query import QueryParams
from graphprogram.endpoints.analytics.response import Response
from graphprogram.endpoints.analytics.rows import plan
from graphprogram.endpoints.analytics.selection.unknown_names import UnknownNames
from graphprogram.endpoints.endpoint import Context, Endpoint
from graphprogram.endpoints.values import Own

_PATH = "/graph/query/explain"


def _respond(params: QueryParams, context: Context) -> Response:
    check_database(params, context)
    warnings: list[str] = []
    names = UnknownNames(context.graph.schema(context.deadline), warnings)
    names.selection(params, context.graph.settings.embedding_property)
    plan.check_fields(params, names)
    for step in params.traverse or ():
        names.types(step.types)
    parts = {
        "mode": plan.mode(params),
        "bindings": list(_bindings(params)),
        "plan": list(_operations(params)),
    }
    return Response(parts=parts, warnings=list(dict.fromkeys(warnings)))


def _bindings(params: QueryParams) -> Iterator[Json]:
    yield {"alias": None, "kind": "vertex", "schemas": list(filter(None, [params.label]))}
    for step in params.traverse or ():
        yield {"alias": step.alias, "kind": "vertex", "schemas": []}
        if step.edge_as:
            yield {"alias": step.edge_as, "kind": "edge", "schemas": step.types}


def _operations(params: QueryParams) -> Iterator[Json]:
    yield from _seeding(params)
    for stage in plan.stages(params):
        if step := stage.step:
            written = step.model_dump(include={"from_alias", "direction", "max_depth", "alias", "edge_as"})
            yield {"operation": "traverse", "edges": step.types, **written}
        yield from map(_filter, stage.filters)
    if params.groups:
        aggregates = [each.to_json() for each in params.aggregate or ()]
        yield {"operation": "aggregate", "group_by": params.group_by or [], "aggregate": aggregates}
    if params.order_by:
        yield {"operation": "sort", "order_by": [each.to_json() for each in params.order_by]}
    if params.offset or params.limit is not None:
        yield {"operation": "page", "offset": params.offset, "limit": params.limit}
    yield {"operation": "project", "columns": plan.column_names(params) or ["*"]}


def _seeding(params: QueryParams) -> Iterator[Json]:
    anchor = params.match.anchor() if params.match and params.chosen is None else None
    if params.chosen is not None:
        yield {"operation": "id_lookup" if isinstance(params.chosen, list) else "node_pattern"}
    elif anchor:
        operation = "id_lookup" if anchor.path.key is Own.ID else "field_lookup"
        yield {
            "operation": operation,
            "schema": params.label,
            "field": anchor.field,
            "values": len(anchor.choices()),
        }
    elif params.match or not params.search:
        yield {"operation": "scan", "schema": params.label}
    yield from (
        _filter(each) for each in (params.match.conjuncts() if params.match else ()) if each is not anchor
    )
    if search := params.search:
        yield {
            "operation": "search",
            "field": search.field,
            "mode": search.mode or "auto",
            "top_k": search.top_k,
        }


def _filter(predicate: Predicate) -> Json:
    return {
        "operation": "filter",
        "fields": list(dict.fromkeys(each.field for each in predicate.comparisons())),
    }


ENDPOINT = Endpoint(
    path=_PATH,
    summary="The bindings and plan of a `/graph/query`, without running it; R is empty.",
    params=QueryParams,
    example=query.ENDPOINT.example,
    respond=_respond,
    found=Response.found,
    routes=routes(_PATH),
)
