"""The settings of search."""

from pydantic import BaseModel


class SearchSettings(BaseModel):
    """For the whole server."""


class GraphSearchSettings(BaseModel):
    """For one graph."""
