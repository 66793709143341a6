"""The base of the SQL translator: aliases, bound values, and reading nodes and links."""

import itertools
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from graphprogram.cypher import tree
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.age.layout import (
    ALL_EDGES,
    ALL_NODES,
    LINK_KEY,
    NODE_KEY,
    LabelTable,
    Layout,
    has_label_sql,
    label_number_sql,
)
from graphprogram.sources.age.translation.rows import Rows, Scope
from graphprogram.sources.age.translation.terms import (
    Form,
    Term,
    access,
    as_link,
    as_node,
    inside,
    literal,
    truth,
)
from graphprogram.sources.remote.anchors import CONCEPT_ID, id_tests
from graphprogram.sources.translation.refusals import Refusals
from graphprogram.sources.translation.writer import Binder

_SHORT = 120
_COSTLY = re.compile(r"SELECT|rand")


class Translator(ABC):
    def __init__(self, query: ParsedQuery, layout: Layout, *, id_property: str | None) -> None:
        self.query, self.analysis, self.layout = query, query.analysis, layout
        self.id_tests = id_tests(query)
        self.refusals = Refusals("Apache AGE")
        self.binders: list[Binder] = []
        self.substitutes: dict[tree.Syntax, Term] = {}
        """Expressions whose value is already a column."""
        self._id_property = id_property
        self._aliases = (f"t{number}" for number in itertools.count())
        self._placeholders: dict[object, str] = {}

    @abstractmethod
    def term(self, expression: tree.Expression, scope: Scope) -> Term: ...

    @abstractmethod
    def conditions(self, condition: tree.Expression | None, scope: Scope) -> list[str]: ...

    @abstractmethod
    def match(self, rows: Rows, paths: Sequence[tree.Path], where: tree.Expression | None) -> None: ...

    @abstractmethod
    def subquery(self, query: tree.Query, outer: Scope) -> Rows: ...

    def alias(self) -> str:
        return next(self._aliases)

    def bound(self, key: object, binder: Binder, type_: str) -> str:
        """The placeholder for a value that each request gives anew."""
        if key not in self._placeholders:
            self.binders.append(binder)
            self._placeholders[key] = f"${len(self.binders)}::{type_}"
        return self._placeholders[key]

    @property
    def placeholders(self) -> list[str]:
        return list(self._placeholders.values())

    def let(self, body: Callable[..., str], *values: str) -> str:
        """Write `body` of the values, computing each once unless that costs more than repeating it."""
        alias = self.alias()
        kept = {
            place: f"{value} AS c{place}"
            for place, value in enumerate(values)
            if len(value) > _SHORT or _COSTLY.search(value)
        }
        text = body(*(f"{alias}.c{place}" if place in kept else value for place, value in enumerate(values)))
        return (
            f"(SELECT {text} FROM (SELECT {', '.join(kept.values())} OFFSET 0) AS {alias})"
            if kept
            else f"({text})"
        )

    def element(self, expression: tree.Expression, scope: Scope) -> Term:
        """Translate an expression, as a node or link where it is known to be one."""
        term, kind = self.term(expression, scope), self.analysis.shape(expression).kind
        return as_node(term) if kind is Kind.NODE else as_link(term) if kind is Kind.LINK else term

    def properties(self, subject: Term, kind: Kind) -> str:
        """The properties of a node or link; any other value as it is."""
        if subject.properties:
            return subject.properties
        row = self.alias()
        if subject.form is Form.NODE:
            table = self.layout.table(ALL_NODES)
            return f"(SELECT {row}.properties FROM {table} AS {row} WHERE {row}.id = {subject.sql})"
        if subject.form is Form.LINK:
            # An edge's table has an index on its ends, and none on its id.
            found = f"{row}.start_id = {subject.ends[0]} AND {row}.id = {subject.sql}"
            return f"(SELECT {row}.properties FROM {self.layout.table(ALL_EDGES)} AS {row} WHERE {found})"
        if kind is not Kind.ANY:
            return subject.value
        return self.by_kind(subject, lambda element: self.properties(element, kind), lambda value: value)

    def by_kind(
        self, subject: Term, of_element: Callable[[Term], str], of_other: Callable[[str], str]
    ) -> str:
        """Branch on whether a value turns out to be a node, a link or something else."""
        if subject.form in (Form.NODE, Form.LINK):
            return of_element(subject)
        return self.let(
            lambda x: (
                f"CASE WHEN {inside(x, NODE_KEY)} IS NOT NULL THEN {of_element(as_node(Term(x)))} "
                f"WHEN {inside(x, LINK_KEY)} IS NOT NULL THEN {of_element(as_link(Term(x)))} "
                f"ELSE {of_other(x)} END"
            ),
            subject.value,
        )

    def read(self, subject: Term, kind: Kind, key: str) -> Term:
        """Translate `subject.key`."""
        if key == CONCEPT_ID and subject.form is Form.NODE:
            own = f"age_tostring({subject.sql}::agtype)"
            stored = f"age_tostring({access(self.properties(subject, kind), literal(self._id_property))})"
            return Term(f"coalesce({stored}, {own})" if self._id_property else own, Form.STRING)
        if key == CONCEPT_ID and kind is Kind.ANY:
            return Term(
                self.by_kind(
                    subject,
                    lambda element: self.read(element, Kind.LINK, key).sql,
                    lambda x: access(x, literal(key)),
                )
            )
        return Term(access(self.properties(subject, kind), literal(key)))

    def passes(self, test: tree.Syntax, node: Term) -> Term:
        """Translate one of the query's `id_tests` so that it uses the index on ids."""
        return truth(
            f"{node.sql} = ANY({self.bound(test, lambda request: list(request.found[test]), 'graphid[]')})"
        )

    def labelled(self, labels: tree.LabelExpression, *, nodes: bool) -> list[LabelTable]:
        """The tables that a label expression picks, since an element has one label."""
        return [table for table in self.layout.of_kind(nodes=nodes) if _accepts(labels, table.name)]

    def has_labels(self, element: Term, labels: tree.LabelExpression) -> str:
        return has_label_sql(element.sql, self.labelled(labels, nodes=element.form is Form.NODE))

    def label(self, element: Term, written: Callable[[str], object]) -> str:
        """The value that `written` gives for the element's label, which is empty if it has none."""
        names = {table.number: table.name for table in self.layout.labels}
        table = literal([written(names.get(number, "")) for number in range(max(names, default=0) + 1)])
        return f"({table} -> {label_number_sql(element.sql)})"


def _accepts(labels: tree.LabelExpression, name: str) -> bool:
    if isinstance(labels, tree.LabelOperation):
        results = [_accepts(operand, name) for operand in labels.operands]
        return any(results) if labels.operator == "|" else all(results) != (labels.operator == "!")
    return bool(name) and (isinstance(labels, tree.AnyLabel) or labels.name == name)
