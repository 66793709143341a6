"""The twelve blocks that stand for a statement: the parameters of each, and what it compiles to."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, model_validator
from pydantic.alias_generators import to_camel

from graphprogram.core.graph import Direction
from graphprogram.core.grounding import EPISTEMIC_STATUSES, EpistemicStatus
from graphprogram.core.models import Model
from graphprogram.core.values import Json
from graphprogram.cypher.literals import quote_string, readable_name
from graphprogram.language.blocks.graph_names import GraphNames
from graphprogram.language.placeholders import escaped
from graphprogram.language.program import BlockType, Operator

Text = Annotated[str, Field(min_length=1)]
Count = Annotated[int, Field(ge=1)]

_IN_W = "n.concept_id IN $W_IDS"


class BlockParams(Model):
    """The base of every block's parameters."""

    model_config = ConfigDict(strict=True, alias_generator=to_camel)


class Block(BlockParams):
    """A block that compiles to one statement."""

    op: ClassVar[Operator] = "+"

    @abstractmethod
    def operation(self, naming: GraphNames) -> dict[str, Json]: ...

    def limited_operation(self, naming: GraphNames) -> dict[str, Json]:
        """The operation for when a `limit` follows, which counts its rows."""
        return self.operation(naming)


def _cypher(query: str, limit: int | None = None) -> dict[str, Json]:
    return {"type": "cypher", "query": query, **({"limit": limit} if limit else {})}


def _api(endpoint: str, **params: Json) -> dict[str, Json]:
    given = {key: value for key, value in params.items() if value is not None}
    return {"type": "api", "endpoint": endpoint, "params": given}


def _members(*conditions: str) -> dict[str, Json]:
    return _cypher(f"MATCH (n) WHERE {' AND '.join([_IN_W, *conditions])} RETURN n")


def _contains(expression: str, text: str) -> str:
    return f"toLower(toString({expression})) CONTAINS toLower({quote_string(text)})"


def _types(names: Sequence[str]) -> str:
    return ":" + "|".join(map(readable_name, names)) if names else ""


def _through_concepts(naming: GraphNames) -> str:
    return f" AND all(x IN nodes(p) WHERE x{naming.concept_label})" if naming.concept_label else ""


class Search(Block):
    """Add the concepts whose label contains a text, in any letter case."""

    query: Text
    limit: Count | None = None

    def operation(self, naming: GraphNames) -> dict[str, Json]:
        found = _contains(naming.label_of("n"), self.query)
        return _cypher(f"MATCH (n{naming.concept_label}) WHERE {found} RETURN n", self.limit)


class VectorSearch(Block):
    """Add the concepts that are near a text in meaning."""

    endpoint: ClassVar[str] = "/search/concepts"
    query: Text
    similarity: float | None = None
    limit: Count | None = None
    ontology: str | None = None

    def operation(self, naming: GraphNames) -> dict[str, Json]:
        return _api(
            self.endpoint,
            query=escaped(self.query),
            min_similarity=self.similarity,
            limit=self.limit,
            ontology=escaped(self.ontology) if self.ontology else None,
        )


class SourceSearch(VectorSearch):
    """Add the concepts that appear in the passages near a text in meaning."""

    endpoint: ClassVar[str] = "/search/sources"


class SelectConcept(Block):
    """Add one node by its id."""

    concept_id: Text

    def operation(self, naming: GraphNames) -> dict[str, Json]:
        return _cypher(f"MATCH (n) WHERE n.concept_id = {quote_string(self.concept_id)} RETURN n")


class Neighborhood(Block):
    """Add what lies within some hops of W."""

    depth: Count = 1
    direction: Direction = "both"
    relationship_types: list[Text] = Field([])

    def operation(self, naming: GraphNames) -> dict[str, Json]:
        left, right = "<" * (self.direction == "incoming"), ">" * (self.direction == "outgoing")
        hops = f"{left}-[{_types(self.relationship_types)}*1..{self.depth}]-{right}"
        through = "" if self.relationship_types else _through_concepts(naming)
        return _cypher(f"MATCH p = (n){hops}(m) WHERE {_IN_W}{through} RETURN p")


class PathTo(Block):
    """Add the paths from W to a target, given by its id or by a text in its label."""

    target_concept_id: str | None = None
    target_query: str | None = None
    max_hops: Count = 3

    @model_validator(mode="after")
    def _has_a_target(self) -> Self:
        if not (self.target_concept_id or self.target_query):
            raise ValueError("give `targetConceptId` or `targetQuery`")
        return self

    def operation(self, naming: GraphNames) -> dict[str, Json]:
        if self.target_concept_id:
            target = f"t.concept_id = {quote_string(self.target_concept_id)}"
        else:
            target = _contains(naming.label_of("t"), self.target_query or "")
        where = f"{_IN_W} AND {target}{_through_concepts(naming)}"
        return _cypher(f"MATCH p = (n)-[*1..{self.max_hops}]-(t) WHERE {where} RETURN p")


class FilterOntology(Block):
    """Keep the nodes of some ontologies."""

    op: ClassVar[Operator] = "&"
    ontologies: list[str] = Field(min_length=1)

    def operation(self, naming: GraphNames) -> dict[str, Json]:
        return _members(f"n.ontology IN [{', '.join(map(quote_string, self.ontologies))}]")


class FilterEdge(Block):
    """Keep the nodes that have a relationship of some types."""

    op: ClassVar[Operator] = "&"
    relationship_types: list[Text] = Field(min_length=1)

    def operation(self, naming: GraphNames) -> dict[str, Json]:
        return self._returning("n")

    def limited_operation(self, naming: GraphNames) -> dict[str, Json]:
        return self._returning("DISTINCT n")

    def _returning(self, rows: str) -> dict[str, Json]:
        return _cypher(f"MATCH (n)-[{_types(self.relationship_types)}]-() WHERE {_IN_W} RETURN {rows}")


class FilterNode(Block):
    """Keep the nodes that have one of some graph labels, and enough `confidence`. Zero asks for none."""

    op: ClassVar[Operator] = "&"
    node_labels: list[Text] = Field([])
    min_confidence: float | None = None

    def operation(self, naming: GraphNames) -> dict[str, Json]:
        conditions = []
        if self.node_labels:
            conditions.append(f"({' OR '.join(f'n:{readable_name(label)}' for label in self.node_labels)})")
        if self.min_confidence:
            conditions.append(f"n.confidence >= {self.min_confidence!r}".replace("e+", "e"))
        return _members(*conditions)


class Not(Block):
    """Remove the nodes whose label or ontology contains a text, in any letter case."""

    op: ClassVar[Operator] = "-"
    exclude_pattern: Text
    exclude_property: Literal["label", "ontology"] = "label"

    def operation(self, naming: GraphNames) -> dict[str, Json]:
        read = naming.label_of("n") if self.exclude_property == "label" else "n.ontology"
        return _members(_contains(read, self.exclude_pattern))


class EpistemicFilter(Block):
    """Keep the concepts at the ends of links whose type has one of some statuses."""

    op: ClassVar[Operator] = "&"
    include_statuses: list[EpistemicStatus] = Field([])
    exclude_statuses: list[EpistemicStatus] = Field([])

    @property
    def _kept(self) -> list[EpistemicStatus]:
        included = self.include_statuses or EPISTEMIC_STATUSES
        return [status for status in included if status not in self.exclude_statuses]

    @model_validator(mode="after")
    def _keeps_something(self) -> Self:
        if not self._kept:
            raise ValueError("every included status is also excluded")
        return self

    def operation(self, naming: GraphNames) -> dict[str, Json]:
        return _api("/vocabulary/status", status_filter=",".join(self._kept))


class Enrich(Block):
    """Fill in what W's nodes lack. Ontology and search terms always come; grounding comes when asked for."""

    fetch_ontology: bool = True
    fetch_grounding: bool = True
    fetch_search_terms: bool = True

    def operation(self, naming: GraphNames) -> dict[str, Json]:
        return _api("/concepts/batch", concept_ids="$W_IDS", include_details=self.fetch_grounding)


class Limit(BlockParams):
    """Bound the block before it."""

    count: Count


STATEMENT_BLOCKS: dict[BlockType, type[Block]] = {
    "search": Search,
    "vectorSearch": VectorSearch,
    "sourceSearch": SourceSearch,
    "selectConcept": SelectConcept,
    "neighborhood": Neighborhood,
    "pathTo": PathTo,
    "filterOntology": FilterOntology,
    "filterEdge": FilterEdge,
    "filterNode": FilterNode,
    "not": Not,
    "epistemicFilter": EpistemicFilter,
    "enrich": Enrich,
}
