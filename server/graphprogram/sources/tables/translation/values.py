"""The SQL for expressions over tables. What SQL cannot compute exactly is refused where it stands."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from graphprogram.core.errors import QueryError
from graphprogram.cypher import tree
from graphprogram.cypher.parts import bare, conjuncts
from graphprogram.cypher.types import COMPARISONS
from graphprogram.sources.remote.anchors import CONCEPT_ID, id_tests
from graphprogram.sources.sql.compiler import Compiler
from graphprogram.sources.sql.rows import Rows, SortTerm
from graphprogram.sources.sql.target import accepts
from graphprogram.sources.tables.dialect import literal
from graphprogram.sources.tables.layout import Layout, NodeTable
from graphprogram.sources.tables.translation.comparisons import (
    Comparisons,
    joined,
    negated,
    truth,
)
from graphprogram.sources.tables.translation.forms import Forms
from graphprogram.sources.tables.translation.functions import Functions
from graphprogram.sources.tables.translation.groups import Groups
from graphprogram.sources.tables.translation.lists import Lists
from graphprogram.sources.tables.translation.storage import TableStorage
from graphprogram.sources.tables.translation.terms import (
    NULL,
    UNKNOWN,
    Constant,
    InexactError,
    Items,
    Link,
    Node,
    Path,
    Scalar,
    Scope,
    Term,
    Unknown,
    computed,
    is_null,
)
from graphprogram.sources.tables.translation.usage import Usage, column_of

HINT = "If it comes before a pattern, compute it in the last RETURN instead."


class TableValues:
    """The compiler's `Values` for tables. A parameter that has no value yet is taken to fit its use."""

    null: Term = NULL

    def __init__(self, compiler: Compiler[Term], layout: Layout, params: Mapping[str, Any]) -> None:
        self.compiler, self._params = compiler, params
        self.id_tests, self.usage = id_tests(compiler.query), Usage(compiler.query)
        self.forms = Forms(layout, self.usage.columns())
        self.comparisons, self.functions = Comparisons(self.forms), Functions(self.forms)
        self.storage, self._lists, groups = TableStorage(self), Lists(self), Groups(self)
        self.aligned, self.sort_keys, self.group_key = self.forms.aligned, groups.sort_keys, groups.group_key
        self.grouping, self.argument, self.aggregate = groups.grouping, groups.argument, groups.aggregate

    @contextlib.contextmanager
    def refusing(self, part: tree.Syntax) -> Iterator[None]:
        """Refuse a part if it turns out to be inexact, at a place in it that belongs to no smaller part."""
        try:
            yield
        except InexactError:
            place = part.start
            for child in part.children():
                place = child.end if child.start <= place and not isinstance(child, tree.Name) else place
            place = place if place < part.end else part.start
            shown = " ".join(self.compiler.query.text[part.start : part.end][:60].split())
            self.compiler.refusals.add(tree.Syntax(place, part.end), f"`{shown}` exactly", HINT)

    def filter(self, rows: Rows[Term], condition: tree.Expression | None, scope: Scope) -> None:
        for each in conjuncts(condition):
            with self.refusing(each):
                _keep(rows, self.term(each, scope, filters=True))

    def filter_entry(self, rows: Rows[Term], entry: tree.MapEntry, element: Term) -> None:
        with self.refusing(entry):
            if entry in self.id_tests:
                _keep(rows, self._passes(entry, element, filters=True))
            else:
                stored, wanted = self._read(element, entry.key.text), self.term(entry.value, rows.scope)
                _keep(rows, self.comparisons.compared("=", stored, wanted, filters=True))

    def same(self, first: Term, second: Term) -> str:
        return f"({self.comparisons.same(first, second)})"

    def unwind(self, rows: Rows[Term], clause: tree.Unwind) -> SortTerm:
        return self._lists.unwind(rows, clause)

    def amount(self, amount: tree.Expression) -> str:
        match self.term(amount, {}):
            case Constant(value=int() as count) if type(count) is int and 0 <= count < 2**31:
                return str(count)
            case Unknown():
                return "?"
        with self.refusing(amount):
            raise InexactError
        return "?"

    def optional(self, term: Term, is_matched: Callable[[], str]) -> Term:
        is_fixed = isinstance(term, Constant | Items | Path) and not is_null(term)
        return self.forms.chosen([(is_matched(), term)]) if is_fixed else term

    def ids_of(self, test: tree.Syntax) -> list[Any] | None:
        """The ids that one of the `id_tests` lists, once they are known."""
        try:
            return self.id_tests[test].values(self._params)
        except (KeyError, QueryError):
            return None

    def _passes(self, test: tree.Syntax, node: Term, *, filters: bool) -> Term:
        if (ids := self.ids_of(test)) is not None:
            return self.comparisons.has_id(node, ids, filters=filters)
        if not isinstance(self.term(self.id_tests[test].operand, {}), Unknown):
            raise InexactError
        columns = node.key if isinstance(node, Node) and not node.id else [node]
        return Unknown(" AND ".join(f"{each.presence} IN (?)" for each in columns))

    def term(self, expression: tree.Expression, scope: Scope, *, filters: bool = False) -> Term:
        if known := self.compiler.substitutes.get(expression):
            return known
        with self.refusing(expression):
            return self._term(expression, scope, filters)
        return UNKNOWN

    def _term(self, expression: tree.Expression, scope: Scope, filters: bool) -> Term:
        match expression:
            case tree.Parenthesized():
                return self.term(expression.inner, scope, filters=filters)
            case tree.Variable() if expression.name in scope:
                return scope[expression.name]
            case tree.Constant():
                return Constant(expression.value)
            case tree.Parameter(name=name):
                return Constant(self._params[name]) if name in self._params else UNKNOWN
            case tree.Chain():
                return self._chain(expression, scope, filters)
            case tree.Call():
                return self._call(expression, scope)
            case tree.Case():
                return self._case(expression, scope)
            case tree.Unary() | tree.Test() | tree.LabelTest() | tree.Property() | tree.Index():
                operands = [
                    self.term(each, scope)
                    for each in expression.children()
                    if isinstance(each, tree.Expression)
                ]
                return UNKNOWN if _are_unknown(operands) else self._of_one(expression, *operands)
        return self._lists.term(expression, scope)

    def _of_one(self, part: tree.Expression, subject: Term, index: Term = NULL) -> Term:
        match part, subject:
            case tree.Test(kind="null", negated=is_negated), Constant() | Items():
                return Constant(is_null(subject) != is_negated)
            case tree.Test(kind="null", negated=is_negated), _:
                return computed(f"{subject.presence} IS {'NOT ' * is_negated}NULL", "boolean")
            case tree.Unary(operator="NOT"), _:
                return negated(subject)
            case tree.Unary(operator="-"), Constant(value=x) if type(x) in (int, float) and x != -(2**63):
                return Constant(-x)
            case tree.Unary(operator=sign), _:
                return self.functions.each(lambda term: self.functions.signed(sign, term), subject)
            case tree.LabelTest(labels=labels), Node():
                return self.comparisons.has_label(
                    subject, [t for t in subject.tables if accepts(labels, t.label)]
                )
            case tree.LabelTest(labels=labels), Link():
                return self._by_table(subject, lambda type_: Constant(accepts(labels, type_)))
            case tree.LabelTest() | tree.Index(), Constant(value=None):
                return NULL
            case tree.Property(key=key), _:
                return self._read(subject, key.text)
            case tree.Index(index=tree.Constant(value=str() as name)), Node() | Link():
                return self._read(subject, name)
            case tree.Index(), _:
                return self._lists.item(subject, index)
        raise InexactError

    def _read(self, subject: Term, key: str) -> Term:
        name = column_of(key)
        match subject:
            case Node() if key == CONCEPT_ID:
                return self.forms.id_of(subject)
            case Node() | Link() if name in subject.fields:
                return subject.fields[name]
            case Node():
                return self.forms.first_of(
                    [self._read_again(subject, t, name) for t in subject.tables if name in t.columns]
                )
            case Link() if all(name not in table.properties for table in subject.tables):
                return NULL
            case Constant(value=dict() as entries):
                return Constant(entries.get(key))
            case Unknown():
                return UNKNOWN
        return self.functions.each(lambda term: self.functions.part(key.lower(), term), subject)

    def _read_again(self, node: Node, table: NodeTable, name: str) -> Term:
        """Read a column of a node whose row is no longer at hand, as that of one from a list."""
        rows = Rows[Term]({})
        found = Node((table,), self.storage.join(rows, table.table, dict.fromkeys([*table.key, name])))
        rows.conditions.append(self.comparisons.is_row(found, node))
        return found.fields[name].mapped(lambda column: f"({rows.select(column)})")

    def _by_table(self, link: Link, value: Callable[[str], Term]) -> Term:
        """The value that a function gives for a link's type."""
        if len({table.type for table in link.tables}) == 1:
            return self.forms.chosen([(f"{link.presence} IS NOT NULL", value(link.tables[0].type))])
        return self.forms.chosen([(f"{link.number.raw} = {t.number}", value(t.type)) for t in link.tables])

    def _chain(self, chain: tree.Chain, scope: Scope, filters: bool) -> Term:
        test, word = self.id_tests.get(chain), chain.operators[0]
        if test and isinstance(test.node, tree.Variable) and test.node.name in scope:
            return self._passes(chain, scope[test.node.name], filters=filters)
        terms = [self.term(each, scope, filters=filters and word in ("AND", "OR")) for each in chain.operands]
        if word in ("AND", "OR"):
            return joined(word, terms)
        if word in COMPARISONS:
            pairs = zip(chain.operators, pairwise(terms), strict=True)
            tests = [self.comparisons.compared(sign, *pair, filters=filters) for sign, pair in pairs]
            return tests[0] if len(tests) == 1 else joined("AND", tests)
        result = terms[0]
        for sign, term in zip(chain.operators, terms[1:], strict=True):
            if sign == "XOR":
                result = computed(f"{truth(result)} <> {truth(term)}", "boolean")
            elif sign == "IN":
                result = self.comparisons.membership(result, term)
            elif _are_unknown([result, term]):
                result = Unknown(f"({result.presence} {sign} {term.presence})")
            else:
                result = self.functions.operator(sign, result, term)
        return result

    def _case(self, case: tree.Case, scope: Scope) -> Term:
        subject = self.term(case.subject, scope) if case.subject else None
        branches = []
        for branch in case.branches:
            tests = [self.term(each, scope, filters=subject is None) for each in branch.tests]
            if subject:
                tests = [self.comparisons.compared("=", subject, each, filters=True) for each in tests]
            branches.append((truth(joined("OR", tests)), self.term(branch.result, scope)))
        return self.forms.chosen(branches, self.term(case.default, scope) if case.default else NULL)

    def _call(self, call: tree.Call, scope: Scope) -> Term:
        name, inner = call.name, bare(call.arguments[0]) if call.arguments else None
        if isinstance(inner, tree.PatternExpression) and name in ("size", "exists"):
            return self._lists.subquery(inner, scope, "COUNT" if name == "size" else "EXISTS")
        if name == "rand" and not call.arguments:
            return computed("random()", "float")
        arguments = [self.term(each, scope) for each in call.arguments]
        if _are_unknown(arguments):
            return UNKNOWN
        if not arguments or call.keyword:
            raise InexactError
        if name == "coalesce":
            return self._coalesce([each for each in arguments if not is_null(each)])
        if name == "nullif" and len(arguments) == 2:
            is_same = truth(self.comparisons.compared("=", arguments[0], arguments[1], filters=True))
            return self.forms.chosen([(is_same, NULL)], arguments[0])
        special = self._of_element(name, arguments[0]) if len(arguments) == 1 else None
        return special or self._lists.call(name, arguments) or self.functions.call(name, arguments)

    def _coalesce(self, terms: Sequence[Term]) -> Term:
        if not terms:
            return NULL
        if all(isinstance(each, Scalar | Constant) for each in terms):
            scalars = list(map(self.forms.scalar, terms))
            if len({each.type.family for each in scalars}) == 1:
                return self.forms.coalesced(scalars)
        return self.forms.chosen([(f"{each.presence} IS NOT NULL", each) for each in terms[:-1]], terms[-1])

    def _of_element(self, name: str, subject: Term) -> Term | None:
        match name, subject:
            case "exists", _:
                return computed(f"{subject.presence} IS NOT NULL", "boolean")
            case "type", Link():
                return self._by_table(
                    subject, lambda type_: computed(f"CAST({literal(type_)} AS VARCHAR)", "string")
                )
            case "startnode" | "endnode", Link():
                return subject.start if name == "startnode" else subject.end
            case "elementid", Node():
                return self.forms.id_of(subject)
            case "labels", Node():
                tests = (truth(self.comparisons.has_label(subject, [table])) for table in subject.tables)
                lists = (Constant([table.label]) for table in subject.tables)
                return self.forms.chosen(list(zip(tests, lists, strict=True)))
            case "nodes" | "relationships" | "length", Path():
                return {"nodes": subject.nodes, "relationships": subject.links, "length": subject.length}[
                    name
                ]
        return None


def _keep(rows: Rows[Term], condition: Term) -> None:
    test = "false" if is_null(condition) else truth(condition)
    rows.conditions += [test] * (test != "true")


def _are_unknown(terms: Sequence[Term]) -> bool:
    return any(isinstance(each, Unknown) for each in terms)
