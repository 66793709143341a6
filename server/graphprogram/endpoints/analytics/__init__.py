"""Graph algorithms as steps, each with a budget of its own."""

from typing import Any

from graphprogram.endpoints.endpoint import Endpoint

ENDPOINTS: tuple[Endpoint[Any, Any], ...] = ()
