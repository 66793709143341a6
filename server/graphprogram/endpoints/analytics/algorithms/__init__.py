"""The endpoints that ask about a whole graph, or about the part of it that `within` selects."""

from typing import Any

from graphprogram.endpoints.analytics.algorithms import cuts, cycles, groups, rank, routes
from graphprogram.endpoints.endpoint import Endpoint

ENDPOINTS: tuple[Endpoint[Any, Any], ...] = (
    rank.RANK,
    groups.GROUPS,
    routes.REACH,
    routes.PATHS,
    cycles.ORDER,
    cycles.CYCLES,
    cuts.CUTS,
    cuts.SPANNING_TREE,
)
