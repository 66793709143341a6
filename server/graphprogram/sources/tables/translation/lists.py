"""The SQL for lists: literals, items, loops and UNWIND, and the subqueries that count or make them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from graphprogram.cypher import tree
from graphprogram.sources.sql.rows import Columns, Rows, SortTerm, oldest_alias, order_by
from graphprogram.sources.tables.dialect import SQL_TYPES, ColumnType
from graphprogram.sources.tables.translation.comparisons import joined, negated, truth
from graphprogram.sources.tables.translation.forms import kind_of, list_type
from graphprogram.sources.tables.translation.terms import (
    NULL,
    UNKNOWN,
    Constant,
    InexactError,
    Items,
    Link,
    Node,
    Scalar,
    Scope,
    Term,
    Unknown,
    computed,
    is_null,
)

if TYPE_CHECKING:
    from graphprogram.sources.tables.translation.values import TableValues

_MOST_WRITTEN_OUT = 32
_LONGEST_RANGE = 10_000
_Subquery = tree.PatternExpression | tree.PatternComprehension | tree.Subquery


class Lists:
    """The lists and subqueries of one statement."""

    def __init__(self, values: "TableValues") -> None:
        self._values, self._forms, self._compiler = values, values.forms, values.compiler
        self._visible = 0
        """The first alias of the subquery that is being compiled."""

    def term(self, part: tree.Expression, scope: Scope) -> Term:
        match part:
            case tree.ListLiteral():
                items = [self._values.term(each, scope) for each in part.items]
                if any(isinstance(each, Unknown) for each in items):
                    return UNKNOWN
                constants = [each.value for each in items if isinstance(each, Constant)]
                return Constant(constants) if len(constants) == len(items) else Items(tuple(items))
            case tree.Comprehension() | tree.Reduce():
                return self._loop(part, scope)
            case tree.Subquery():
                return self.subquery(part, scope, part.kind)
            case tree.PatternExpression():
                return self.subquery(part, scope, "EXISTS")
            case tree.PatternComprehension():
                return self.subquery(part, scope, "COLLECT")
        raise InexactError

    def call(self, name: str, arguments: Sequence[Term]) -> Term | None:
        """The value of a function of lists, or None for any other."""
        numbers = [each.value for each in arguments if isinstance(each, Constant) and type(each.value) is int]
        match name, arguments:
            case "size", [Items(items=items) | Constant(value=list() as items)]:
                return Constant(len(items))
            case "head" | "last", [items]:
                return self.item(items, Constant(0 if name == "head" else -1))
            case "range", [_, _] if len(numbers) == 2 and numbers[1] - numbers[0] < _LONGEST_RANGE:
                return Constant(list(range(numbers[0], numbers[1] + 1)))
        return None

    def item(self, items: Term, index: Term) -> Term:
        if is_null(index) or is_null(items):
            return NULL
        match items, index:
            case Constant(value=dict() as entries), Constant(value=str() as key):
                return Constant(entries.get(key))
            case _, Constant(value=int() as place) if type(place) is int and abs(place) < 2**30:
                if (known := _written_out(items, 2**30)) is not None:
                    return known[place] if -len(known) <= place < len(known) else NULL
                array, item = _array(items)
                size = self._forms.formula("size", array)
                found = self._forms.formula(
                    "item", array, place + 1 if place >= 0 else f"{size} - {-place - 1}"
                )
                return self._forms.member(
                    found if place >= 0 else f"(CASE WHEN {size} >= {-place} THEN {found} END)", item
                )
        raise InexactError

    def _loop(self, loop: tree.Comprehension | tree.Reduce, scope: Scope) -> Term:
        term, source, name = self._values.term, self._values.term(loop.source, scope), loop.variable.name
        if isinstance(source, Unknown) or is_null(source):
            return source
        if (items := _written_out(source, _MOST_WRITTEN_OUT)) is None:
            return self._over_array(loop, source, scope)
        if isinstance(loop, tree.Reduce):
            total = term(loop.initial, scope)
            for item in items:
                total = term(loop.step, {**scope, loop.accumulator.name: total, name: item})
            return total
        if loop.kind == "list" and not loop.where:
            return Items(
                tuple(term(loop.result, {**scope, name: each}) if loop.result else each for each in items)
            )
        if loop.kind not in ("all", "any", "none") or not loop.where:
            raise InexactError
        found = joined(
            "AND" if loop.kind == "all" else "OR", [term(loop.where, {**scope, name: each}) for each in items]
        )
        return negated(found) if loop.kind == "none" else found

    def _over_array(self, loop: tree.Comprehension | tree.Reduce, source: Term, scope: Scope) -> Term:
        if isinstance(loop, tree.Reduce) or loop.kind == "single":
            raise InexactError
        forms, (array, item), each = self._forms, _array(source), f"item_{self._compiler.alias()}"
        inner = {**scope, loop.variable.name: forms.member(each, item)}
        test = truth(self._values.term(loop.where, inner)) if loop.where else ""
        result = self._values.term(loop.result, inner) if loop.result else inner[loop.variable.name]
        if isinstance(result, Unknown):
            return result
        made = forms.general(forms.scalar(result))
        if "SELECT" in test + made.raw or made.kind not in SQL_TYPES:
            raise InexactError  # A lambda cannot hold a subquery.
        if loop.kind == "list":
            kept = forms.formula("filtered", array, each, test) if test else array
            mapped = forms.formula("mapped", kept, each, f"CAST({made.raw} AS {SQL_TYPES[made.kind]})")
            return Scalar(mapped, list_type(made.type))
        tests = forms.formula("mapped", array, each, test)
        found = computed(forms.formula("contains", tests, str(loop.kind != "all").lower()), "boolean")
        return found if loop.kind == "any" else negated(found)

    def unwind(self, rows: Rows[Term], clause: tree.Unwind) -> SortTerm:
        source, alias = self._values.term(clause.source, rows.scope), self._compiler.alias()
        rows.scope[clause.variable.name] = UNKNOWN
        if isinstance(source, Unknown):
            rows.join("unnest(?)", alias)
        with self._values.refusing(clause):
            if not isinstance(source, Unknown):
                rows.scope[clause.variable.name] = self._unwound(rows, source, alias)
        return SortTerm(f"{alias}.place")

    def _unwound(self, rows: Rows[Term], source: Term, alias: str) -> Term:
        """Items that no array can hold are chosen by their place in the list."""
        items = _written_out(source, _MOST_WRITTEN_OUT) if not is_null(source) else []
        constants = [each.value for each in items or () if isinstance(each, Constant)]
        is_alike = isinstance(source, Constant) and len({kind_of(c) for c in constants if c is not None}) < 2
        by_place = items is not None and not (items and is_alike)
        array, item = _array(
            self._forms.scalar(Constant(list(range(len(items or ())))) if by_place else source)
        )
        rows.join(self._forms.dialect.formula("unnested").format(array), f"{alias}(item, place)")
        if not by_place:
            return self._forms.member(f"{alias}.item", item)
        return self._forms.chosen([(f"{alias}.item = {at}", each) for at, each in enumerate(items or ())])

    def subquery(self, part: _Subquery, scope: Scope, kind: str) -> Term:
        outer, first = self._visible, self._compiler.aliases
        self._visible = first
        try:
            rows = self._compiler.inner(part, scope)
            result = (
                self._values.term(part.result, rows.scope)
                if isinstance(part, tree.PatternComprehension)
                else None
            )
        finally:
            self._visible = outer
        found = self._of_rows(rows, kind, result or next(iter(rows.scope.values()), NULL))
        # Without LATERAL, a subquery may read only the query right around it, and only in its conditions.
        is_deep = oldest_alias(found.presence) < outer or oldest_alias(*rows.tables) < first
        if is_deep and not self._compiler.syntax.has_lateral:
            raise InexactError
        return found

    def _of_rows(self, rows: Rows[Term], kind: str, result: Term) -> Term:
        if "false" in rows.conditions:
            return Constant({"EXISTS": False, "COUNT": 0, "COLLECT": []}[kind])
        if kind != "COLLECT" and not rows.tables:
            holds = f"coalesce({' AND '.join(rows.conditions) or 'true'}, false)"
            return (
                computed(holds, "boolean")
                if kind == "EXISTS"
                else computed(f"CAST({holds} AS INTEGER)", "integer")
            )
        if kind == "EXISTS":
            return computed(f"EXISTS ({rows.select('')})", "boolean")
        if kind == "COUNT":
            return computed(rows.select("count(*)"), "integer")
        if isinstance(result, Unknown):
            return result
        columns = Columns(self._compiler.alias())
        choices = (
            [self._forms.scalar(result)] if isinstance(result, Node | Link) else self._forms.choices(result)
        )
        if len(choices) != 1:
            raise InexactError
        items, order = [each.mapped(columns.add) for each in choices], columns.passing_order(rows)
        listed = self._values.functions.collected(items, order_by(order), "")
        return listed.mapped(lambda sql: f"({columns.rows(rows, {}, []).select(sql)})")


def _written_out(items: Term, most: int) -> Sequence[Term] | None:
    """The items of a list whose length is known, unless there are too many."""
    if isinstance(items, Constant) and isinstance(items.value, list | tuple) and len(items.value) <= most:
        return list(map(Constant, items.value))
    return items.items if isinstance(items, Items) else None


def _array(items: Term) -> tuple[str, ColumnType]:
    if not (isinstance(items, Scalar) and items.type.item):
        raise InexactError
    return items.sql, items.type.item
