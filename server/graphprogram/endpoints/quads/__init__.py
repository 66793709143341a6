"""Patterns over an RDF graph's quads."""

from typing import Any

from graphprogram.endpoints.endpoint import Endpoint
from graphprogram.endpoints.quads import match

ENDPOINTS: tuple[Endpoint[Any, Any], ...] = (match.ENDPOINT,)
