"""The parameters that several knowledge endpoints share: a search, and the id of one concept."""

from typing import Annotated

from pydantic import BeforeValidator, Field, field_validator

from graphprogram.core.models import Model
from graphprogram.search.request import Corpus, Mode, Request
from graphprogram.validation.endpoint_params import EndpointParams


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


def _only(given: object) -> object:
    if not isinstance(given, list):
        return given
    if len(given) != 1:
        raise ValueError(f"it takes one id, and has {len(given):,}. With `$W_IDS`, W must hold just one node")
    return given[0]


OneId = Annotated[str, Field(min_length=1), BeforeValidator(_only)]
FROM_W = 'It may be "$W_IDS" when W holds one node.'
