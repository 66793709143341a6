"""The parameters that choose the vertices which an endpoint starts from."""

from typing import Annotated

from pydantic import (
    Field,
    PrivateAttr,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
)
from pydantic_core import PydanticCustomError

from graphprogram.endpoints.analytics.requests.clause import Clause, Name, Request
from graphprogram.endpoints.analytics.requests.predicates import Match
from graphprogram.endpoints.selectors import BoundPattern, bound_pattern
from graphprogram.language.placeholders import NodePattern
from graphprogram.search.request import Mode

_MATCH_HELP = 'A predicate on them: equalities such as {"name": "Ann"}, or the form below.'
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
    """Vertices by label, predicate and search. A selector's pattern or ids are held here too."""

    label: Name | None = Field(None, alias="schema", description="The vertices' label. Left out, any.")
    match: Match | None = Field(None, description=_MATCH_HELP)
    search: Search | None = Field(None, description=SEARCH_HELP)

    _chosen: BoundPattern | list[str] | None = PrivateAttr(None)

    @property
    def chosen(self) -> BoundPattern | list[str] | None:
        """The node pattern or the ids, when it was written as one of those."""
        return self._chosen


def _selector(given: object, as_object: ValidatorFunctionWrapHandler, info: ValidationInfo) -> VertexSet:
    vertices: VertexSet = as_object(given if isinstance(given, dict) else {})
    if isinstance(given, NodePattern):
        vertices._chosen = bound_pattern(given, info)
    elif isinstance(given, list) and all(type(id_) in (str, int) for id_ in given):
        vertices._chosen = list(dict.fromkeys(map(str, given)))
    elif not isinstance(given, dict):
        raise PydanticCustomError("selector_type", "should be a node pattern or a list of ids")
    return vertices


def _label_or_selector(
    given: object, as_object: ValidatorFunctionWrapHandler, info: ValidationInfo
) -> VertexSet:
    if isinstance(given, dict) or given == "":
        raise PydanticCustomError("selector_type", "should be a label, a node pattern or a list of ids")
    is_label = isinstance(given, str) and not isinstance(given, NodePattern)
    return _selector({"schema": given} if is_label else given, as_object, info)


Selector = Annotated[VertexSet, WrapValidator(_selector, json_schema_input_type=str | list[str] | VertexSet)]
"""A set of nodes: a node pattern, a list of ids, or `{schema, match, search}`."""
SELECTOR_HELP = 'A node pattern such as "(:Label {name: $name})", a list of ids, or "$W_IDS".'


class SeededRequest(Request):
    """A request that starts from some vertices."""

    start: (
        Annotated[VertexSet, WrapValidator(_label_or_selector, json_schema_input_type=str | list[str])] | None
    ) = Field(
        None,
        alias="from",
        description=f"The vertices to start from; left out, all. {SELECTOR_HELP} Other text is a label.",
    )
    match: Match | None = Field(None, description=_MATCH_HELP)
    search: Search | None = Field(None, description=SEARCH_HELP)

    @property
    def label(self) -> str | None:
        return self.start.label if self.start else None

    @property
    def chosen(self) -> BoundPattern | list[str] | None:
        return self.start.chosen if self.start else None


Selection = VertexSet | SeededRequest
