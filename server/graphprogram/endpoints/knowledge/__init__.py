"""Search and evidence over concepts. On a graph with no `Concept` label, every node is one."""

from typing import Any

from graphprogram.endpoints.endpoint import Endpoint
from graphprogram.endpoints.knowledge import (
    concepts_batch,
    concepts_details,
    concepts_related,
    search_concepts,
    search_sources,
    vocabulary_status,
)

ENDPOINTS: tuple[Endpoint[Any, Any], ...] = (
    search_concepts.ENDPOINT,
    search_sources.ENDPOINT,
    vocabulary_status.ENDPOINT,
    concepts_batch.ENDPOINT,
    concepts_details.ENDPOINT,
    concepts_related.ENDPOINT,
)
