"""A query's tests of `concept_id` against known values, which become lookups by the engine's id."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from graphprogram.core.errors import QueryError
from graphprogram.core.values import Json
from graphprogram.cypher import tree
from graphprogram.cypher.parts import bare, entries_of
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.nulls import never_null

CONCEPT_ID = "concept_id"


@dataclass(frozen=True, slots=True)
class IdTest:
    node: tree.Variable | tree.NodePattern
    operand: tree.Expression
    is_membership: bool

    def values(self, params: Mapping[str, Json]) -> list[Json]:
        value = known_value(self.operand, params)
        if not self.is_membership or value is None:
            return [value]
        if not isinstance(value, list | tuple):
            raise QueryError("`concept_id IN` needs a list.", "Give a list, or compare with `=`.")
        return list(value)


@lru_cache(maxsize=256)
def id_tests(query: ParsedQuery) -> Mapping[tree.Syntax, IdTest]:
    """By the comparison, or by the entry of a node's map, that each stands for."""
    tests: dict[tree.Syntax, IdTest] = {}
    for part in query.tree.walk():
        if isinstance(part, tree.NodePattern):
            for entry in entries_of(part):
                if entry.key.text == CONCEPT_ID and is_known(entry.value):
                    tests[entry] = IdTest(part, entry.value, is_membership=False)
        elif isinstance(part, tree.Chain) and part.operators in (("IN",), ("=",)):
            is_membership = part.operators == ("IN",)
            for read, operand in (part.operands, *([] if is_membership else [part.operands[::-1]])):
                if (node := _node_of(query, read)) and is_known(operand):
                    tests[part] = IdTest(node, operand, is_membership)
    return tests


def _node_of(query: ParsedQuery, expression: tree.Expression) -> tree.Variable | None:
    """Not one that may be null: when no node has the id, the lookup would give false for it."""
    match bare(expression):
        case tree.Property(subject=tree.Variable() as node, key=key) if key.text == CONCEPT_ID:
            return (
                node if query.analysis.shape(node).kind is Kind.NODE and node in never_null(query) else None
            )
    return None


def is_known(expression: tree.Expression) -> bool:
    """Whether its value needs only the query's parameters."""
    inner = bare(expression)
    if isinstance(inner, tree.ListLiteral):
        return all(map(is_known, inner.items))
    return isinstance(inner, tree.Constant | tree.Parameter)


def known_value(expression: tree.Expression, params: Mapping[str, Json]) -> Json:
    match bare(expression):
        case tree.ListLiteral(items=items):
            return [known_value(item, params) for item in items]
        case tree.Parameter(name=name):
            return params[name]
        case tree.Constant(value=value):
            return value
