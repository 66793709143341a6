"""A graph as numbered vertices and edges, a whole frontier at a time, whatever its source.

This package loads numpy, so an endpoint imports it when it is first called.
"""

from graphprogram.endpoints.analytics.adjacency.columns import Column, Numbers, combined, numbered
from graphprogram.endpoints.analytics.adjacency.interface import Adjacency, Costs, Follow, Record, Steps, Toll
from graphprogram.endpoints.analytics.adjacency.opening import open_adjacency

__all__ = [
    "Adjacency",
    "Column",
    "Costs",
    "Follow",
    "Numbers",
    "Record",
    "Steps",
    "Toll",
    "combined",
    "numbered",
    "open_adjacency",
]
