"""What a caller may say about an import, and what it is told afterwards."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from graphprogram.core.models import Model
from graphprogram.core.schema import GraphSchema

Duplicates = Literal["refuse", "skip", "merge"]
MissingEnds = Literal["refuse", "skip", "create"]
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]


class ImportOptions(BaseModel):
    """Whatever is left unset is worked out from the files."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    format: str | None = Field(None, description="The files' format, in place of the one recognised.")
    encoding: str | None = Field(None, description="The encoding of text without a byte-order mark.")
    delimiter: str | None = Field(None, description="The character between cells, or `tab`.")
    array_delimiter: str = Field(
        ";", min_length=1, description="What separates the items of a list in a cell."
    )
    decimal: DecimalMark | None = Field(None, description="The decimal mark of numbers in tables.")
    date_order: DateOrder | None = Field(None, description="How to read a date such as 01/02/2024.")
    id_column: str | None = Field(None, description="The column that holds a node's id.")
    label_column: str | None = Field(None, description="The column or attribute that holds a node's labels.")
    source_column: str | None = Field(None, description="The column that holds an edge's start.")
    target_column: str | None = Field(None, description="The column that holds an edge's end.")
    type_column: str | None = Field(None, description="The column or attribute that holds an edge's type.")
    text_columns: list[str] = Field(
        [], description="A column that stays text, whatever it looks like. Repeatable."
    )
    default_label: str | None = Field(None, min_length=1, description="The label of a node that has none.")
    default_type: str = Field("RELATED_TO", min_length=1, description="The type of an edge that has none.")
    duplicates: Duplicates | None = Field(
        None, description="For a repeated node id. Unset, exact repeats are skipped and others refused."
    )
    missing_ends: MissingEnds | None = Field(
        None, description="For an edge to a missing node. Unset, it is refused unless the format allows it."
    )
    keep_null: bool = Field(False, description="Read `NULL` and `\\N` at an edge's end as a node's id.")
    comments: str | None = Field(
        None, description="The characters that start a comment in an edge list, or `none`."
    )
    mapping: Path | None = Field(None, description="A TOML file that maps tables to nodes and links.")
    max_expanded_mb: int = Field(
        1024, gt=0, description="How far a compressed file or an archive may expand."
    )

    @property
    def has_default_type(self) -> bool:
        """Whether the caller chose the type of edges without one, which then wins over a file's name."""
        return "default_type" in self.model_fields_set


class FileReport(Model):
    """How one file was read."""

    name: str
    format: str
    notes: list[str] = Field([], description="Which columns gave ids, ends, labels and types, and the like.")


class ImportReport(Model):
    """What was understood."""

    graph: str
    graph_version: str
    nodes: int
    links: int
    warnings: list[str]
    files: list[FileReport]
    graph_schema: GraphSchema
    broken_programs: list[int] = Field([], description="The stored programs that no longer fit the graph.")
    first_program: dict[str, object] = Field(description="A program that returns something on this graph.")
