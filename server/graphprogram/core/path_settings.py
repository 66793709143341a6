"""The settings of path queries."""

from typing import Literal

from pydantic import BaseModel, Field


class GraphPathSettings(BaseModel):
    """For one graph."""

    parent_relationship: str | None = Field(
        None, min_length=1, description="The relationship type that a path query's `lineage` follows."
    )
    parent_direction: Literal["outgoing", "incoming"] = Field(
        "outgoing", description="`outgoing` if it points from the child to its parent, else `incoming`."
    )
    source_pis_property: str = Field(
        "source_pis", min_length=1, description="The property that lists the ids of what an entity came from."
    )
    content_property: str = Field(
        "content", min_length=1, description="The property that a path query's `enrich` reads."
    )
    path_seconds: float = Field(5, gt=0, description="How long one path query may search.")
    path_results: int = Field(1000, gt=0, description="The most results, or groups, of one part of it.")
