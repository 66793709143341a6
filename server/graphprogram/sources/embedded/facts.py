"""What is known of a graph's properties beyond its schema. Each fact is asked of the engine once."""

from collections.abc import Callable

from graphprogram.core.schema import GraphSchema
from graphprogram.cypher import tree
from graphprogram.cypher.literals import quote_name
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.types import UNKNOWN, PropertyTypes, Type, list_of, of, union
from graphprogram.sources.embedded.encoding import KEY_PREFIX
from graphprogram.validation.property_types import property_types
from graphprogram.validation.schema_index import SchemaIndex

Ask = Callable[[str], list[object] | None]
"""A function that gives the first column of a query in the engine's own dialect, or None if it fails."""

_MOST_SCANNED = 2_000_000
_PATTERNS = {"node": "MATCH (x)", "relationship": "MATCH ()-[x]->()"}
_KINDS = {
    **{kind.upper(): kind for kind in ("string", "integer", "float", "boolean", "date", "list", "map")},
    "ZONED DATETIME": "datetime",
    "LOCAL DATETIME": "localdatetime",
    "ZONED TIME": "time",
    "LOCAL TIME": "localtime",
}
_PLAIN_TEXT = {
    "date": "{0} =~ '[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}' AND toString(date({0})) = {0}",
    **dict.fromkeys(("tofloat", "tointeger"), "{0} =~ '-?[0-9]{{1,15}}([.][0-9]{{1,9}})?'"),
}
_VAGUE = frozenset({"datetime", "localdatetime", "time", "localtime"})
"""The kinds that a schema does not tell apart."""


class Facts:
    """The facts about one version of a graph. Equal only to itself, so that it is a cheap cache key."""

    def __init__(self, schema: GraphSchema) -> None:
        self.schema = SchemaIndex.of(schema)
        self._sizes = {"node": schema.nodes, "relationship": schema.links}
        self._known: dict[str, list[object] | None] = {}

    def property_types(self, query: ParsedQuery, ask: Ask) -> PropertyTypes:
        """The schema's types, with those of a list's items, and with whether a time has a zone."""
        by_schema = property_types(query, self.schema)

        def stored(owner: tree.Syntax, kind: str, key: str) -> Type:
            found = by_schema(owner, kind, key)
            if found.kinds & _VAGUE:
                held = self._types(ask, kind, key, "RETURN DISTINCT valueType({0})").kinds
                found = Type(found.kinds - (_VAGUE - held))
            if found.kinds == {"list"}:
                return list_of(
                    self._types(ask, kind, key, "UNWIND {0} AS item RETURN DISTINCT valueType(item)")
                )
            return found

        return stored

    def converts(self, ask: Ask, function: str, kind: str, key: str) -> bool:
        """Whether all of a key's strings are so plain that the engine's conversion reads them rightly."""
        return (
            self._scan(ask, kind, key, f"AND NOT coalesce({_PLAIN_TEXT[function]}, false) RETURN 1 LIMIT 1")
            == []
        )

    def holds_json_lists(self, ask: Ask, kind: str, key: str) -> bool:
        """Whether a string is written as a list, so that the engine would take it for one."""
        return bool(self._scan(ask, kind, key, "AND {0} STARTS WITH '[\"' RETURN 1 LIMIT 1"))

    def _types(self, ask: Ask, kind: str, key: str, clauses: str) -> Type:
        names = self._scan(ask, kind, key, clauses)
        plain = {str(name).removesuffix(" NOT NULL").partition("<")[0] for name in names or ()} - {"NULL"}
        return UNKNOWN if names is None else union(of(_KINDS[n]) if n in _KINDS else UNKNOWN for n in plain)

    def _scan(self, ask: Ask, kind: str, key: str, clauses: str) -> list[object] | None:
        value = f"x.{quote_name(KEY_PREFIX + key)}"
        text = f"{_PATTERNS[kind]} WHERE {value} IS NOT NULL {clauses.format(value)}"
        if text not in self._known:
            self._known[text] = ask(text) if self._sizes[kind] <= _MOST_SCANNED else None
        return self._known[text]
