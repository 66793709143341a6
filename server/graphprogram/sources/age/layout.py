"""Where AGE keeps a graph: a schema with a table for each label, whose number is the top of every id."""

from collections.abc import Iterable
from dataclasses import dataclass

_ENTRY_BITS = 48
ALL_NODES, ALL_EDGES = "_ag_label_vertex", "_ag_label_edge"


@dataclass(frozen=True, slots=True)
class LabelTable:
    table: str
    number: int
    holds_nodes: bool

    @property
    def name(self) -> str:
        """Empty for the two parent tables, whose own rows have no label."""
        return "" if self.table in (ALL_NODES, ALL_EDGES) else self.table


@dataclass(frozen=True, slots=True)
class Layout:
    graph: str = ""
    labels: tuple[LabelTable, ...] = ()
    has_unicode_collation: bool = False

    @property
    def collation(self) -> str:
        """For text whose case matters, so that the database's locale does not."""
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
    """Null when the element is."""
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
