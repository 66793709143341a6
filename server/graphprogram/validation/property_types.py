"""The static types of properties, as a graph's schema gives them."""

from graphprogram.cypher import tree
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.signatures import EVERY
from graphprogram.cypher.types import UNKNOWN, PropertyTypes, Type, of, union
from graphprogram.validation.schema_index import Names, SchemaIndex, names_bound, names_of

_TYPES = {kind: of(kind) for kind in EVERY} | {
    "datetime": of("datetime", "localdatetime"),
    "time": of("time", "localtime"),
    "vector": of("list"),
    "null": of(),
}


def property_types(query: ParsedQuery, schema: SchemaIndex | None) -> PropertyTypes:
    """The types of the properties that a query reads. A sample of a graph proves nothing."""

    def stored(owner: tree.Syntax, kind: str, key: str) -> Type:
        if schema is None or schema.sampled:
            return UNKNOWN
        owners = schema.nodes if kind == "node" else schema.links
        return union(map(property_type, owners.types(owners_of(query, owner), key)))

    return stored


def property_type(name: str) -> Type:
    """The type that a schema calls by a name."""
    return _TYPES.get(name, UNKNOWN)


def owners_of(query: ParsedQuery, owner: tree.Syntax) -> Names:
    """The labels or types of the elements that an expression or a pattern stands for."""
    if isinstance(owner, tree.NodePattern | tree.RelationshipPattern):
        return names_of(owner)
    binding = query.analysis.bindings.get(owner) if isinstance(owner, tree.Variable) else None
    is_matched = binding and binding.patterns and binding.patterns[0].variable in query.analysis.declarations
    return names_bound(binding) if binding and is_matched else None
