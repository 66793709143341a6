"""Every endpoint. The allowlist, the published schemas and the docs' table all come from here."""

from typing import Any

from graphprogram.endpoints import analytics, knowledge, paths
from graphprogram.endpoints.endpoint import Endpoint

ENDPOINTS: dict[str, Endpoint[Any, Any]] = {
    endpoint.path: endpoint for endpoint in (*knowledge.ENDPOINTS, *analytics.ENDPOINTS, *paths.ENDPOINTS)
}
