"""The reasons why a query found nothing: unknown names, wrong types and misspelt values."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from graphprogram.core.errors import DeadlineError, LimitError, QueryError
from graphprogram.core.input_errors import shown
from graphprogram.core.schema import GraphSchema
from graphprogram.core.values import Json, type_name
from graphprogram.cypher import tree
from graphprogram.cypher.literals import quote_name
from graphprogram.cypher.query import ParsedQuery, parse
from graphprogram.endpoints.endpoint import Context
from graphprogram.endpoints.suggestions import MOST_COMPARED, close_values, did_you_mean
from graphprogram.sources.evaluation.approximation import approximately
from graphprogram.sources.snapshot_cache import SnapshotCache
from graphprogram.validation.schema_check import Element, SchemaCheck
from graphprogram.validation.schema_index import SchemaIndex

_MOST_COMPARISONS = 5
_PROBE_SECONDS = 2.0
_TEXT_TESTS = ("=", "CONTAINS", "STARTS WITH", "ENDS WITH")
_ORDER_TESTS = ("<", "<=", ">", ">=")
_FAMILIES = {"integer": "number", "float": "number"}
_CONVERTERS = {"date": "date", "datetime": "datetime", "time": "time"}
_MOST_SCANNED = 5000
"""For a step that filters, which often finds nothing and must not cost what the graph costs."""
_MOST_MEMBERS = 1000
_MOST_SHOWN = 3


_checks: SnapshotCache[tuple[SchemaCheck, tuple[str, ...]]] = SnapshotCache(256)


_scans: SnapshotCache[list[Json]] = SnapshotCache(1024)


@dataclass(frozen=True, slots=True)
class Comparison:
    element: Element
    key: str
    operator: str
    value: Json


def why_nothing(
    query: ParsedQuery,
    values: Mapping[str, Json],
    context: Context,
    among: Collection[str] | None = None,
    lead: str = "Found nothing.",
) -> list[str]:
    """Warnings that each start with `lead`. `among` is W, for a step that found none of its members."""

    def checked() -> tuple[SchemaCheck, tuple[str, ...]]:
        check = SchemaCheck(query, SchemaIndex.of(context.graph.schema(context.deadline)))
        findings = (f"{finding.message} {finding.hint}" for finding in check.findings())
        return check, (*findings, *_missing_patterns(query, check))

    check, (*reasons,) = _checks.get(context.graph, query, checked)
    # Never more than a small part of what the run has left, so that a hint cannot cost it its answer.
    deadline = context.deadline.within(min(_PROBE_SECONDS, context.deadline.remaining / 10))
    probing = Context(context.graph, context.resources, deadline)
    for comparison in islice(_comparisons(query, check, values), _MOST_COMPARISONS):
        if reason := _wrong_value(comparison, check, probing, among):
            reasons.append(reason)
    return [f"{lead} {reason}" for reason in dict.fromkeys(reasons)]


def _missing_patterns(query: ParsedQuery, check: SchemaCheck) -> Iterator[str]:
    for hop in check.hops():
        if not check.exists(hop) and not check.exists(hop, reverse=True):
            arrow = query.text[hop.pattern.start : hop.pattern.end][:80]
            real = (
                check.examples(None, hop.types, None)
                if hop.types
                else check.examples(hop.sources, None, None)
            )
            yield f"No `{arrow}` is known between these labels." + (f" The graph has {real}." if real else "")


def _comparisons(query: ParsedQuery, check: SchemaCheck, values: Mapping[str, Json]) -> Iterator[Comparison]:
    """Each test of a property against a value that is known without running the query."""
    for part in query.parts:
        tests: list[tuple[Element | None, str, str, tree.Expression]] = []
        if isinstance(part, tree.NodePattern | tree.RelationshipPattern) and isinstance(
            part.properties, tree.MapLiteral
        ):
            tests = [
                (check.element(part), entry.key.text, "=", entry.value) for entry in part.properties.entries
            ]
        elif isinstance(part, tree.Chain) and len(part.operands) == 2:
            (operator,), (left, right) = part.operators, part.operands
            if not isinstance(left, tree.Property) and operator in ("=", *_ORDER_TESTS):
                left, right = right, left
            if isinstance(left, tree.Property):
                listed = operator == "IN" and isinstance(right, tree.ListLiteral)
                sides = right.items if listed and isinstance(right, tree.ListLiteral) else [right]
                tests = [
                    (check.element(left.subject), left.key.text, "=" if listed else operator, side)
                    for side in sides
                ]
        for element, key, operator, side in tests:
            value = (
                values.get(side.name) if isinstance(side, tree.Parameter) else getattr(side, "value", None)
            )
            if element and isinstance(value, str | int | float) and operator in (*_TEXT_TESTS, *_ORDER_TESTS):
                yield Comparison(element, key, operator, value)


def _wrong_value(
    comparison: Comparison, check: SchemaCheck, context: Context, among: Collection[str] | None
) -> str | None:
    element, key, value = comparison.element, comparison.key, comparison.value
    stored = (
        {"string"} if key == "concept_id" else check.owners(element).types(element.names, key) - {"vector"}
    )
    if not stored:
        return None
    given = _FAMILIES.get(type_name(value), type_name(value))
    wrong_type = given not in {_FAMILIES.get(kind, kind) for kind in stored}
    similar = []
    if (
        comparison.operator in _TEXT_TESTS
        and not stored & {"list", "map"}
        and (wrong_type or given == "string" or len(stored) > 1)
    ):
        similar = similar_values(comparison, context, among)
    fix = did_you_mean(similar) if similar else ""
    if not wrong_type:
        return (
            f"No `{key}` matches {shown(value)} exactly; spelling, letter case and type count. {fix}"
            if similar
            else None
        )
    if "list" in stored:
        fix = f"Write `{shown(value)} IN x.{key}`."
    elif converter := next((_CONVERTERS[kind] for kind in sorted(stored) if kind in _CONVERTERS), None):
        fix = f"Write `{converter}({shown(value)})`."
    holds = " or ".join(sorted(stored))
    return (
        f"`{key}` holds {holds} values, and {shown(value)} is a {given}. {fix or 'Compare like with like.'}"
    )


@approximately()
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
        return _scans.get(context.graph, (*patterns, read, text), lambda: [*close_values(text, stored())])

    def other_cases() -> list[Json]:
        text = str(comparison.value).strip()
        return matching(f"{read} IN $ids", ids=[text, text.lower(), text.upper(), text.capitalize()])

    try:
        if (comparison.key, comparison.operator) == (
            "concept_id",
            "=",
        ) and not context.graph.capabilities.immutable:
            # In a database an id is looked up, and never searched for.
            return [] if anywhere(exact) else other_cases()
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
