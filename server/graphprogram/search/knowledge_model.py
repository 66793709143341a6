"""The labels and relationship types that the knowledge endpoints know, and which of them a graph has."""

from graphprogram.core.schema import GraphSchema

CONCEPT = "Concept"
SOURCE = "Source"
APPEARS = "APPEARS"
SCOPED_BY = "SCOPED_BY"
EVIDENCED_BY = "EVIDENCED_BY"
FROM_SOURCE = "FROM_SOURCE"


def properties_of(schema: GraphSchema, label: str) -> list[str] | None:
    """The names of a label's properties, or None when no node has the label."""
    for known in schema.labels:
        if known.name == label:
            return [found.name for found in known.properties]
    return None


def concept_label(schema: GraphSchema) -> str | None:
    """The label of concepts, or None on a graph with no `Concept`, where every node is one."""
    return CONCEPT if any(label.name == CONCEPT for label in schema.labels) else None
