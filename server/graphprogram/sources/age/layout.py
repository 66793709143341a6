"""How AGE stores a graph: a table for each label, whose number tops every id, and values as agtype text."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from graphprogram.core.errors import QueryError
from graphprogram.core.values import to_json

_ENTRY_BITS = 48
ALL_NODES, ALL_EDGES = "_ag_label_vertex", "_ag_label_edge"
NODE_KEY, LINK_KEY, PATH_KEY = RESERVED_KEYS = "\x7fnode", "\x7flink", "\x7fpath"
"""The keys of the maps that stand for a node (its id), a link (its id and ends) and a path (both lists)."""
_ANNOTATION = re.compile(r'("(?:[^"\\]++|\\.)*+")|::[a-z]+')
_RESERVED = re.compile(f'"(?:{"|".join(RESERVED_KEYS)})":')


@dataclass(frozen=True, slots=True)
class LabelTable:
    table: str
    number: int
    holds_nodes: bool

    @property
    def name(self) -> str:
        """The label, which is empty for the two parent tables, whose own rows have none."""
        return "" if self.table in (ALL_NODES, ALL_EDGES) else self.table


@dataclass(frozen=True, slots=True)
class Layout:
    graph: str = ""
    labels: tuple[LabelTable, ...] = ()
    has_unicode_collation: bool = False
    version: tuple[int, ...] = (1, 7)
    """That of the extension."""

    def as_list(self, array: str) -> str:
        """An `agtype[]` as an agtype. AGE 1.5 has no such cast, so there it goes through text."""
        if self.version >= (1, 6):
            return f"({array})::agtype"
        return f"agtype_in(textout('[' || array_to_string({array}, ',', 'null') || ']'))"

    @property
    def collation(self) -> str:
        """The COLLATE clause for text whose case matters, so that the database's locale does not."""
        return " COLLATE pg_c_utf8" * self.has_unicode_collation

    def table(self, name: str) -> str:
        return f"{identifier(self.graph)}.{identifier(name)}"

    def of_kind(self, *, nodes: bool) -> list[LabelTable]:
        return [label for label in self.labels if label.holds_nodes == nodes]


def label_number(element: int | str) -> int:
    return int(element) >> _ENTRY_BITS


def label_number_sql(element: str) -> str:
    return f"({element}::agtype::bigint >> {_ENTRY_BITS})::int"


def has_label_sql(element: str, labels: Iterable[LabelTable]) -> str:
    """The test that an element has one of the labels. It is null when the element is."""
    ranges = [
        f"{element} BETWEEN '{label.number << _ENTRY_BITS}' AND '{((label.number + 1) << _ENTRY_BITS) - 1}'"
        for label in labels
    ]
    return f"({' OR '.join(ranges) or f'{element} <> {element}'})"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def text_literal(text: str) -> str:
    """An E string, which is read the same whatever `standard_conforming_strings` is."""
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def as_json(agtype: str) -> str:
    """Remove annotations such as `::numeric`, but not from within a string. Python reads NaN as it is."""
    return _ANNOTATION.sub(r"\1", agtype) if "::" in agtype else agtype


def decoded(agtype: str | None) -> Any:
    return None if agtype is None else json.loads(as_json(agtype))


def encoded(value: object) -> str | None:
    """A parameter as an agtype. AGE has no dates, so they become ISO 8601 strings."""
    if value is None:
        return None
    text = json.dumps(value, ensure_ascii=False, default=to_json)
    if _RESERVED.search(text):
        raise QueryError("A map has a key that is reserved for nodes, links and paths.", "Rename the key.")
    return text
