"""What the viewer is given."""

from pydantic import Field

from graphprogram.core.models import Model
from graphprogram.core.values import Json


class PicturedNode(Model):
    id: str
    label: str
    caption: str = Field(description="The label, cut to the width that the layout left for it.")
    group: int = Field(description="Its place in `groups`.")
    size: float = Field(1, description="Its radius, as a multiple of the usual one.")
    x: int
    y: int
    added: list[int] = Field(description="The steps that added it, as places in `steps`.")
    removed: list[int] = Field(description="The steps that removed it.")
    fields: dict[str, Json] = Field(description="Its labels and properties, with long values shortened.")


class PicturedLink(Model):
    source: int = Field(description="A place in `nodes`.")
    target: int
    type: str
    added: list[int] = Field(description="The steps that added it. It goes when either end does.")


class PicturedStep(Model):
    name: str
    op: str
    label: str
    effect: str
    nodes: int = Field(description="In W afterwards.")
    links: int
    duration_ms: float
    warnings: list[str]
    columns: list[str]
    rows: list[list[Json]]
    total_rows: int


class Picture(Model):
    """The nodes that were ever in W, laid out once, so that nothing moves from step to step."""

    run_id: str
    summary: str
    notes: list[str] = Field(description="An abort, the validator's warnings, and what is not drawn.")
    groups: list[str] = Field(
        description="The legend: the groups that an endpoint found, ontologies or labels."
    )
    sized_by: str | None = Field(None, description="What a larger node means.")
    nodes: list[PicturedNode] = Field(description="The most connected first.")
    links: list[PicturedLink]
    steps: list[PicturedStep]
