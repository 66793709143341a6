"""What a graph holds: its labels, relationship types and properties, with counts."""

from pydantic import Field

from graphprogram.core.models import Model
from graphprogram.core.values import Json

UNLABELLED = ""
"""Stands for the label of a node that has none."""


class PropertySchema(Model):
    """One property of a label or relationship type."""

    name: str
    types: list[str] = Field(description="The types of its values, the most frequent first.")
    count: int = Field(description="How many elements have it.")
    examples: list[Json] = Field(description="A few of its values; long ones are shortened.")


class LabelSchema(Model):
    """The nodes that have one label."""

    name: str
    count: int
    properties: list[PropertySchema]


class PatternSchema(Model):
    """How many relationships of one type lead from one label to another."""

    source: str
    target: str
    count: int


class RelationshipSchema(Model):
    """The relationships of one type."""

    name: str
    count: int
    patterns: list[PatternSchema]
    properties: list[PropertySchema]


class GraphSchema(Model):
    """A graph's labels, relationship types and patterns, each listed with the most frequent first."""

    nodes: int
    links: int
    labels: list[LabelSchema]
    relationships: list[RelationshipSchema]
    sampled: bool = Field(False, description="Read from part of the graph, so rare names may be missing.")
    partial: bool | None = Field(
        None, description="The time ran out, so some names lack properties or counts."
    )
    notes: list[str] | None = Field(None, description="What the database's operator should know or could do.")
