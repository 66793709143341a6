"""The Layout, which is a mapping with each table and column looked up in the catalogue."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from graphprogram.core.errors import InputError
from graphprogram.core.graph import LinkRef
from graphprogram.sources.tables.catalogue import Columns, ForeignKey, TableSchema, key_text
from graphprogram.sources.tables.dialect import ColumnType, Dialect
from graphprogram.sources.tables.mapping import End, LinkMapping, NodeMapping, TableMapping

RENAMED = {"concept_id": "concept_id_"}
"""The columns whose property has another name."""

_KEY_PART = re.compile(r"((?:[^\\:]|\\.)*+)(:|\Z)", re.DOTALL)
_KEY_READERS: dict[str, Callable[[str], Any]] = {
    "string": str,
    "integer": int,
    "boolean": "true".__eq__,
    "date": dt.date.fromisoformat,
    "localdatetime": dt.datetime.fromisoformat,
    "datetime": lambda text: dt.datetime.fromisoformat(text).replace(tzinfo=dt.UTC),
}


@dataclass(frozen=True, slots=True, eq=False)
class NodeTable:
    label: str
    table: TableSchema
    key: Columns
    columns: Mapping[str, ColumnType]
    """Those that may be read."""

    def key_of(self, concept_id: str) -> list[Any] | None:
        """The key in an id, if the id could be that of a row here."""
        if not concept_id.startswith(f"{self.label}:") or re.search("[\0\ud800-\udfff]", concept_id):
            return None
        text = concept_id[len(self.label) + 1 :]
        parts = [text]
        if len(self.key) > 1:
            parts = [re.sub(r"(?s)\\(.)", r"\1", each) for each, _ in _KEY_PART.findall(text)][
                : len(self.key)
            ]
        try:
            types = map(self.columns.__getitem__, self.key)
            key = [_key_reader(type_)(part) for type_, part in zip(types, parts, strict=True)]
        except (ValueError, ArithmeticError):
            return None
        return key if key_text(key) == text else None


@dataclass(frozen=True, slots=True)
class LinkEnd:
    node: NodeTable
    columns: Columns
    """The columns of the link's table that name the node."""
    references: Columns
    """The node's columns that they hold."""
    is_own: bool
    """Whether the link's row is the node's."""
    is_enforced: bool
    """Whether the database sees to it that the node exists."""


@dataclass(frozen=True, slots=True, eq=False)
class LinkTable:
    number: int
    type: str
    table: TableSchema
    start: LinkEnd
    end: LinkEnd
    properties: Columns
    key: Columns
    """The columns that tell its rows apart, if any do."""


class Layout:
    """All that can be read of a database."""

    def __init__(self, dialect: Dialect, mapping: TableMapping, tables: Mapping[str, TableSchema]) -> None:
        self.dialect, self._tables = dialect, tables
        self.nodes = {label: self._node(label, node) for label, node in mapping.nodes.items()}
        self.links = [self._link(mapping, number, *each) for number, each in enumerate(mapping.each_link())]
        for label in self.nodes:
            for other in (each for each in self.nodes if each.startswith(f"{label}:")):
                raise InputError(
                    f"The ids of `{label}` and `{other}` could be the same.", "Rename one label."
                )

    def by_label(self, ids: Iterable[object]) -> dict[str, dict[str, list[Any]]]:
        """For each label, those of the ids that it could have, with their keys."""
        found: dict[str, dict[str, list[Any]]] = {}
        with_colons = [node for node in self.nodes.values() if ":" in node.label]
        for each in (each for each in ids if isinstance(each, str)):
            named = self.nodes.get(each.partition(":")[0])
            for node in [named] if named else with_colons:
                if (key := node.key_of(each)) is not None:
                    found.setdefault(node.label, {})[each] = key
        return found

    @property
    def entries(self) -> list[NodeTable | LinkTable]:
        return [*self.nodes.values(), *self.links]

    def link_of(self, ref: LinkRef) -> LinkTable:
        return self.links[int(str(ref.handle).partition(":")[0])]

    def _node(self, label: str, node: NodeMapping) -> NodeTable:
        table = self._tables[node.table]
        if not node.key:
            raise InputError(
                f"`{node.table}` has no key, which a table needs to be queried in place.",
                f"Give [nodes.{label}] a `key` in a mapping, or import a copy, whose rows are numbered.",
            )
        for column in (each for each in node.key if not can_be_key(table.types[each])):
            raise InputError(
                f"`{node.table}.{column}` has a type that cannot be part of an id.",
                "Use a key of integers, decimals, text or dates. A view can cast it.",
            )
        return NodeTable(
            label, table, node.key, {c: table.types[c] for c in table.columns if c not in node.exclude}
        )

    def _link(self, mapping: TableMapping, number: int, type_: str, link: LinkMapping) -> LinkTable:
        table = self._tables[link.table]
        excluded = {
            column for entry in mapping.entries() if entry.table == link.table for column in entry.exclude
        }
        keys = [*(node.key for node in self.nodes.values() if node.table is table), link.key, table.key]
        usable = (
            key for key in keys if key and all(c not in excluded and can_be_key(table.types[c]) for c in key)
        )
        ends = self._end(table, link.start), self._end(table, link.end)
        return LinkTable(
            number, type_, table, *ends, tuple(mapping.link_properties(link, table)), next(usable, ())
        )

    def _end(self, table: TableSchema, end: End) -> LinkEnd:
        node = self.nodes[end.label]
        references = end.references or node.key
        for column in (each for each in references if each not in node.columns):
            raise InputError(f"A link refers to `{node.table.name}.{column}`, which is excluded.", "Map it.")
        is_own = node.table is table and end.key == references == node.key
        is_enforced = ForeignKey(end.key, node.table.name, references) in table.enforced_keys
        return LinkEnd(node, end.key, references, is_own, is_enforced)


def can_be_key(type_: ColumnType) -> bool:
    return bool(type_.digits) or type_.kind in _KEY_READERS


def _key_reader(type_: ColumnType) -> Callable[[str], Any]:
    return _decimal if type_.digits else _KEY_READERS[type_.kind]


def _decimal(text: str) -> Decimal:
    if not re.fullmatch(r"-?[0-9]{1,80}(\.[0-9]{1,80})?", text):
        raise ValueError(text)
    return Decimal(text)
