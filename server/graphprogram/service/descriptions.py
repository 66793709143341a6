"""What the server says about a graph."""

from pydantic import Field

from graphprogram.core.errors import NotFoundError
from graphprogram.core.models import Model
from graphprogram.core.schema import GraphSchema, LabelSchema, RelationshipSchema
from graphprogram.core.spelling import suggestion


class GraphDescription(Model):
    """The graphs there are, and what one of them holds, the most frequent first."""

    graphs: list[str] = Field(description="The name of every graph.")
    graph: str | None = Field(
        None, description="The one described. Absent when none was named among several."
    )
    graph_version: str | None = Field(None, description="Its version.")
    graph_note: str | None = Field(None, description="How it was chosen, or why none was.")
    nodes: int | None = Field(None, description="How many nodes it has.")
    links: int | None = Field(None, description="How many relationships it has.")
    sampled: bool | None = Field(
        None, description="Read from part of the graph, so rare names may be missing."
    )
    partial: bool | None = Field(
        None, description="The time ran out, so some names lack properties or counts."
    )
    notes: list[str] | None = Field(None, description="What the database's operator should know or could do.")
    labels: list[LabelSchema] = Field(
        [], description="With their properties. A node with no label is under ``."
    )
    relationships: list[RelationshipSchema] = Field([], description="With their patterns and properties.")


def narrowed(schema: GraphSchema, name: str) -> GraphSchema:
    """One label with the relationships at it, or one relationship type."""
    labels = [label for label in schema.labels if label.name == name]
    relationships = []
    for kind in schema.relationships:
        patterns = [
            pattern for pattern in kind.patterns if name in (kind.name, pattern.source, pattern.target)
        ]
        if patterns:
            relationships.append(kind.model_copy(update={"patterns": patterns}))
    if not labels and not relationships:
        names = [label.name for label in schema.labels] + [kind.name for kind in schema.relationships]
        raise NotFoundError(
            f"The graph has no label or relationship type {name[:80]!r}.", suggestion(name, names)
        )
    return schema.model_copy(update={"labels": labels, "relationships": relationships})
