"""The SQL for comparisons and for `IN`. A constant takes its column's own type, so that indexes apply."""

import contextlib
import datetime as dt
import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from graphprogram.core.errors import QueryError
from graphprogram.core.values import INT64
from graphprogram.cypher.evaluator.operators import BINARY
from graphprogram.cypher.evaluator.values import compare, imported
from graphprogram.cypher.temporal.constructors import read_iso
from graphprogram.cypher.temporal.moments import DATED, Moment, at_instant
from graphprogram.sources.tables.dialect import SQL_TYPES, ColumnType, literal
from graphprogram.sources.tables.layout import NodeTable
from graphprogram.sources.tables.translation.forms import Forms, kind_of
from graphprogram.sources.tables.translation.terms import (
    FALSE,
    NULL,
    TRUE,
    UNKNOWN,
    Constant,
    InexactError,
    Items,
    Link,
    Mixed,
    Node,
    Scalar,
    Term,
    Unknown,
    computed,
    is_null,
)

NUMBERS = ("integer", "float")
_TEMPORAL = (*DATED, "localtime")
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


class _Nearest(NamedTuple):
    """The greatest value of a column's type that is not above a constant."""

    value: Any
    order: float
    """Below, at or above 0 as Cypher puts it before, at or after the constant."""


def truth(term: Term) -> str:
    """A boolean as a condition."""
    match term:
        case Constant(value=None | True | False as value):
            return "CAST(NULL AS BOOLEAN)" if value is None else str(value).lower()
        case Scalar(kind="boolean"):
            return term.sql
        case Unknown():
            return term.presence
    raise InexactError


def joined(word: str, terms: Sequence[Term]) -> Term:
    """Some booleans joined by AND or OR."""
    deciding = "true" if word == "OR" else "false"
    tests = [test for test in map(truth, terms) if test == deciding or test not in ("true", "false")]
    if deciding in tests or not tests:
        return Constant((word == "OR") == bool(tests))
    return computed(f" {word} ".join(tests), "boolean")


def negated(term: Term) -> Term:
    test = truth(term)
    if isinstance(term, Constant):
        return NULL if term.value is None else Constant(not term.value)
    return computed(f"NOT {test}", "boolean")


def unless_null(result: bool, *terms: Term) -> Term:
    present = " AND ".join(f"{each.presence} IS NOT NULL" for each in terms if not isinstance(each, Constant))
    return (
        computed(f"CASE WHEN {present} THEN {str(result).lower()} END", "boolean")
        if present
        else Constant(result)
    )


class Comparisons:
    """The comparisons of one statement. With `filters`, false will do for null, as in a WHERE."""

    def __init__(self, forms: Forms) -> None:
        self._forms = forms

    def compared(self, sign: str, left: Term, right: Term, *, filters: bool = False) -> Term:
        if isinstance(left, Unknown) or isinstance(right, Unknown):
            return Unknown(f"({left.presence} {sign} {right.presence})")
        if is_null(left) or is_null(right):
            return NULL
        if isinstance(left, Constant) and isinstance(right, Constant):
            with contextlib.suppress(QueryError):
                return Constant(BINARY[sign](imported(left.value), imported(right.value)))
            raise InexactError
        if isinstance(left, Constant) or (isinstance(right, Mixed) and not isinstance(left, Mixed)):
            sign, left, right = _MIRRORED.get(sign, sign), right, left
        if isinstance(left, Mixed):
            results = [self.compared(sign, each, right, filters=filters) for each in left.choices]
            return joined("OR", results) if filters else self._forms.first_of(results)
        if isinstance(left, Node | Link) and type(left) is type(right) and sign in ("=", "<>"):
            same = computed(self.same(left, right), "boolean")
            return same if sign == "=" else negated(same)
        if isinstance(left, Scalar) and left.kind in SQL_TYPES:
            if isinstance(right, Constant):
                return self._with_constant(sign, left, right.value, filters)
            if isinstance(right, Scalar) and right.kind in SQL_TYPES:
                return self._columns(sign, left, right)
        raise InexactError

    def same(self, left: Term, right: Term) -> str:
        """The test that two nodes or two links are one. It is null when either is."""
        if isinstance(left, Node) and isinstance(right, Node):
            if set(left.tables).isdisjoint(right.tables):
                return truth(unless_null(False, left, right))
            if not (left.id or right.id):
                return " AND ".join(map(self.same_key, left.key, right.key))
            return f"{self._forms.id_of(left).raw} = {self._forms.id_of(right).raw}"
        if isinstance(left, Link) and isinstance(right, Link):
            shared = [table for table in left.tables if table in right.tables]
            tests = [" AND ".join(map(self.same_key, left.row_in(t), right.row_in(t))) for t in shared]
            if len(left.tables) == len(right.tables) == len(shared) == 1:
                return tests[0]
            either = " OR ".join(f"({each})" for each in tests) or "false"
            present = f"{left.presence} IS NOT NULL AND {right.presence} IS NOT NULL"
            return f"CASE WHEN {present} THEN coalesce({either}, false) END"
        return truth(self.compared("=", left, right))

    def same_key(self, left: Scalar, right: Scalar) -> str:
        """The test that two columns name one row. As in an import, 7, 7.0 and '7' are one key."""
        if left.type.own and left.type.own == right.type.own:
            return f"{left.raw} = {right.raw}"
        if left.kind in NUMBERS and right.kind in NUMBERS:
            return f"{left.raw} = {right.raw}"
        if left.kind == right.kind:
            return f"{left.sql} = {right.sql}"
        return f"{self._forms.key_text([left])} = {self._forms.key_text([right])}"

    def is_row(self, row: Node, node: Node) -> str:
        """The test that a table's row is a node, in a form that its index serves where there is one."""
        [table], key = row.tables, row.key
        if not (node.id and len(key) == 1 and key[0].kind in ("integer", "string") and key[0].type.own):
            return self.same(row, node)
        prefix = f"{table.label}:"
        own = f"CAST(substr({node.id.raw}, {len(prefix) + 1}) AS {key[0].type.own})"
        return f"{key[0].raw} = CASE WHEN starts_with({node.id.raw}, {literal(prefix)}) THEN {own} END"

    def _columns(self, sign: str, left: Scalar, right: Scalar) -> Term:
        kinds, (a, b) = {left.kind, right.kind}, (left.sql, right.sql)
        if len(kinds) > 1 and not kinds <= set(NUMBERS):
            if kinds <= {*_TEMPORAL, "string"}:
                raise InexactError
            return self._incomparable(sign, left, right)
        if sign in ("=", "<>") and left.type.own and left.type.own == right.type.own and "float" not in kinds:
            a, b = left.raw, right.raw
        elif "string" in kinds:
            a, b = (self._forms.formula("in order", each) for each in (a, b))
        return self._without_nan(sign, f"{a} {sign} {b}", left, right)

    def _without_nan(self, sign: str, test: str, *operands: Scalar) -> Term:
        """In SQL, NaN equals itself and is above all numbers."""
        if nans := [self._forms.formula("is nan", each.sql) for each in operands if each.type.may_be_nan]:
            with_nan = truth(unless_null(sign == "<>", *operands))
            test = f"CASE WHEN {' OR '.join(nans)} THEN {with_nan} ELSE {test} END"
        return computed(test, "boolean")

    def _incomparable(self, sign: str, *terms: Term) -> Term:
        return NULL if sign in _MIRRORED else unless_null(sign == "<>", *terms)

    def _with_constant(self, sign: str, column: Scalar, value: Any, filters: bool) -> Term:
        nearest = _nearest(column.type, value, is_ordered=sign in _MIRRORED)
        if nearest is None or (nearest.order and sign not in _MIRRORED):
            return FALSE if filters and sign != "<>" else self._incomparable(sign, column)
        if nearest.order:
            sign = sign[0] + "=" * ((sign[0] == "<") == (nearest.order < 0))
        own = _in_own_type(column.type, nearest.value)
        if column.kind == "string" and sign in _MIRRORED:
            return self._columns(sign, column, self._forms.scalar(Constant(nearest.value)))
        if own is None and column.type.pattern:
            return self._incomparable(sign, column)
        hides_nan = column.kind == "float" and column.presence != column.raw
        if own is None or (hides_nan and not filters):
            return self._columns(
                sign, self._forms.general(column), self._forms.scalar(Constant(nearest.value))
            )
        test = f"{column.raw} {sign} {self._forms.parameters.value(own, column.type.own)}"
        if hides_nan and sign in ("<>", ">", ">="):
            test += f" AND NOT {self._forms.formula('is nan', column.raw)}"
        return self._without_nan(sign, test, column)

    def membership(self, item: Term, items: Term) -> Term:
        if isinstance(item, Unknown) or isinstance(items, Unknown):
            return Unknown(f"({item.presence} IN ({items.presence}))")
        match items:
            case Constant(value=None):
                return NULL
            case Constant(value=list() | tuple() as values) if values and isinstance(item, Scalar | Mixed):
                return self._forms.first_of([self._among(each, values) for each in self._forms.choices(item)])
            case Constant(value=list() | tuple() as values) if len(values) < 100:
                return joined("OR", [self.compared("=", item, Constant(each)) for each in values])
            case Items():
                return joined("OR", [self.compared("=", item, each) for each in items.items])
            case Scalar(type=ColumnType(item=ColumnType() as type_)) if not isinstance(item, Link):
                member = self._forms.null(type_) if is_null(item) else self._forms.scalar(item)
                if member.kind == type_.kind and not (member.type.may_be_nan or type_.may_be_nan):
                    return computed(self._forms.formula("contains", items.sql, member.sql), "boolean")
        raise InexactError

    def _among(self, column: Scalar, values: Sequence[Any]) -> Term:
        if column.kind not in SQL_TYPES or column.type.may_be_nan:
            raise InexactError
        near = (_nearest(column.type, each, is_ordered=False) for each in values if each is not None)
        found = self.holds_one_of(column, [each.value for each in near if each and not each.order])
        return joined("OR", [found, NULL]) if any(each is None for each in values) else found

    def holds_one_of(self, column: Scalar, values: Collection[Any]) -> Term:
        """The test that a column holds one of some values of its kind."""
        type_, among = column.type, self._forms.parameters.among
        own = [each for each in (_in_own_type(type_, value) for value in values) if each is not None]
        if type_.own and column.presence == column.raw:
            test = among(column.raw, list(dict.fromkeys(own)), type_.own) if own else ""
        else:
            plain = [each.replace(tzinfo=None) if type(each) is dt.datetime else each for each in values]
            test = among(column.sql, list(dict.fromkeys(plain)), SQL_TYPES[type_.kind]) if plain else ""
        return computed(test, "boolean") if test else unless_null(False, column)

    def has_id(self, node: Term, ids: Sequence[Any], *, filters: bool) -> Term:
        """The test that a node has one of some ids, made on its key's columns."""
        if not isinstance(node, Node):
            return UNKNOWN if isinstance(node, Unknown) else FALSE
        by_label = self._forms.layout.by_label(ids)
        known = {each: key for table in node.tables for each, key in by_label.get(table.label, {}).items()}
        tests: list[Term] = [TRUE if known else FALSE]
        if known and not node.id:
            parts = zip(node.key, zip(*known.values(), strict=True), strict=True)
            tests = [self.holds_one_of(part, values) for part, values in parts]
        if known and (node.id or (len(known) > 1 and len(node.key) > 1)):
            tests.append(self.holds_one_of(self._forms.id_of(node), known))
        found = joined("AND", tests)
        return joined("OR", [found, NULL]) if not filters and any(each is None for each in ids) else found

    def has_label(self, node: Node, tables: Sequence[NodeTable]) -> Term:
        if len(tables) in (0, len(node.tables)):
            return unless_null(bool(tables), node)
        tests = (f"starts_with({node.presence}, {literal(f'{table.label}:')})" for table in tables)
        return computed(" OR ".join(tests), "boolean")


def _nearest(type_: ColumnType, value: Any, *, is_ordered: bool) -> _Nearest | None:
    """None when the column's values cannot be compared with the constant."""
    kind = type_.kind
    if kind in NUMBERS and type(value) in (int, float):
        fits = -(2**63) <= value < 2**63 if kind == "integer" else value == float(value)
        if not fits:
            raise InexactError
        whole = math.floor(value) if kind == "integer" else float(value)
        return _Nearest(whole, -(whole < value))
    if isinstance(value, dt.date | dt.time) and kind == "string":
        raise InexactError
    if kind not in _TEMPORAL or not isinstance(value, str | dt.date | dt.time):
        return _Nearest(value, 0) if kind_of(value) == kind else None
    given = imported(value)
    moment = read_iso(given, Moment(kind)) if isinstance(given, str) else given
    if moment is None and is_ordered:
        raise InexactError  # It may be a date in another spelling, which is an error.
    if moment is None or moment.has_date != (kind in DATED):
        return None
    nearest = replace(at_instant(kind, moment.instant // 1000 * 1000, 0), stored=type_.is_stored)
    if (order := compare(nearest, given)) is None:
        return None
    if nearest.to_python() is None:
        raise InexactError
    return _Nearest(nearest.to_python(), order)


def _in_own_type(type_: ColumnType, value: Any) -> Any:
    """What to bind in order to compare a value with the column itself. None if that cannot be done."""
    if not type_.own or (type_.pattern and not re.fullmatch(type_.pattern, value)):
        return None
    if type_.digits:
        exact = Decimal(repr(value)) if isinstance(value, float) else Decimal(value)
        if not exact.is_finite():
            return None
        whole, _, fraction = format(abs(exact) if exact.adjusted() < 28 else exact, "f").partition(".")
        fits = len(whole.lstrip("-0")) <= type_.digits[0] and len(fraction.rstrip("0")) <= type_.digits[1]
        return Decimal(format(exact, "f")) if fits else None
    if isinstance(value, dt.datetime) and (value.tzinfo is None) != (type_.kind == "localdatetime"):
        return None
    return None if type(value) is int and value not in INT64 else value
