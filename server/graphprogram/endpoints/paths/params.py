"""The parameters of `/path/query`."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field, GetPydanticSchema, ValidationInfo
from pydantic_core import core_schema

from graphprogram.endpoints.paths.parser import parse
from graphprogram.endpoints.paths.query import PathQuery
from graphprogram.validation.endpoint_params import EndpointParams, bound_limits, bound_values

LineageDirection = Literal["ancestors", "descendants", "both"]

_BEAM_PER_RESULT = 3


def _parsed(text: str, info: ValidationInfo) -> PathQuery:
    return parse(text, bound_values(info), bound_limits(info))


_WRITTEN_AS_TEXT = GetPydanticSchema(
    lambda _type, _handler: core_schema.with_info_after_validator_function(
        _parsed,
        core_schema.str_schema(strict=True),
        serialization=core_schema.plain_serializer_function_ser_schema(lambda query: query.text),
    )
)


class Lineage(EndpointParams):
    source_pi: str = Field(alias="sourcePi", min_length=1, description="The id of a node in the hierarchy.")
    direction: LineageDirection = Field("descendants", description="Which of its relatives belong too.")


class PathParams(EndpointParams):
    languages: ClassVar[frozenset[str]] = frozenset({"path"})

    path: Annotated[PathQuery, _WRITTEN_AS_TEXT] = Field(
        description='An entry, then any number of edges, each with a target: `"alice austen" -[*]{,4}-> '
        'type:person ~ "photographer"`. An entry or target is `"text"` (by meaning), `@id`, `@"any id"`, '
        '`@$W_IDS`, `type:X,Y` (a label or `type` property) or `type:X ~ "text"`, and may have conditions: '
        '`type:X{country: "US", runways > 2}`. A type alone cannot start hops. An edge is `-[*]->`, `<-[*]-` '
        "or `<-[*]->`, with a depth of up to 4 after the `]`: `{3}`, `{,4}`, `{2,}`. `[wrote, made]` ranks a "
        "single hop by its relation's meaning, and `[!enemy]` avoids a relation. End with `| count`, "
        "`| count by type` or `| count by PROPERTY` to count every match. `$name` stands for a value. A text "
        "entry starts from several near matches: to start from one known node, put it in W and use `@$W_IDS`."
    )
    k: int = Field(5, ge=1, description="How many of the best results to return.")
    k_explore: int | None = Field(
        None,
        ge=1,
        description="How many of the best matches of a text entry, and of each target but the last, to go on "
        "from. Left out, it is 3 times `k`.",
    )
    min_similarity: float | None = Field(
        None,
        ge=0,
        le=1,
        description="The lowest similarity at which a text or a relation term matches. Left out, an entry "
        "needs 0.3 unless configured, and targets and relations are only ranked, "
        "so that a poor match one hop away can outrank a good one two hops away.",
    )
    lineage: Lineage | None = Field(
        None, description="Keep to one node's part of the hierarchy that the graph's settings name."
    )
    enrich: bool = Field(False, description="Add each result's content, IPFS file or source passages.")
    enrich_limit: int = Field(2000, ge=1, description="The most characters of content for each result.")

    @property
    def beam(self) -> int:
        return self.k_explore or _BEAM_PER_RESULT * self.k
