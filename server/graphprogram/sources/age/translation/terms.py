"""Cypher values as SQL terms. Null is always SQL's NULL, never agtype's own."""

import dataclasses
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from graphprogram.core.batches import batches
from graphprogram.core.values import Json
from graphprogram.sources.age.layout import LINK_KEY, NODE_KEY, PATH_KEY, text_literal
from graphprogram.sources.translation.refusals import bounded

_MOST_ENTRIES = 50
"""A PostgreSQL function takes at most 100 arguments."""


class Form(Enum):
    VALUE = auto()
    """Any agtype."""
    NUMBER = auto()
    STRING = auto()
    """An agtype that is known to be a string, as NUMBER is known to be a number."""
    TRUTH = auto()
    """A SQL boolean."""
    NODE = auto()
    LINK = auto()
    """The graphid of an edge, as NODE is that of a node."""


@dataclass(frozen=True, slots=True)
class Term:
    sql: str
    """The expression, which can stand as an operand without brackets."""
    form: Form = Form.VALUE
    ends: tuple[str, ...] = ()
    """The ids of a link's start and end."""
    properties: str | None = None
    """The properties of a node or link whose row is at hand."""

    def __post_init__(self) -> None:
        bounded(self.sql)

    def mapped(self, column: Callable[[str], str]) -> "Term":
        properties = self.properties and column(self.properties)
        return Term(column(self.sql), self.form, tuple(map(column, self.ends)), properties)

    def without_properties(self) -> "Term":
        return dataclasses.replace(self, properties=None)

    @property
    def value(self) -> str:
        """The term as an agtype."""
        match self.form:
            case Form.TRUTH:
                return f"{self.sql}::agtype"
            case Form.NODE:
                return unless_null(self.sql, node_value(self.sql))
            case Form.LINK:
                return unless_null(self.sql, link_value(self.sql, *self.ends))
        return self.sql

    @property
    def truth(self) -> str:
        return self.sql if self.form is Form.TRUTH else f"{self.value}::boolean"


NULL = Term("NULL::agtype")


def truth(sql: str) -> Term:
    return Term(f"({sql})", Form.TRUTH)


def literal(value: Json) -> str:
    return NULL.sql if value is None else f"{text_literal(json.dumps(value, ensure_ascii=False))}::agtype"


def unless_null(subject: str, result: str) -> str:
    return f"(CASE WHEN {subject} IS NOT NULL THEN {result} END)"


def is_number(value: str) -> str:
    """Test for a number by AGE's sort order: maps, lists, strings, booleans and then numbers."""
    return f"({value} > 'true'::agtype)"


def is_string(value: str) -> str:
    return f"""({value} >= '""'::agtype AND {value} < 'false'::agtype)"""


def are_comparable(left: str, right: str) -> str:
    borders = ("> 'true'", ">= 'false'", """>= '""'""")
    same = [f"({left} {border}::agtype) = ({right} {border}::agtype)" for border in borders]
    return f"({' AND '.join(same)} AND {right} >= '[]'::agtype AND {left} >= '[]'::agtype)"


def access(container: str, key: str) -> str:
    """Read a key or an item as AGE itself spells it, so that an index on a property is used."""
    return f"agtype_access_operator(VARIADIC ARRAY[{container}, {key}])"


def lookup(container: str, key: str) -> str:
    """Read a key of a map that may be large. `access` would copy the map for each row, and `->` does not."""
    return (
        f"CASE WHEN {container} < '[]'::agtype AND {is_string(key)} "
        f"THEN nullif({container} -> {key}, 'null') "
        f"WHEN {key} IS NOT NULL THEN {access(container, key)} END"
    )


def items_of(value: str) -> str:
    return f"age_unnest(coalesce({value}, '[]'::agtype))"


def array_of(items: Iterable[str]) -> str:
    return f"ARRAY[{', '.join(items)}]::agtype[]"


def list_of(items: Iterable[str]) -> str:
    """Never `agtype_build_list(VARIADIC …)`, on which AGE 1.7 crashes."""
    parts = [f"agtype_build_list({', '.join(part)})" for part in batches(items, 2 * _MOST_ENTRIES)]
    return f"({' || '.join(parts)})" if parts else literal([])


def map_of(entries: Sequence[tuple[str, str]]) -> str:
    pairs = [f"{text_literal(key)}::text, {value}" for key, value in entries]
    parts = [
        f"agtype_build_map({', '.join(pairs[first : first + _MOST_ENTRIES])})"
        for first in range(0, len(pairs), _MOST_ENTRIES)
    ]
    return f"({' || '.join(parts)})" if parts else literal({})


def node_value(node: str) -> str:
    return map_of([(NODE_KEY, f"{node}::agtype")])


def link_value(*ids: str) -> str:
    return map_of([(LINK_KEY, list_of(f"{each}::agtype" for each in ids))])


def path_value(nodes: str, links: str) -> str:
    return map_of([(PATH_KEY, list_of([nodes, links]))])


def inside(value: str, key: str) -> str:
    """The content of a node, link or path by its reserved key. Null for a value of another kind."""
    return f"({value} -> {text_literal(key)}::text)"


def as_node(term: Term) -> Term:
    return term if term.form is Form.NODE else Term(f"{inside(term.value, NODE_KEY)}::graphid", Form.NODE)


def as_link(term: Term) -> Term:
    if term.form is Form.LINK:
        return term
    link, *ends = (f"({inside(term.value, LINK_KEY)} -> {place})::graphid" for place in range(3))
    return Term(link, Form.LINK, tuple(ends))


Scope = Mapping[str, Term]
