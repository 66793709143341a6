"""Running an `api` operation."""

from collections.abc import Mapping

from pydantic import ValidationError

from graphprogram.core.input_errors import input_error
from graphprogram.core.values import Json
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram.endpoints.endpoint import Context, Found
from graphprogram.execution.working_graph import WorkingGraph
from graphprogram.language.placeholders import placeholders
from graphprogram.language.program import W_IDS, ApiOp
from graphprogram.validation.endpoint_params import EndpointParams


def prepare_call(operation: ApiOp, values: Mapping[str, Json], context: Context) -> None:
    if prepare := ENDPOINTS[operation.endpoint].prepare:
        prepare(_bound(operation, {**values, W_IDS: ["id"]}, context), context)


def run_call(operation: ApiOp, values: Mapping[str, Json], w: WorkingGraph, context: Context) -> Found:
    endpoint = ENDPOINTS[operation.endpoint]
    if any(found.name == W_IDS for found in placeholders(operation.params, endpoint.params.languages)):
        values = {**values, W_IDS: list(w.nodes)}
    return endpoint.found(endpoint.respond(_bound(operation, values, context), context), context)


def _bound(operation: ApiOp, values: Mapping[str, Json], context: Context) -> EndpointParams:
    model: type[EndpointParams] = ENDPOINTS[operation.endpoint].params
    try:
        return model.bind(operation.params, values, context.resources.settings)
    except ValidationError as failure:
        raise input_error(failure, model, "parameter") from None
