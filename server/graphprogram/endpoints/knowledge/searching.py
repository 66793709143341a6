"""What the two search endpoints share: their parameters, and the way to the search package."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pydantic import Field, field_validator

from graphprogram.core.models import Model
from graphprogram.core.values import Json
from graphprogram.endpoints.endpoint import Context
from graphprogram.search.request import Corpus, Mode, Request
from graphprogram.validation.endpoint_params import EndpointParams

if TYPE_CHECKING:
    from graphprogram.search.searcher import Searcher

SCORE_DIGITS = 6
MOST_LABELLED = 10


class SearchParams(EndpointParams):
    query: str = Field(min_length=1, max_length=10_000, description="What to look for, in plain words.")
    min_similarity: float | None = Field(
        None,
        ge=-1,
        le=1,
        description="The lowest cosine similarity that counts; 0.3 unless configured. With the default "
        "model, a good paraphrase often scores under 0.6. It does not apply to full-text matches.",
    )
    limit: int = Field(10, ge=1, description="How many of the best matches to take.")
    ontology: str | None = Field(None, description="Search only within the ontology of this exact name.")
    offset: int = Field(0, ge=0, description="How many of the best matches to skip first.")
    mode: Mode | None = Field(
        None,
        description="`semantic` (by meaning), `fulltext` (by words) or `hybrid` (both). Left out, it is "
        "`semantic`, and falls back to `fulltext` with a warning when there is no model or index.",
    )

    @field_validator("query")
    @classmethod
    def _is_not_blank(cls, query: str) -> str:
        if query.isspace():
            raise ValueError("there is nothing in it but white space")
        return query

    def request(self, corpus: Corpus) -> Request:
        return Request(
            corpus=corpus,
            query=self.query,
            mode=self.mode,
            min_similarity=self.min_similarity,
            ontology=self.ontology,
            offset=self.offset,
            limit=self.limit,
        )


class SearchResponse(Model):
    mode: Mode = Field(description="The mode that was used, which says what kind of score each match has.")
    warnings: list[str]
    incomplete: str | None


def labelled(hits: Sequence[tuple[str, float]], context: Context) -> list[Json]:
    """The best are named, so that a reader sees what a search took even when a later step drops it from W."""
    nodes = context.graph.nodes([id_ for id_, _ in hits[:MOST_LABELLED]], context.deadline) if hits else {}
    return [
        {
            "id": id_,
            **({"label": nodes[id_].label} if id_ in nodes else {}),
            "score": round(score, SCORE_DIGITS),
        }
        for id_, score in hits
    ]


def searcher(context: Context) -> "Searcher":
    from graphprogram.search.searcher import Searcher

    return context.resources.get(Searcher)
