"""The SQL by which values of known types are sorted, grouped and aggregated."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from graphprogram.cypher import tree
from graphprogram.cypher.functions import AGGREGATES
from graphprogram.cypher.temporal.moments import KINDS
from graphprogram.sources.sql.rows import columns_of
from graphprogram.sources.tables.translation.comparisons import NUMBERS
from graphprogram.sources.tables.translation.functions import as_float
from graphprogram.sources.tables.translation.terms import (
    UNKNOWN,
    Constant,
    InexactError,
    Items,
    Link,
    Mixed,
    Node,
    Path,
    Scalar,
    Scope,
    Term,
    Unknown,
    computed,
    is_null,
)

if TYPE_CHECKING:
    from graphprogram.sources.tables.translation.values import TableValues

_ORDER = (*KINDS, "string", "boolean", *NUMBERS)
"""The kinds that can be sorted, in the order in which Cypher sorts them."""


class Groups:
    """The sort keys, group keys and aggregates of one statement."""

    def __init__(self, values: "TableValues") -> None:
        self._values, self._forms = values, values.forms
        calls = (part for part in values.compiler.query.parts if isinstance(part, tree.Call))
        self._has_several = sum(call.name in AGGREGATES for call in calls) > 1

    def sort_keys(self, key: tree.Expression, scope: Scope) -> list[str]:
        term = self._values.term(key, scope)
        with self._values.refusing(key):
            return self._sort_keys(term)
        return []

    def _sort_keys(self, term: Term) -> list[str]:
        if isinstance(term, Constant | Unknown):
            return []
        if isinstance(term, Node):
            return [sql for part in ([term.id] if term.id else term.key) for sql in self._sort_keys(part)]
        choices = self._forms.choices(term)
        if any(each.kind not in _ORDER for each in choices):
            raise InexactError
        # Nulls come last, so a row that has the first kind comes before one that has not.
        keys = [self._sort_key(each) for each in sorted(choices, key=lambda each: _ORDER.index(each.kind))]
        numbers = [as_float(each) for each in choices if each.kind in NUMBERS]
        return [*keys[:-2], f"coalesce({', '.join(numbers)})"] if len(numbers) > 1 else keys

    def _sort_key(self, term: Scalar) -> str:
        if term.kind == "string":
            return self._forms.formula("in order", term.sql)
        return term.presence if term.type.own else term.sql

    def group_key(self, term: Term, after: int) -> Term:
        match term:
            case Node():
                onward = (
                    name
                    for table in term.tables
                    for name in self._values.storage.onward_columns(table, after)
                )
                node = term.only(*self._values.usage.columns(after), *onward)
                fields = {name: self._dependent(each) for name, each in node.fields.items()}
                return replace(node, fields=fields)
            case Link():
                return replace(
                    term, fields={name: self._dependent(each) for name, each in term.fields.items()}
                )
            case Items():
                return Items(tuple(self.group_key(each, after) for each in term.items))
            case Path():
                return Path(self.group_key(term.nodes, after), self.group_key(term.links, after), term.length)
            case Mixed():
                return Mixed(tuple(map(self._comparable, term.choices)))
            case Scalar():
                return self._comparable(term)
        return term

    def _dependent(self, term: Term) -> Term:
        """A property of a key. Any equality will do for it, and some types have one only as text."""
        if isinstance(term, Mixed):
            return Mixed(
                tuple(each if each.kind != "other" else self._forms.general(each) for each in term.choices)
            )
        return self._forms.general(term) if isinstance(term, Scalar) and term.kind == "other" else term

    def _comparable(self, term: Scalar) -> Scalar:
        """A value in a type in which it equals just what it equals in Cypher."""
        return (
            term
            if term.type.own and term.kind != "other" and term.presence == term.raw
            else self._forms.general(term)
        )

    def grouping(self, key: Term) -> tuple[Sequence[str], Term]:
        by_kind = {each.kind: each for each in key.choices} if isinstance(key, Mixed) else {}
        if not (isinstance(key, Mixed) and by_kind.keys() >= set(NUMBERS)):
            return columns_of(key), key
        # 1 and 1.0 are one group, which shows the integer if it has one.
        whole, other = by_kind["integer"], by_kind["float"]
        rest = [each for each in key.choices if each.kind not in NUMBERS]
        is_whole = f"{other.sql} = floor({other.sql}) AND abs({other.sql}) < 9e18"
        by = [
            f"coalesce({whole.sql}, CASE WHEN {is_whole} THEN CAST({other.sql} AS BIGINT) END)",
            f"CASE WHEN NOT ({is_whole}) THEN {other.sql} END",
        ]
        least = replace(whole, raw=f"min({whole.raw})")
        fraction = replace(other, raw=f"(CASE WHEN {least.raw} IS NULL THEN min({other.raw}) END)")
        return [*by, *columns_of(*rest)], Mixed((least, fraction, *rest))

    def argument(self, call: tree.Call, scope: Scope) -> Term:
        term = self._values.term(call.arguments[0], scope)
        if is_null(term) or isinstance(term, Unknown):
            return term
        with self._values.refusing(call):
            if call.name == "count" and not call.distinct:
                return computed(term.presence, "integer")
            if call.name == "count" and isinstance(term, Node) and not term.id and len(term.key) == 1:
                return term.key[0]
            if isinstance(term, Node | Link) and call.name not in ("count", "collect"):
                raise InexactError
            if isinstance(term, Scalar | Mixed):
                return self.group_key(term, call.start) if call.distinct else term
            return self._forms.scalar(term)
        return UNKNOWN

    def aggregate(self, call: tree.Call, argument: Term | None, ordering: str, only: Sequence[str]) -> Term:
        if argument is None:
            return computed("count(*)", "integer")
        options = [self._values.term(each, {}) for each in call.arguments[1:]]
        if any(isinstance(each, Unknown) for each in (argument, *options)):
            return UNKNOWN
        with self._values.refusing(call):
            if call.name == "count":
                return self._count(argument, distinct=call.distinct)
            tests = [*only, *[f"{argument.presence} IS NOT NULL"] * (call.name == "collect")]
            filtered = f" FILTER (WHERE {' AND '.join(tests)})" if tests else ""
            return self._values.functions.aggregate(call.name, argument, options, ordering, filtered)
        return UNKNOWN

    def _count(self, argument: Term, *, distinct: bool) -> Term:
        if is_null(argument):
            return Constant(0)
        if any(isinstance(each, Scalar) and each.kind == "other" for each in self._forms.choices(argument)):
            raise InexactError
        formula = "count({0})" if not distinct else "count(DISTINCT {0})"
        if distinct and self._has_several:
            formula = self._forms.dialect.formula("count distinct beside others")
        counts = [formula.format(each) for each in self.grouping(argument)[0]]
        return computed(" + ".join(counts), "integer")
