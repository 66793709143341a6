"""The conversions between the forms of a value: constants to columns, elements to ids, and many to one."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from graphprogram.core.values import INT64
from graphprogram.sources.sql.rows import columns_of, with_columns
from graphprogram.sources.tables.dialect import SQL_TYPES, ColumnType, Parameters, literal, plain
from graphprogram.sources.tables.layout import Layout
from graphprogram.sources.tables.translation.terms import (
    NULL,
    UNKNOWN,
    Constant,
    InexactError,
    Items,
    Link,
    Mixed,
    Node,
    Path,
    Scalar,
    Term,
    Unknown,
    computed,
    is_null,
)

_KINDS = {bool: "boolean", int: "integer", float: "float", str: "string", dt.date: "date"}


def kind_of(value: object) -> str:
    """The kind of a constant, or nothing if SQL has no type for it."""
    match value:
        case dt.datetime():
            return "localdatetime" if value.tzinfo is None else "" if value.utcoffset() else "datetime"
        case dt.time():
            return "" if value.tzinfo else "localtime"
        case str():
            return "string"
        case int() if value not in INT64:
            return ""
    return _KINDS.get(type(value), "")


def list_type(item: ColumnType) -> ColumnType:
    return ColumnType("list", item=item)


class Forms:
    """The conversions for one statement. `properties` are the columns that its query reads by name."""

    def __init__(self, layout: Layout, properties: Collection[str] = ()) -> None:
        self.layout, self.dialect, self._properties = layout, layout.dialect, properties
        self.parameters = Parameters(layout.dialect)

    def formula(self, name: str, *arguments: object) -> str:
        if not (formula := self.dialect.formula(name)):
            raise InexactError
        return f"({formula.format(*arguments)})"

    def null(self, type_: ColumnType) -> Scalar:
        is_own = type_.own and not type_.item
        return Scalar(f"CAST(NULL AS {type_.own if is_own else self.dialect.sql_type(type_)})", type_)

    def scalar(self, term: Term) -> Scalar:
        """A value in one column. A node or a link becomes the text that stands for it in a list."""
        match term:
            case Scalar():
                return term
            case Node():
                labels = tuple(table.label for table in term.tables)
                return Scalar(self.id_of(term).raw, ColumnType("node", labels=labels))
            case Link():
                parts = [self.handle_of(term), self.id_of(term.start).raw]
                lengths = "".join(f"CAST(length({each}) AS VARCHAR) || ' ' || " for each in parts)
                text = f"({lengths}{' || '.join([*parts, self.id_of(term.end).raw])})"
                return Scalar(text, ColumnType("relationship"))
            case Items():
                return self._array(term.items)
            case Constant(value=list() | tuple() as values):
                return self.constant_array(values)
            case Constant(value=value) if kind := kind_of(value):
                bound = self.parameters.value(_bound(value), SQL_TYPES[kind])
                return computed(bound, kind, may_be_nan=value != value)
        raise InexactError

    def choices(self, term: Term) -> Sequence[Scalar]:
        """The columns of a plain value, of which at most one is not null."""
        if isinstance(term, Node | Link):
            raise InexactError
        return term.choices if isinstance(term, Mixed) else () if is_null(term) else (self.scalar(term),)

    def general(self, term: Scalar) -> Scalar:
        """A value in its kind's own SQL type."""
        if term.kind not in SQL_TYPES or term.kind in ("node", "relationship"):
            return Scalar(term.sql, replace(term.type, read="{0}", fetched=""))
        type_ = replace(plain(term.kind), may_be_nan=term.type.may_be_nan, is_stored=term.type.is_stored)
        return Scalar(term.sql, type_)

    def constant_array(self, values: Sequence[Any]) -> Scalar:
        kinds = {kind_of(each) for each in values if each is not None} or {"integer"}
        if len(kinds) > 1 or "" in kinds:
            raise InexactError
        item = replace(plain(kinds.pop()), may_be_nan=any(each != each for each in values))
        return Scalar(self.parameters.array(list(map(_bound, values)), SQL_TYPES[item.kind]), list_type(item))

    def _array(self, items: Sequence[Term]) -> Scalar:
        known = [None if is_null(each) else self.general(self.scalar(each)) for each in items]
        type_ = _widest([each.type for each in known if each] or [plain("integer")])
        if type_.kind not in SQL_TYPES:
            raise InexactError
        return self.array([each.raw if each else "NULL" for each in known], list_type(type_))

    def array(self, items: Sequence[str], type_: ColumnType) -> Scalar:
        listed = self.dialect.formula("array").format(", ".join(items))
        return Scalar(f"CAST({listed} AS {self.dialect.sql_type(type_)})", type_)

    def member(self, sql: str, item: ColumnType) -> Term:
        """An item of an array. A link's text is not taken apart again."""
        if item.kind == "relationship":
            raise InexactError
        if item.kind == "node":
            return Node(
                tuple(map(self.layout.nodes.__getitem__, item.labels)), {}, Scalar(sql, plain("string"))
            )
        return Scalar(sql, item)

    def key_text(self, parts: Sequence[Scalar]) -> str:
        """The SQL for `catalogue.key_text`."""
        texts = [self._text(part) for part in parts]
        if len(parts) > 1:
            texts = [
                text if part.kind == "integer" else rf"replace(replace({text}, '\', '\\'), ':', '\:')"
                for part, text in zip(parts, texts, strict=True)
            ]
        return " || ':' || ".join(texts)

    def _text(self, part: Scalar) -> str:
        if part.type.digits:
            return self.formula("decimal text", part.raw)
        if part.kind == "datetime":
            return f"{self.formula('localdatetime text', part.sql)} || '+00:00'"
        return self.formula(f"{part.kind} text", part.sql)

    def id_of(self, node: Node) -> Scalar:
        return node.id or computed(
            f"{literal(f'{node.tables[0].label}:')} || {self.key_text(node.key)}", "string"
        )

    def handle_of(self, link: Link) -> str:
        """A text that no other link has, and that starts with its table's number."""
        texts = [f"'{table.number}:' || {self.key_text(link.row_in(table))}" for table in link.tables]
        return f"coalesce({', '.join(texts)})" if len(texts) > 1 else f"({texts[0]})"

    def first_of(self, terms: Sequence[Term]) -> Term:
        """The value of whichever term is not null, when no two can be at once."""
        if any(isinstance(each, Unknown) for each in terms):
            return UNKNOWN
        families: dict[str, list[Scalar]] = {}
        for choice in (choice for term in terms for choice in self.choices(term)):
            families.setdefault(choice.type.family, []).append(choice)
        choices = [self.coalesced(alike) for alike in families.values()]
        return Mixed(tuple(choices)) if len(choices) > 1 else choices[0] if choices else NULL

    def coalesced(self, alike: Sequence[Scalar]) -> Scalar:
        if len(alike) == 1:
            return alike[0]
        parts = list(map(self.general, alike))
        return Scalar(f"coalesce({', '.join(each.raw for each in parts)})", _widest([p.type for p in parts]))

    def chosen(self, branches: Sequence[tuple[str, Term]], default: Term = NULL) -> Term:
        """A CASE: the value of the first branch whose condition is true."""
        *results, last = self.aligned([*(term for _, term in branches), default])
        cases = []
        for *own, otherwise in zip(*map(columns_of, (*results, last)), strict=True):
            whens = " ".join(f"WHEN {test} THEN {sql}" for (test, _), sql in zip(branches, own, strict=True))
            ending = "" if is_null(default) else f" ELSE {otherwise}"
            cases.append(f"(CASE {whens}{ending} END)" if whens else otherwise)
        return with_columns(last, cases)

    def aligned(self, terms: Sequence[Term]) -> Sequence[Term]:
        """The same values in one form, so that their expressions can stand in the same columns."""
        present = [each for each in terms if not is_null(each)]
        if not present or any(isinstance(each, Unknown) for each in present):
            return [UNKNOWN if present else NULL] * len(terms)
        if all(isinstance(each, Node) for each in present):
            return self._nodes([each if isinstance(each, Node) else None for each in terms])
        if all(isinstance(each, Link) for each in present):
            return self._links([each if isinstance(each, Link) else None for each in terms])
        if all(isinstance(each, Path) for each in present):
            parts = ([getattr(each, name, NULL) for each in terms] for name in ("nodes", "links", "length"))
            return list(map(Path, *map(self.aligned, parts)))
        return self._values(terms)

    def _values(self, terms: Sequence[Term]) -> list[Term]:
        own = [{} if _is_empty(term) else {c.type.family: c for c in self.choices(term)} for term in terms]
        families = list(dict.fromkeys(family for each in own for family in each))
        if any(map(_is_empty, terms)):  # An empty list takes the type of the others.
            lists = (c.type for each in own for c in each.values() if c.type.item)
            type_ = list_type(next(lists, list_type(plain("integer"))).item or plain("integer"))
            own = [
                {type_.family: self.array([], type_)} if _is_empty(t) else c
                for t, c in zip(terms, own, strict=True)
            ]
            families = list(dict.fromkeys([*families, type_.family]))
        columns = [self._column([each.get(family) for each in own]) for family in families]
        return [row[0] if len(row) == 1 else Mixed(row) for row in zip(*columns, strict=True)]

    def _column(self, alike: Sequence[Scalar | None]) -> list[Scalar]:
        """Values of one family in one type, which is their own if they share it."""
        types = list(dict.fromkeys(each.type for each in alike if each))
        if len(types) > 1 or not types[0].own or types[0].kind == "other":
            alike = [each and self.general(each) for each in alike]
            types = [_widest([each.type for each in alike if each])]
        return [Scalar(each.raw, types[0]) if each else self.null(types[0]) for each in alike]

    def _fields(
        self, owners: Sequence[Mapping[Any, Term] | None], names: Sequence[Any]
    ) -> list[dict[Any, Term]]:
        columns = {name: self.aligned([(each or {}).get(name, NULL) for each in owners]) for name in names}
        return [{name: terms[place] for name, terms in columns.items()} for place in range(len(owners))]

    def _nodes(self, nodes: Sequence[Node | None]) -> list[Node]:
        present = [each for each in nodes if each]
        tables = tuple(dict.fromkeys(table for each in present for table in each.tables))
        # A column that is not at hand for one of them is read again where it is needed.
        names = [
            name
            for name in dict.fromkeys(name for each in present for name in each.fields)
            if all(name in each.fields or all(name not in t.columns for t in each.tables) for each in present)
        ]
        owners = [each.fields if each else None for each in nodes]
        if len(tables) == 1 and not any(each.id for each in present):
            keys = {tuple(part.type for part in each.key) for each in present}
            if len(keys) == 1 and all(type_.own for type_ in keys.pop()):
                return [Node(tables, own) for own in self._fields(owners, names)]
        fields = self._fields(owners, [name for name in names if name in self._properties])
        ids = self._column([self.id_of(each) if each else None for each in nodes])
        return [Node(tables, own, id_) for own, id_ in zip(fields, ids, strict=True)]

    def _links(self, links: Sequence[Link | None]) -> list[Link]:
        present = [each for each in links if each]
        tables = tuple(dict.fromkeys(table for each in present for table in each.tables))
        parts = [
            self._column([each.number if each else None for each in links]),
            self._nodes([each.start if each else None for each in links]),
            self._nodes([each.end if each else None for each in links]),
            self._fields(
                [each.row if each else None for each in links], list({k: 0 for e in present for k in e.row})
            ),
            self._fields(
                [each.fields if each else None for each in links],
                list({k: 0 for e in present for k in e.fields}),
            ),
        ]
        return [Link(tables, *each) for each in zip(*parts, strict=True)]


def _is_empty(term: Term) -> bool:
    return term == Items(()) or (isinstance(term, Constant) and term.value in ([], ()))


def _bound(value: Any) -> Any:
    return value.replace(tzinfo=None) if isinstance(value, dt.datetime) else value


def _widest(types: Sequence[ColumnType]) -> ColumnType:
    """The type that covers some of one family."""
    if len({each.family for each in types}) > 1:
        raise InexactError
    return replace(
        types[0],
        item=types[0].item and _widest([each.item for each in types if each.item]),
        is_stored=all(each.is_stored for each in types),
        may_be_nan=any(each.may_be_nan for each in types),
        labels=tuple(dict.fromkeys(label for each in types for label in each.labels)),
    )
