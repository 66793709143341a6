"""What a search asks for and what it gets."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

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
    return f"The search fell back to full text, which matches words only. {cause}"
