"""Choosing the vertices that an endpoint starts from."""

from pydantic import Field, field_validator

from graphprogram.endpoints.analytics.requests.clause import Clause, Name, Request
from graphprogram.endpoints.analytics.requests.predicates import Match
from graphprogram.search.request import Mode

_MATCH_HELP = 'A predicate on them. {"field": "concept_id", "op": "in", "value": "$W_IDS"} takes those in W.'
SEARCH_HELP = "Of those that `match` leaves, take the best matches for a text."


class Search(Clause):
    field: Name = Field(description="The property to search, or `embedding` for the whole vertex's meaning.")
    text: str = Field(min_length=1, max_length=10_000, description="What to look for, in plain words.")
    top_k: int = Field(10, ge=1, description="How many of the best matches to take.")
    mode: Mode | None = Field(
        None, description="Left out, `hybrid` for a text field and `semantic` for a vector."
    )
    min_similarity: float = Field(-1, ge=-1, le=1, description="The lowest cosine similarity that counts.")

    @field_validator("text")
    @classmethod
    def _has_words(cls, text: str) -> str:
        if not text.strip():
            raise ValueError("it holds only white space")
        return text


class VertexSet(Clause):
    label: Name | None = Field(None, alias="schema", description="The vertices' label. Left out, any.")
    match: Match | None = Field(None, description=_MATCH_HELP)
    search: Search | None = Field(None, description=SEARCH_HELP)


class Seeded(Request):
    label: Name | None = Field(
        None, alias="from", description="The label of the vertices to start from. Left out, any."
    )
    match: Match | None = Field(None, description=_MATCH_HELP)
    search: Search | None = Field(None, description=SEARCH_HELP)


Selection = VertexSet | Seeded
