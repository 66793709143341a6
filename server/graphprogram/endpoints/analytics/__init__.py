"""Graph algorithms as steps, each with a budget of its own."""

from typing import Any

from graphprogram.endpoints.analytics import (
    activation,
    context,
    mst,
    path,
    query,
    query_explain,
    similarity,
    subgraph,
)
from graphprogram.endpoints.endpoint import Endpoint

ENDPOINTS: tuple[Endpoint[Any, Any], ...] = (
    query.ENDPOINT,
    query_explain.ENDPOINT,
    subgraph.ENDPOINT,
    mst.ENDPOINT,
    path.ENDPOINT,
    activation.ENDPOINT,
    similarity.ENDPOINT,
    context.ENDPOINT,
)
