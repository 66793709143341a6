"""Looking in the graph for the value that a comparison probably meant."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice

from graphprogram.core.errors import DeadlineError, LimitError, QueryError
from graphprogram.core.schema import GraphSchema
from graphprogram.core.values import Json
from graphprogram.cypher.literals import quote_name
from graphprogram.cypher.query import parse
from graphprogram.endpoints.endpoint import Context
from graphprogram.endpoints.respelling import MOST_COMPARED, respellings
from graphprogram.execution.remembering import Remembered
from graphprogram.validation.schema_check import Element

_MOST_SCANNED = 5000
"""For a step that filters, which often finds nothing and must not cost what the graph costs."""
_MOST_MEMBERS = 1000
_MOST_SHOWN = 3

_scans: Remembered[list[Json]] = Remembered(1024)


@dataclass(frozen=True, slots=True)
class Comparison:
    element: Element
    key: str
    operator: str
    value: Json


def similar_values(comparison: Comparison, context: Context, among: Collection[str] | None) -> list[Json]:
    """The values that match when case and type are ignored, or else those spelt nearly so.

    None of them if one matches as it is.
    """
    element, read = comparison.element, f"x.{quote_name(comparison.key)}"
    exact = f"{read} {comparison.operator} $value"
    loose = f"toLower(trim(toString({read}))) {comparison.operator} toLower(trim(toString($value)))"
    names = [f":{quote_name(name)}" for name in sorted(element.names or ())] or [""]
    patterns = [f"(x{name})" if element.is_node else f"()-[x{name}]->()" for name in names]

    def matching(test: str, **params: Json) -> list[Json]:
        texts = (f"MATCH {each} WHERE {test} RETURN DISTINCT {read} LIMIT {_MOST_SHOWN}" for each in patterns)
        params["value"] = comparison.value
        answers = (
            context.graph.query(parse(text), params, context.deadline, max_rows=_MOST_SHOWN) for text in texts
        )
        return [row[0] for answer in answers for row in answer.rows or ()][:_MOST_SHOWN]

    def anywhere(test: str) -> list[Json]:
        question = *patterns, test, repr(comparison.value)
        return _scans.get(context.graph, question, lambda: matching(test))

    def stored() -> list[Json]:
        texts = (f"MATCH {each} RETURN DISTINCT {read}" for each in patterns)
        answers = (
            context.graph.query(parse(text), {}, context.deadline, max_rows=MOST_COMPARED) for text in texts
        )
        return [row[0] for answer in answers for row in answer.rows or ()]

    def respelt() -> list[Json]:
        text = comparison.value
        if (
            count > MOST_COMPARED
            or comparison.operator != "="
            or not isinstance(text, str)
            or comparison.key == "concept_id"
        ):
            return []
        return _scans.get(context.graph, (*patterns, read, text), lambda: [*respellings(text, stored())])

    try:
        count = _count(element, context.graph.schema(context.deadline))
        if among is None or count <= _MOST_SCANNED:
            return [] if anywhere(exact) else anywhere(loose) or respelt()
        if not element.is_node:
            return []
        near = matching(f"x.concept_id IN $members AND {loose}", members=list(islice(among, _MOST_MEMBERS)))
        return near if near and not anywhere(exact) else []
    except (DeadlineError, LimitError, QueryError):
        return []


def _count(element: Element, schema: GraphSchema) -> int:
    if not element.names:
        return schema.nodes if element.is_node else schema.links
    groups = schema.labels if element.is_node else schema.relationships
    return sum(group.count for group in groups if group.name in element.names)
