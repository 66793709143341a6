"""The requests and results of a search, and the report of an index build."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from pydantic import Field

from graphprogram.core.models import Model

Mode = Literal["semantic", "fulltext", "hybrid"]
Corpus = Literal["concepts", "passages"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Request:
    corpus: Corpus
    query: str
    mode: Mode | None
    """None is semantic where that can be had, and otherwise full text."""
    min_similarity: float | None
    ontology: str | None
    offset: int
    limit: int


class Hit(NamedTuple):
    concept_id: str
    score: float


@dataclass(frozen=True, slots=True)
class Ranking:
    hits: list[Hit]
    mode: Mode
    """The mode that was used."""
    warnings: list[str]
    incomplete: str | None
    """Why these may not be the hits that were asked for."""


def fell_back(cause: Exception) -> str:
    """The warning for a search that could not go by meaning."""
    return f"The search fell back to full text, which matches words only. {cause}"


class IndexReport(Model):
    """What building an index did. A text is a node's searched properties, or one chunk of them."""

    graph: str
    graph_version: str
    model: str
    nodes: int = Field(description="The concepts and passages that a search can find.")
    texts: int = Field(description="Their distinct texts, which the next three numbers add up to.")
    embedded: int = Field(description="Texts that were embedded now.")
    from_graph: int = Field(description="Texts whose vector was taken from the graph now.")
    reused: int = Field(description="Texts whose vector the index already held.")
    native_indexes: list[str] | None = Field(
        None, description="The database's own vector indexes, whose nodes are searched there and not counted."
    )
    seconds: float
    warnings: list[str]
