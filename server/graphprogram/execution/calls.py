"""Running an `api` operation."""

import dataclasses
from collections.abc import Mapping

from pydantic import ValidationError

from graphprogram.core.input_errors import input_error
from graphprogram.core.values import Json
from graphprogram.cypher.edits import node_query
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram.endpoints.endpoint import Context, Found
from graphprogram.execution.state import absent_scores, with_state_of
from graphprogram.execution.working_graph import WorkingGraph
from graphprogram.language.program import W_IDS, ApiOp
from graphprogram.validation.endpoint_params import EndpointParams


def prepare_call(operation: ApiOp, values: Mapping[str, Json], context: Context) -> None:
    if prepare := ENDPOINTS[operation.endpoint].prepare:
        prepare(_bound(operation, {**values, W_IDS: ["id"]}, context), context)


def run_call(operation: ApiOp, values: Mapping[str, Json], w: WorkingGraph, context: Context) -> Found:
    endpoint, nesting = ENDPOINTS[operation.endpoint], context.resources.settings.max_nesting
    queries = [node_query(each, nesting) for each in endpoint.params.patterns(operation.params).values()]
    names = {found.name for found in endpoint.params.placeholders(operation.params)} & {W_IDS}
    bound = with_state_of(w, names.union(*(query.parameters for query in queries)), values)
    found = endpoint.found(endpoint.respond(_bound(operation, bound, context), context), context)
    absent = [warning for query in queries for warning in absent_scores(query, values, w)]
    return dataclasses.replace(found, warnings=[*absent, *found.warnings]) if absent else found


def _bound(operation: ApiOp, values: Mapping[str, Json], context: Context) -> EndpointParams:
    model: type[EndpointParams] = ENDPOINTS[operation.endpoint].params
    try:
        return model.bind(operation.params, values, context.resources.settings)
    except ValidationError as failure:
        raise input_error(failure, model, "parameter") from None
