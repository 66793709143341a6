"""`/graph/query`: rows of vertices and what they lead to, filtered, grouped and ordered."""

from typing import TYPE_CHECKING

from graphprogram.endpoints.analytics.definition import analysis
from graphprogram.endpoints.analytics.requests.query import QueryParams
from graphprogram.endpoints.analytics.response import Response

if TYPE_CHECKING:
    from graphprogram.endpoints.analytics.call import Call


def _answer(params: QueryParams, call: "Call") -> Response:
    from graphprogram.endpoints.analytics.rows.results import run_query

    return run_query(params, call)


ENDPOINT = analysis(
    path="/graph/query",
    summary="Rows from a filter or search, traversal steps and aggregates; R is what the returned rows bind.",
    params=QueryParams,
    example={
        "from": "Concept",
        "match": {"label": "Machine Learning"},
        "traverse": [{"edges": ["REQUIRES"], "as": "need", "edge_as": "link"}],
        "select": ["need.label", "link.confidence"],
        "order_by": [{"field": "link.confidence", "direction": "desc"}],
        "limit": 5,
    },
    answer=_answer,
)
