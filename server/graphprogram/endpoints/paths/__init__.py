"""Path queries by meaning."""

from typing import Any

from graphprogram.endpoints.endpoint import Endpoint

ENDPOINTS: tuple[Endpoint[Any, Any], ...] = ()
