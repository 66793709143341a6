"""AGE as a target of the SQL compiler: its tables, and its own operators and functions for values.

AGE's `cypher()` cannot find a node by its id without a scan, joins every variable-length path with
every node, plans an undirected step as a cross product, and lacks half of the language.
"""

from dataclasses import dataclass

from graphprogram.core.cache import query_cache
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.age.layout import Layout
from graphprogram.sources.age.translation.expressions import AgeValues
from graphprogram.sources.age.translation.storage import AgeStorage
from graphprogram.sources.age.translation.terms import Form, Term
from graphprogram.sources.sql.compiler import Compiler
from graphprogram.sources.sql.target import Syntax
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


# OFFSET 0 is PostgreSQL's fence. A step with a length is a recursive query, which needs LATERAL.
_SYNTAX = Syntax(name="Apache AGE", fence="OFFSET 0", joins_subqueries=False)


@query_cache
def translate(query: ParsedQuery, layout: Layout, id_property: str | None) -> Translation:
    compiler = Compiler[Term](query, _SYNTAX)
    compiler.values = values = AgeValues(compiler, layout, id_property=id_property)
    compiler.storage = AgeStorage(values)
    try:
        rows = compiler.subquery(query.tree, {})
    except (RecursionError, TooLongError):
        compiler.refusals.too_deep(query.tree)
        return Translation("", [], [], compiler.refusals.problems)
    terms = [rows.scope[column.name] for column in query.analysis.columns]
    columns = ", ".join(term.sql if term.form is Form.NODE else term.value for term in terms)
    # PostgreSQL needs a type for every placeholder, also for one in a part that was left unused.
    declared = f"WITH declared AS (SELECT ROW({', '.join(values.placeholders.values())})) " * bool(
        values.binders
    )
    sql, are_nodes = declared + rows.select(columns, ordered=True), [term.form is Form.NODE for term in terms]
    return Translation(sql, are_nodes, values.binders, compiler.refusals.problems)
