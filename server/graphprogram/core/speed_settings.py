"""The settings that change how fast an answer comes, and never the answer."""

from pydantic import BaseModel, Field


class SpeedSettings(BaseModel):
    """For the whole server."""

    planner: bool = Field(True, description="Restrict `-` and `&` queries to W where the answer is the same.")


class GraphSpeedSettings(BaseModel):
    """For one graph."""

    indexed_properties: list[str] | None = Field(
        None,
        description="The node properties that the embedded engine may index for `=`, and `[]` for none. "
        "By default, any that a query looks nodes up by.",
    )
