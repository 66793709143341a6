"""The SQL for expressions other than operators and calls, and for reading nodes and links."""

import re
from collections.abc import Callable, Sequence

from graphprogram.cypher import tree
from graphprogram.cypher.parts import bare
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.age.layout import (
    ALL_EDGES,
    ALL_NODES,
    LINK_KEY,
    NODE_KEY,
    RESERVED_KEYS,
    LabelTable,
    Layout,
    encoded,
    has_label_sql,
    label_number_sql,
)
from graphprogram.sources.age.translation.functions import Functions
from graphprogram.sources.age.translation.terms import (
    NULL,
    Form,
    Scope,
    Term,
    access,
    as_link,
    as_node,
    inside,
    is_number,
    items_of,
    list_of,
    literal,
    lookup,
    map_of,
    truth,
    unless_null,
)
from graphprogram.sources.remote.anchors import CONCEPT_ID, id_tests
from graphprogram.sources.sql.compiler import Compiler
from graphprogram.sources.sql.rows import Rows, SortTerm
from graphprogram.sources.sql.target import accepts
from graphprogram.sources.translation.writer import Binder

_SHORT = 120
_COSTLY = re.compile(r"SELECT|rand")
_QUANTIFIERS = {
    "any": "CASE WHEN {true} > 0 THEN true WHEN {unknown} = 0 THEN false END",
    "none": "CASE WHEN {true} > 0 THEN false WHEN {unknown} = 0 THEN true END",
    "all": "CASE WHEN {false} > 0 THEN false WHEN {unknown} = 0 THEN true END",
    "single": "CASE WHEN {true} > 1 THEN false WHEN {unknown} = 0 THEN {true} = 1 END",
}


class AgeValues:
    """The compiler's `Values` for agtypes."""

    null = NULL

    def __init__(self, compiler: Compiler[Term], layout: Layout, *, id_property: str | None) -> None:
        self.compiler, self.analysis, self.layout = compiler, compiler.analysis, layout
        self.refusals, self.alias = compiler.refusals, compiler.alias
        self.id_tests = id_tests(compiler.query)
        self.binders: list[Binder] = []
        self.placeholders: dict[object, str] = {}
        self._id_property, self._functions = id_property, Functions(self)

    def filter(self, rows: Rows[Term], condition: tree.Expression | None, scope: Scope) -> None:
        rows.conditions += self._functions.conditions(condition, scope)

    def filter_entry(self, rows: Rows[Term], entry: tree.MapEntry, element: Term) -> None:
        if entry in self.id_tests:
            rows.conditions.append(self.passes(entry, element).sql)
            return
        stored = self.read(element, Kind.ANY, self.key(entry.key))
        rows.conditions.append(self._functions.compared("=", stored, self.term(entry.value, rows.scope)))
        if (
            isinstance(entry.value, tree.Constant)
            and isinstance(entry.value.value, str)
            and element.properties
        ):
            # It adds nothing to the meaning, and lets a GIN index on all properties be used.
            rows.conditions.append(f"{element.properties} @> {literal({entry.key.text: entry.value.value})}")

    def same(self, first: Term, second: Term) -> str:
        if first.form is not Form.LINK:
            return f"{first.value} = {second.value}"
        known = as_link(second)
        return f"{first.sql} = {known.sql} AND {first.ends[0]} = {known.ends[0]}"

    def unwind(self, rows: Rows[Term], clause: tree.Unwind) -> SortTerm:
        return self.unwound(rows, self.term(clause.source, rows.scope).value, clause.variable)

    def sort_keys(self, key: tree.Expression, scope: Scope) -> list[str]:
        return [self.term(key, scope).sql]

    def amount(self, amount: tree.Expression) -> str:
        """Translate a SKIP or LIMIT. A fraction or a null becomes -1, which PostgreSQL refuses."""
        value = self.term(amount, {}).value
        if isinstance(amount, tree.Constant) and type(amount.value) is int:
            return f"{value}::bigint"
        whole = f"CASE WHEN {is_number('{0}')} AND {{0}} = age_floor({{0}}) THEN {{0}}::bigint ELSE -1 END"
        return self.let(whole.format, value)

    def aligned(self, terms: Sequence[Term]) -> list[Term]:
        are_nodes = all(term.form is Form.NODE for term in terms)
        return [Term(term.sql, Form.NODE) if are_nodes else Term(term.value) for term in terms]

    def optional(self, term: Term, is_matched: Callable[[], str]) -> Term:
        return term

    def group_key(self, term: Term, after: int) -> Term:
        return term.without_properties()

    def grouping(self, key: Term) -> tuple[list[str], Term]:
        return [key.sql, *key.ends], key

    def argument(self, call: tree.Call, scope: Scope) -> Term:
        return self.term(call.arguments[0], scope).without_properties()

    def aggregate(self, call: tree.Call, argument: Term | None, ordering: str, only: Sequence[str]) -> Term:
        return self._functions.aggregate(call, argument, ordering, only)

    def bound(self, key: object, binder: Binder, type_: str) -> str:
        """The placeholder for a value that each request gives anew."""
        if key not in self.placeholders:
            self.binders.append(binder)
            self.placeholders[key] = f"${len(self.binders)}::{type_}"
        return self.placeholders[key]

    def let(self, body: Callable[..., str], *values: str) -> str:
        """Write `body` of the values, computing each once unless that costs more than repeating it."""
        alias = self.alias()
        kept = {
            place: f"{value} AS c{place}"
            for place, value in enumerate(values)
            if len(value) > _SHORT or _COSTLY.search(value)
        }
        text = body(*(f"{alias}.c{place}" if place in kept else value for place, value in enumerate(values)))
        computed = f"(SELECT {', '.join(kept.values())} OFFSET 0) AS {alias}"
        return f"(SELECT {text} FROM {computed})" if kept else f"({text})"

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
        return [table for table in self.layout.of_kind(nodes=nodes) if accepts(labels, table.name)]

    def has_labels(self, element: Term, labels: tree.LabelExpression) -> str:
        return has_label_sql(element.sql, self.labelled(labels, nodes=element.form is Form.NODE))

    def label(self, element: Term, written: Callable[[str], object]) -> str:
        """The value that `written` gives for the element's label, which is empty if it has none."""
        names = {table.number: table.name for table in self.layout.labels}
        table = literal([written(names.get(number, "")) for number in range(max(names, default=0) + 1)])
        return f"({table} -> {label_number_sql(element.sql)})"

    def term(self, expression: tree.Expression, scope: Scope) -> Term:
        if known := self.compiler.substitutes.get(expression):
            return known
        match expression:
            case tree.Parenthesized():
                return self.term(expression.inner, scope)
            case tree.Variable():
                return self._variable(expression, scope)
            case tree.Constant() | tree.Parameter() | tree.Unary() | tree.Test() | tree.LabelTest():
                return self._simple(expression, scope)
            case tree.Chain():
                return self._functions.chain(expression, scope)
            case tree.Call():
                return self._functions.call(expression, scope)
            case tree.Property() | tree.Index() | tree.Slice():
                return self._part_of(expression, scope)
            case tree.ListLiteral():
                return Term(list_of(self.term(item, scope).value for item in expression.items))
            case tree.MapLiteral() | tree.MapProjection():
                return self._map(expression, scope)
            case tree.Case():
                return self._case(expression, scope)
            case tree.Comprehension():
                return self._comprehension(expression, scope)
            case tree.Reduce():
                return self._reduce(expression, scope)
        assert isinstance(expression, tree.PatternExpression | tree.PatternComprehension | tree.Subquery)
        return self._subquery(expression, scope)

    def _variable(self, variable: tree.Variable, scope: Scope) -> Term:
        if variable.name not in scope:
            hint = "Beside an aggregate, give it a column of its own. In a pattern, test it in the WHERE."
            self.refusals.add(variable, f"a use of `{variable.name}` in this place", hint)
        return scope.get(variable.name, NULL)

    def _simple(
        self, part: tree.Constant | tree.Parameter | tree.Unary | tree.Test | tree.LabelTest, scope: Scope
    ) -> Term:
        match part:
            case tree.Constant(value=bool()):
                return truth(str(part.value))
            case tree.Constant(value=str()):
                return Term(literal(part.value), Form.STRING)
            case tree.Constant():
                return NULL if part.value is None else Term(literal(part.value), Form.NUMBER)
            case tree.Parameter(name=name):
                return Term(self.bound(name, lambda request: encoded(request.params[name]), "agtype"))
            case tree.Unary(operator="NOT"):
                return truth(f"NOT {self.term(part.operand, scope).truth}")
            case tree.Unary(operator="-", operand=tree.Constant(value=int() | float() as number)):
                return Term(literal(-number), Form.NUMBER)
            case tree.Unary():
                value = self.term(part.operand, scope).value
                return Term(f"(- {value})" if part.operator == "-" else value, Form.NUMBER)
            case tree.Test(kind="null"):
                return truth(f"{self.term(part.subject, scope).sql} IS {'NOT ' * part.negated}NULL")
            case tree.Test():
                self.refusals.type_test(part)
                return NULL
        subject, labels = self.element(part.subject, scope), part.labels
        return truth(
            self.by_kind(subject, lambda element: self.has_labels(element, labels), lambda _: "NULL")
        )

    def _part_of(self, part: tree.Property | tree.Index | tree.Slice, scope: Scope) -> Term:
        subject, kind = self.element(part.subject, scope), self.analysis.shape(part.subject).kind
        if isinstance(part, tree.Property):
            return self.read(subject, kind, self.key(part.key))
        if isinstance(part, tree.Index):
            if isinstance(index := bare(part.index), tree.Constant) and index.value == CONCEPT_ID:
                return self.read(subject, kind, CONCEPT_ID)
            key = self.term(part.index, scope).value
            if isinstance(bare(part.subject), tree.Parameter):
                return Term(self.let(lambda x: lookup(subject.value, x), key))
            return Term(access(self.properties(subject, kind), key))
        low = self.term(part.low, scope).value if part.low else literal(0)
        high = self.term(part.high, scope).value if part.high else literal(2**31 - 1)
        sliced = "CASE WHEN {1} IS NOT NULL AND {2} IS NOT NULL THEN agtype_access_slice({0}, {1}, {2}) END"
        return Term(self.let(sliced.format, subject.value, low, high))

    def key(self, key: tree.Name) -> str:
        if key.text in RESERVED_KEYS or "\0" in key.text:
            self.refusals.add(key, "a query with this key", "Choose a name with no control character.")
        return key.text

    def _map(self, part: tree.MapLiteral | tree.MapProjection, scope: Scope) -> Term:
        if isinstance(part, tree.MapLiteral):
            entries = {self.key(entry.key): self.term(entry.value, scope).value for entry in part.entries}
            return Term(map_of(list(entries.items())))
        subject, kind = self.element(part.subject, scope), self.analysis.shape(part.subject).kind
        entries, everything = {}, ""
        for item in part.items:
            if isinstance(item, tree.MapEntry):
                entries[self.key(item.key)] = self.term(item.value, scope).value
            elif isinstance(item, tree.Variable):
                entries[self.key(tree.Name(item.start, item.end, item.name))] = self.term(item, scope).value
            elif item.key:
                entries[self.key(item.key)] = self.read(subject, kind, item.key.text).value
            else:
                everything = f"{self.properties(subject, kind)} || "
        return Term(unless_null(subject.sql, everything + map_of(list(entries.items()))))

    def _case(self, case: tree.Case, scope: Scope) -> Term:
        def value(part: tree.Expression) -> str:
            return self.term(part, scope).value

        branches = [
            f"WHEN {value(test) if case.subject else self.term(test, scope).truth} THEN {result}"
            for branch in case.branches
            for result in [value(branch.result)]
            for test in branch.tests
        ]
        subject, default = (value(part) if part else "" for part in (case.subject, case.default))
        return Term(f"(CASE {subject} {' '.join(branches)} ELSE {default or NULL.sql} END)")

    def unwound(self, rows: Rows[Term], items: str, variable: tree.Variable) -> SortTerm:
        """Give each item a row, and return the term that keeps them in order."""
        each = self.alias()
        rows.join(f"LATERAL {items_of(items)} WITH ORDINALITY", f"{each}(item, place)")
        rows.scope[variable.name] = Term(f"nullif({each}.item, 'null')")
        return SortTerm(f"{each}.place")

    def _comprehension(self, loop: tree.Comprehension, scope: Scope) -> Term:
        def over(items: str) -> str:
            rows = Rows(dict(scope))
            rows.order = [self.unwound(rows, items, loop.variable)]
            if loop.kind == "list":
                self.filter(rows, loop.where, rows.scope)
                result = self.term(loop.result, rows.scope) if loop.result else rows.scope[loop.variable.name]
                return unless_null(items, self._listed(rows, result))
            assert loop.where
            tests, test = self.alias(), self.term(loop.where, rows.scope).truth
            outcomes = ("true", "false", "unknown")
            counts = {word: f"count(*) FILTER (WHERE {tests}.test IS {word})" for word in outcomes}
            tested = f"({rows.select(f'{test} AS test')} OFFSET 0) AS {tests}"
            return unless_null(items, f"(SELECT {_QUANTIFIERS[loop.kind].format(**counts)} FROM {tested})")

        form = Form.VALUE if loop.kind == "list" else Form.TRUTH
        return Term(self.let(over, self.term(loop.source, scope).value), form)

    def _reduce(self, loop: tree.Reduce, scope: Scope) -> Term:
        given, state = self.alias(), self.alias()
        items, initial = self.term(loop.source, scope).value, self.term(loop.initial, scope).value
        inner = {
            loop.accumulator.name: Term(f"{state}.total"),
            loop.variable.name: Term(f"nullif({given}.items -> {state}.place, 'null')"),
        }
        step = self.term(loop.step, {**scope, **inner}).value
        size = f"age_size({given}.items)::int"
        rounds = (
            f"WITH RECURSIVE {state}(place, total) AS (SELECT 0, {initial} UNION ALL "
            f"SELECT {state}.place + 1, {step} FROM {state} WHERE {state}.place < {size}) "
            f"SELECT {state}.total FROM {state} WHERE {state}.place = {size}"
        )
        return Term(f"(SELECT ({rounds}) FROM (SELECT {items} AS items OFFSET 0) AS {given})")

    def _subquery(
        self, part: tree.PatternExpression | tree.PatternComprehension | tree.Subquery, scope: Scope
    ) -> Term:
        rows = self.compiler.inner(part, scope)
        if isinstance(part, tree.PatternComprehension):
            return Term(self._listed(rows, self.term(part.result, rows.scope)))
        kind = part.kind if isinstance(part, tree.Subquery) else "EXISTS"
        if kind == "COLLECT":
            return Term(self._listed(rows, *rows.scope.values()))
        if kind == "COUNT":
            return Term(f"({rows.select('count(*)')})::agtype", Form.NUMBER)
        # OFFSET keeps PostgreSQL from turning the test of a few rows into a join of the whole label.
        return truth(f"EXISTS ({rows.select('')} OFFSET 0)")

    def _listed(self, rows: Rows[Term], item: Term) -> str:
        return self.layout.as_list(f"ARRAY({rows.select(item.value, ordered=True)})")
