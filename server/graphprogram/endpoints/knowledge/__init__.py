"""Search and evidence over concepts. On a graph with no `Concept` label, every node is one."""

from typing import Any

from graphprogram.endpoints.endpoint import Endpoint

ENDPOINTS: tuple[Endpoint[Any, Any], ...] = ()
