"""Cypher values as SQL expressions of known types. Each has a `presence`, which is null just when it is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

from graphprogram.sources.tables.dialect import ColumnType, plain
from graphprogram.sources.tables.layout import LinkTable, NodeTable
from graphprogram.sources.translation.refusals import bounded

_Column: TypeAlias = Callable[[str], str]


class InexactError(Exception):
    """The signal that SQL cannot compute a part of a query as Cypher defines it."""


@dataclass(frozen=True, slots=True)
class Scalar:
    """A value in one column, which may be an array."""

    raw: str
    type: ColumnType

    def __post_init__(self) -> None:
        bounded(self.raw)

    @property
    def kind(self) -> str:
        return self.type.kind

    @property
    def sql(self) -> str:
        """The value in its kind's SQL type. It can stand as an operand."""
        return self.type.read.format(self.raw)

    @property
    def presence(self) -> str:
        return self.sql if self.kind == "float" and not self.type.digits else self.raw

    def mapped(self, column: _Column) -> "Scalar":
        return Scalar(column(self.raw), self.type)


@dataclass(frozen=True, slots=True)
class Mixed:
    """A value that has one of several types. In each row, at most one of the choices is not null."""

    choices: tuple[Scalar, ...]

    @property
    def presence(self) -> str:
        return (
            f"(CASE WHEN {' OR '.join(f'{each.presence} IS NOT NULL' for each in self.choices)} THEN 1 END)"
        )

    def mapped(self, column: _Column) -> "Mixed":
        return Mixed(tuple(each.mapped(column) for each in self.choices))


@dataclass(frozen=True, slots=True)
class Constant:
    """A value that the query or a parameter gives. It is bound where it is used."""

    value: Any

    @property
    def presence(self) -> str:
        return "NULL" if self.value is None else "1"

    def mapped(self, column: _Column) -> Self:
        return self


@dataclass(frozen=True, slots=True)
class Unknown:
    """A parameter with no value yet, or what was refused. SQL that holds one is shown and never sent."""

    presence: str = "?"

    def mapped(self, column: _Column) -> Self:
        return self


@dataclass(frozen=True, slots=True)
class Node:
    """A node. With one label it goes by its key's own columns, and with several by its id."""

    tables: tuple[NodeTable, ...]
    fields: Mapping[str, "Term"]
    """The columns that are at hand."""
    id: Scalar | None = None

    @property
    def key(self) -> list[Scalar]:
        """The parts of the key, if it has no `id`."""
        return [part for name in self.tables[0].key if isinstance(part := self.fields[name], Scalar)]

    @property
    def presence(self) -> str:
        return (self.id or self.key[0]).raw

    def only(self, *names: str) -> "Node":
        kept = {*names, *(() if self.id else self.tables[0].key)}
        return replace(self, fields={name: term for name, term in self.fields.items() if name in kept})

    def mapped(self, column: _Column) -> "Node":
        return Node(self.tables, _mapped(self.fields, column), self.id and self.id.mapped(column))


@dataclass(frozen=True, slots=True)
class Link:
    tables: tuple[LinkTable, ...]
    number: Scalar
    """That of its table."""
    start: Node
    end: Node
    row: Mapping[tuple[int, int], "Term"]
    """What tells it from the other rows, by its table's number and a place. Null for the other tables."""
    fields: Mapping[str, "Term"]

    @property
    def presence(self) -> str:
        return self.start.presence

    def row_in(self, table: LinkTable) -> list[Scalar]:
        return [
            part for (number, _), part in self.row.items() if number == table.number and type(part) is Scalar
        ]

    def mapped(self, column: _Column) -> "Link":
        ends = self.start.mapped(column), self.end.mapped(column)
        row, fields = _mapped(self.row, column), _mapped(self.fields, column)
        return Link(self.tables, self.number.mapped(column), *ends, row, fields)


@dataclass(frozen=True, slots=True)
class Items:
    """A list whose length is known, so that a loop over it can be written out."""

    items: tuple["Term", ...]
    presence: str = "1"

    def mapped(self, column: _Column) -> "Items":
        return Items(tuple(each.mapped(column) for each in self.items))


@dataclass(frozen=True, slots=True)
class Path:
    nodes: "Term"
    links: "Term"
    length: "Term"

    @property
    def presence(self) -> str:
        return self.length.presence

    def mapped(self, column: _Column) -> "Path":
        return Path(*(each.mapped(column) for each in (self.nodes, self.links, self.length)))


Term: TypeAlias = Scalar | Mixed | Constant | Unknown | Node | Link | Items | Path
Scope: TypeAlias = Mapping[str, Term]

NULL, TRUE, FALSE, UNKNOWN = Constant(None), Constant(True), Constant(False), Unknown()


def computed(sql: str, kind: str, *, may_be_nan: bool = False) -> Scalar:
    return Scalar(f"({sql})", replace(plain(kind), may_be_nan=True) if may_be_nan else plain(kind))


def is_null(term: Term) -> bool:
    return isinstance(term, Constant) and term.value is None


def _mapped(terms: Mapping[Any, Term], column: _Column) -> dict[Any, Term]:
    return {name: term.mapped(column) for name, term in terms.items()}
