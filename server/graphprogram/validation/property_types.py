"""The static types of properties, as a graph's schema gives them."""

from graphprogram.cypher import tree
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.signatures import EVERY
from graphprogram.cypher.types import UNKNOWN, PropertyTypes, Type, of, union
from graphprogram.validation.schema_index import SchemaIndex, names_bound, names_of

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
        binding = query.analysis.bindings.get(owner) if isinstance(owner, tree.Variable) else None
        is_matched = (
            binding and binding.patterns and binding.patterns[0].variable in query.analysis.declarations
        )
        names = names_bound(binding) if binding and is_matched else None
        if isinstance(owner, tree.NodePattern | tree.RelationshipPattern):
            names = names_of(owner)
        owners = schema.nodes if kind == "node" else schema.links
        return union(_TYPES.get(each, UNKNOWN) for each in owners.types(names, key))

    return stored
