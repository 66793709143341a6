"""What the viewer is given."""

from pydantic import Field

from graphprogram.core.models import Model
from graphprogram.core.values import Json

VALUE_SIZE = (600, 30)
"""The characters and the items to which a picture shortens a value."""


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
    removed: list[int] = Field([], description="The steps that replaced W with its ends but without it.")
    lane: int = Field(0, description="Its number, from 0, among the links from its source to its target.")
    count: int = Field(1, description="How many parallel edges it stands for.")
    fields: dict[str, Json] | None = Field(None, description="Its properties, if it is in the result.")


class PicturedStep(Model):
    name: str = Field(description="Its place in the program, from 0, as `read_run` takes it.")
    number: str = Field(description="Its number from 1, as the text form writes it.")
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


class PicturedTable(Model):
    """A table of a run, in which a node is its label."""

    name: str = Field(description="`answer`, `nodes`, `links`, or a step's `name`.")
    columns: list[str]
    rows: list[list[Json]]
    total_rows: int = Field(description="How many there were, which may be more than the run kept.")
    whole: bool = Field(
        description="Whether these are all the rows that the run kept, with nothing shortened."
    )


class PicturedAbort(Model):
    """Why a run stopped early."""

    step: int = Field(description="A place in `steps`.")
    reason: str


class Picture(Model):
    """The nodes that were ever in W, laid out once, so that nothing moves from step to step."""

    run_id: str
    graph: str
    title: str | None = Field(None, description="The program's name.")
    description: str | None = None
    params: dict[str, Json] = Field(description="The values that it ran with.")
    summary: str
    aborted: PicturedAbort | None = None
    notes: list[str] = Field(description="An abort, the validator's warnings, and what is not drawn.")
    warnings: list[str] = Field(description="The validator's warnings alone.")
    groups: list[str] = Field(
        description="The legend: the groups that an endpoint found, ontologies or labels."
    )
    colours: list[int] = Field(description="For each group, its place in the palette.")
    sized_by: str | None = Field(None, description="What a larger node means.")
    nodes: list[PicturedNode] = Field(description="The most connected first.")
    links: list[PicturedLink]
    steps: list[PicturedStep]
    tables: list[PicturedTable] = Field(description="The first rows of each, the answer first.")
