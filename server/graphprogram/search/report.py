"""What building a graph's index did."""

from pydantic import Field

from graphprogram.core.models import Model


class IndexReport(Model):
    """A text is a node's searched properties, or one chunk of them when they are long."""

    graph: str
    graph_version: str
    model: str
    nodes: int = Field(description="The concepts and passages that a search can find.")
    texts: int = Field(description="Their distinct texts, which the next three numbers add up to.")
    embedded: int = Field(description="Texts that were embedded now.")
    from_graph: int = Field(description="Texts whose vector was taken from the graph now.")
    reused: int = Field(description="Texts whose vector the index already held.")
    seconds: float
    warnings: list[str]
