"""The Statement for a query on tables: its SQL, its values, and how its rows become Cypher's."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from graphprogram.core.cache import query_cache
from graphprogram.core.graph import LinkRef, NodeRef, PathRef
from graphprogram.cypher import tree
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.sql.compiler import Compiler
from graphprogram.sources.sql.rows import Rows
from graphprogram.sources.tables.catalogue import property_value
from graphprogram.sources.tables.dialect import ColumnType, in_utc
from graphprogram.sources.tables.layout import Layout
from graphprogram.sources.tables.translation.forms import Forms
from graphprogram.sources.tables.translation.terms import (
    Constant,
    InexactError,
    Items,
    Link,
    Mixed,
    Node,
    Path,
    Scalar,
    Term,
)
from graphprogram.sources.tables.translation.values import HINT, TableValues
from graphprogram.sources.translation.refusals import TooLongError

Reader = Callable[[Sequence[Any]], Any]


class Statement(NamedTuple):
    sql: str
    values: list[object]
    readers: list[Reader]
    """For each of the query's columns, the function that gives its value from a fetched row."""
    problems: tuple[Problem, ...]
    """What SQL cannot compute exactly. With any of these, the statement is not to be sent."""


class _TableCompiler(Compiler[Term]):
    def clause(self, clause: tree.Clause, rows: Rows[Term], outer: Mapping[str, Term]) -> Rows[Term]:
        try:
            return super().clause(clause, rows, outer)
        except InexactError:
            self.refusals.add(clause, "this clause exactly", HINT)
            raise


def statement(query: ParsedQuery, layout: Layout, params: Mapping[str, Any]) -> Statement:
    if not params:
        return _without_values(query, layout)
    return _compiled(query, layout, params)


def _compiled(query: ParsedQuery, layout: Layout, params: Mapping[str, Any]) -> Statement:
    compiler = _TableCompiler(query, layout.dialect)
    values = TableValues(compiler, layout, params)
    compiler.values, compiler.storage = values, values.storage
    output = Output(values.forms)
    try:
        rows = compiler.subquery(query.tree, {})
        readers = [output.reader(rows.scope[column.name]) for column in query.analysis.columns]
    except (RecursionError, TooLongError):
        compiler.refusals.too_deep(query.tree)
    except InexactError:
        if not compiler.refusals.problems:
            compiler.refusals.add(query.tree.branches[-1].clauses[-1], "a UNION of these values", HINT)
    else:
        sql = rows.select(", ".join(output.columns), ordered=True)
        return Statement(*values.forms.parameters.statement(sql), readers, compiler.refusals.problems)
    return Statement("", [], [], compiler.refusals.problems)


@query_cache
def _without_values(query: ParsedQuery, layout: Layout) -> Statement:
    return _compiled(query, layout, {})


class Output:
    """The columns that a statement fetches."""

    def __init__(self, forms: Forms) -> None:
        self._forms = forms
        self.columns: list[str] = []

    def _cell(self, sql: str, convert: Callable[[Any], Any] | None = None) -> Reader:
        place = len(self.columns)
        self.columns.append(sql)
        if convert is None:
            return lambda row: row[place]
        return lambda row: None if (cell := row[place]) is None else convert(cell)

    def reader(self, term: Term) -> Reader:
        match term:
            case Scalar():
                return self._cell(
                    (term.type.fetched or term.type.read).format(term.raw), self._converter(term.type)
                )
            case Node():
                return self._cell(self._forms.id_of(term).raw, NodeRef)
            case Link():
                handle = self._cell(self._forms.handle_of(term))
                start, end = (self._cell(self._forms.id_of(each).raw) for each in (term.start, term.end))
                return lambda row: (found := handle(row)) and self._link(found, start(row), end(row))
            case Mixed():
                choices = list(map(self.reader, term.choices))
                return lambda row: next((found for read in choices if (found := read(row)) is not None), None)
            case Items():
                items = list(map(self.reader, term.items))
                return lambda row: [read(row) for read in items]
            case Path():
                nodes, links = self.reader(term.nodes), self.reader(term.links)
                return lambda row: (
                    (found := nodes(row)) and PathRef(tuple(n[0] for n in found), tuple(links(row)))
                )
        value = term.value if isinstance(term, Constant) else None
        return lambda row: value

    def _converter(self, type_: ColumnType) -> Callable[[Any], Any] | None:
        if type_.item:
            convert = self._converter(type_.item)
            return (
                (lambda items: [each if each is None else convert(each) for each in items])
                if convert
                else list
            )
        if type_.kind == "datetime":
            return in_utc
        if own := type_.convert:
            return lambda cell: property_value(own(cell))
        special: dict[str, Callable[[Any], Any]] = {"node": NodeRef, "relationship": self._listed_link}
        return property_value if type_.fetched or type_.kind == "other" else special.get(type_.kind)

    def _link(self, handle: str, start: str, end: str) -> LinkRef:
        return LinkRef(start, self._forms.layout.links[int(handle.partition(":")[0])].type, end, handle)

    def _listed_link(self, text: str) -> LinkRef:
        """Read two lengths, and then a link's handle, start and end."""
        first, second, rest = text.split(" ", 2)
        start, end = int(first), int(first) + int(second)
        return self._link(rest[:start], rest[start:end], rest[end:])
