"""The translation of Cypher to SQL over AGE's tables, with AGE's own operators and functions for values.

AGE's `cypher()` cannot find a node by its id without a scan, joins every variable-length path with
every node, plans an undirected step as a cross product, and lacks half of the language.
"""

from dataclasses import dataclass
from functools import lru_cache

from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.age.layout import Layout
from graphprogram.sources.age.translation.queries import QueryTranslator
from graphprogram.sources.translation.refusals import TooLongError
from graphprogram.sources.translation.writer import Binder


@dataclass(frozen=True, slots=True)
class Translation:
    sql: str
    node_columns: list[bool]
    """For each column, whether it is a node's id rather than an agtype."""
    binders: list[Binder]
    """The functions that give the values of `$1`, `$2` …"""
    problems: tuple[Problem, ...]
    """What AGE cannot run. With any of these, the SQL is not to be sent."""


@lru_cache(maxsize=256)
def translate(query: ParsedQuery, layout: Layout, id_property: str | None) -> Translation:
    translator = QueryTranslator(query, layout, id_property=id_property)
    try:
        sql, node_columns = translator.statement()
    except (RecursionError, TooLongError):
        translator.refusals.too_deep(query.tree)
        sql, node_columns = "", []
    return Translation(sql, node_columns, translator.binders, translator.refusals.problems)
