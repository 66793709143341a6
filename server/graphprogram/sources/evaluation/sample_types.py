"""The static types of a database's properties, as far as the sample in its schema shows them."""

from functools import lru_cache

from graphprogram.core.schema import PropertySchema
from graphprogram.cypher import tree
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.types import PropertyTypes, Type, type_of, union
from graphprogram.sources.evaluation.database_exactness import has_extreme
from graphprogram.validation.property_types import owners_of, property_type
from graphprogram.validation.schema_index import SchemaIndex

_NOT_FINITE = ("NaN", "Infinity", "-Infinity")


def sample_types(query: ParsedQuery, schema: SchemaIndex) -> PropertyTypes:
    def stored(owner: tree.Syntax, kind: str, key: str) -> Type:
        names, owners = owners_of(query, owner), schema.nodes if kind == "node" else schema.links
        found = (owners.properties.get(name, {}).get(key) for name in names or owners.properties)
        return union(_type(each) for each in found if each)

    return stored


@lru_cache(maxsize=16)
def extreme_keys(schema: SchemaIndex) -> frozenset[str]:
    """The keys under which the sample has a NaN, an infinity or a huge integer."""
    return frozenset(
        key
        for owners in (schema.nodes, schema.links)
        for properties in owners.properties.values()
        for key, each in properties.items()
        if has_extreme(each.examples)
        or ("float" in each.types and any(e in _NOT_FINITE for e in each.examples))
    )


def _type(stored: PropertySchema) -> Type:
    """A property's type. That of a list's items comes from the examples, of which a long one ends in `…`."""
    kinds = union(map(property_type, stored.types)).kinds
    if stored.types == ["vector"]:
        return type_of([0.0])
    items = [item for each in stored.examples if isinstance(each, list) for item in each if item != "…"]
    return Type(kinds, type_of(*items) if items and "map" not in kinds else None)
