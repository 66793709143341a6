"""Selectors: the nodes that a Cypher node pattern or a list of ids stands for."""

from collections.abc import Mapping
from dataclasses import dataclass

from pydantic import ValidationInfo

from graphprogram.core.input_errors import shown_all
from graphprogram.core.settings import setting_name
from graphprogram.core.values import Json
from graphprogram.cypher.edits import node_query
from graphprogram.cypher.query import ParsedQuery
from graphprogram.endpoints.diagnosis import why_nothing
from graphprogram.endpoints.endpoint import Context
from graphprogram.validation.endpoint_params import bound_limits, typed_values

_MOST_NAMED = 5


@dataclass(frozen=True, slots=True)
class BoundPattern:
    """A node pattern as a query, with the values of its parameters. The validator judges the query."""

    query: ParsedQuery
    values: Mapping[str, Json]


def bound_pattern(pattern: str, info: ValidationInfo) -> BoundPattern:
    limits, values = bound_limits(info), typed_values(info)
    if len(pattern.encode()) > limits.max_query_bytes:
        raise ValueError(f"it is over {limits.max_query_bytes:,} bytes ({setting_name('max_query_bytes')})")
    query = node_query(pattern, limits.max_nesting)
    return BoundPattern(query, {name: values[name] for name in query.parameters if name in values})


def matched_ids(pattern: BoundPattern, name: str, context: Context) -> tuple[list[str], list[str]]:
    """The ids of the nodes that fit, and the warnings. `name` is the parameter that holds the pattern."""
    ids = context.graph.query(pattern.query, pattern.values, context.deadline, max_rows=0).nodes
    if ids:
        return ids, []
    reasons = why_nothing(pattern.query, pattern.values, context, lead=f"`{name}` selects no node.")
    return [], reasons or [f"`{name}` selects no node."]


def unknown_id_warnings(given: list[str], known: list[str], name: str) -> list[str]:
    """What to say of a list of ids, of which the graph has those in `known`."""
    if not given:
        return [f"`{name}` selects no node: its list of ids is empty."]
    if len(known) == len(given):
        return []
    have = set(known)
    unknown = shown_all([id_ for id_ in given if id_ not in have], _MOST_NAMED)
    hint = 'To select by a property, give a pattern such as "(:Label {name: $name})".'
    return [f"`{name}`: no node has the id {unknown}. {hint}"]
