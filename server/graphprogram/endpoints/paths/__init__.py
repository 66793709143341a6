"""Path queries by meaning."""

from typing import Any

from graphprogram.endpoints.endpoint import Context, Endpoint
from graphprogram.endpoints.paths.params import PathParams
from graphprogram.endpoints.paths.response import PathResponse, found


def _prepare(params: PathParams, context: Context) -> None:
    from graphprogram.endpoints.paths.results import prepare

    prepare(params, context)


def _respond(params: PathParams, context: Context) -> PathResponse:
    from graphprogram.endpoints.paths.results import respond

    return respond(params, context)


ENDPOINTS: tuple[Endpoint[Any, Any], ...] = (
    Endpoint(
        path="/path/query",
        summary="The best paths of up to four hops between things named by meaning, type or id, with every "
        "node and link on them; it needs no knowledge of the schema.",
        params=PathParams,
        example={"path": '"neural networks" <-[*]{,2}-> type:concept ~ "fitting noise in the data"', "k": 3},
        respond=_respond,
        found=found,
        prepare=_prepare,
    ),
)
