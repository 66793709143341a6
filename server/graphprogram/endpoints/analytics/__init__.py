"""The endpoints under `/graph`: traversals from seeds here, and whole-graph ones in `algorithms`."""

from typing import Any

from graphprogram.endpoints.analytics import (
    activation,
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
    subgraph.SUBGRAPH,
    mst.ENDPOINT,
    path.ENDPOINT,
    activation.ENDPOINT,
    similarity.ENDPOINT,
    subgraph.CONTEXT,
)
