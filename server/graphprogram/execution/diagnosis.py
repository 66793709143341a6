"""Saying why a query found nothing, where the graph shows a reason."""

from collections.abc import Collection, Iterator, Mapping
from itertools import islice

from graphprogram.core.input_errors import shown
from graphprogram.core.values import Json, type_name
from graphprogram.cypher import tree
from graphprogram.cypher.query import ParsedQuery
from graphprogram.endpoints import respelling
from graphprogram.endpoints.endpoint import Context
from graphprogram.execution.near_misses import Comparison, similar_values
from graphprogram.execution.remembering import Remembered
from graphprogram.validation.schema_check import Element, SchemaCheck
from graphprogram.validation.schema_index import SchemaIndex

_MOST_COMPARISONS = 5
_PROBE_SECONDS = 2.0
_TEXT_TESTS = ("=", "CONTAINS", "STARTS WITH", "ENDS WITH")
_ORDER_TESTS = ("<", "<=", ">", ">=")
_FAMILIES = {"integer": "number", "float": "number"}
_CONVERTERS = {"date": "date", "datetime": "datetime", "time": "time"}


_checks: Remembered[tuple[SchemaCheck, tuple[str, ...]]] = Remembered(256)


def why_nothing(
    query: ParsedQuery, values: Mapping[str, Json], context: Context, among: Collection[str] | None = None
) -> list[str]:
    """`among` is W, for a step that found none of its members."""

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
    return [f"Found nothing. {reason}" for reason in dict.fromkeys(reasons)]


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
    for part in query.tree.walk():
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
    offer = respelling.offer(similar) if similar else ""
    if not wrong_type:
        return (
            f"No `{key}` matches {shown(value)} exactly; spelling, letter case and type count. {offer}"
            if similar
            else None
        )
    if "list" in stored:
        offer = f"Write `{shown(value)} IN x.{key}`."
    elif converter := next((_CONVERTERS[kind] for kind in sorted(stored) if kind in _CONVERTERS), None):
        offer = f"Write `{converter}({shown(value)})`."
    holds = " or ".join(sorted(stored))
    return (
        f"`{key}` holds {holds} values, and {shown(value)} is a {given}. {offer or 'Compare like with like.'}"
    )
