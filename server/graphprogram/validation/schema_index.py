"""A graph's schema, arranged for asking whether a name or a pattern exists."""

import weakref
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, TypeAlias

from graphprogram.core.schema import UNLABELLED, GraphSchema, PropertySchema
from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Binding

Names: TypeAlias = Collection[str] | None
"""Labels or types of which an element has at least one. None when it may have any."""


@lru_cache(maxsize=256)
def names_in(expression: tree.LabelExpression | None) -> Names:
    match expression:
        case tree.Label():
            return [expression.name]
        case tree.LabelOperation() if expression.operator != "!":
            operands = [names_in(operand) for operand in expression.operands]
            if expression.operator == "|" and None in operands:
                return None
            return list(dict.fromkeys(name for names in operands for name in names or ())) or None
    return None


def names_of(element: tree.NodePattern | tree.RelationshipPattern) -> Names:
    return names_in(element.labels if isinstance(element, tree.NodePattern) else element.types)


def names_bound(binding: Binding) -> Names:
    """A variable's labels or types, from its first pattern: a later one may be optional or negated."""
    return names_of(binding.patterns[0]) if binding.patterns else None


@dataclass(frozen=True, slots=True)
class Owners:
    """The labels, or the relationship types, each with its properties."""

    properties: Mapping[str, Mapping[str, PropertySchema]]

    @property
    def names(self) -> list[str]:
        return [name for name in self.properties if name != UNLABELLED]

    def knows(self, names: Names) -> bool:
        return all(name in self.properties for name in names or ())

    def keys(self, names: Names) -> list[str]:
        return list(
            dict.fromkeys(key for name in names or self.properties for key in self.properties.get(name, ()))
        )

    def types(self, names: Names, key: str) -> set[str]:
        """The types of a property's values. Empty when none of these has it."""
        found = (self.properties.get(name, {}).get(key) for name in names or self.properties)
        return {kind for known in found if known for kind in known.types}

    def having(self, key: str) -> list[str]:
        return [name for name in self.names if key in self.properties[name]]


class SchemaIndex:
    """A graph's labels, types, properties and patterns by name."""

    _made: ClassVar[dict[int, "SchemaIndex"]] = {}

    @classmethod
    def of(cls, schema: GraphSchema) -> "SchemaIndex":
        """The index of a schema, which is made once and kept for as long as the schema is."""
        if id(schema) not in cls._made:
            cls._made[id(schema)] = cls(schema)
            weakref.finalize(schema, cls._made.pop, id(schema), None)
        return cls._made[id(schema)]

    def __init__(self, schema: GraphSchema) -> None:
        self.sampled = schema.sampled
        self.has_one_label_each = sum(label.count for label in schema.labels) <= schema.nodes
        self.nodes = Owners({label.name: {p.name: p for p in label.properties} for label in schema.labels})
        self.links = Owners(
            {kind.name: {p.name: p for p in kind.properties} for kind in schema.relationships}
        )
        self._patterns = {
            kind.name: [(p.source, p.target) for p in kind.patterns] for kind in schema.relationships
        }

    def patterns(self, sources: Names, types: Names, targets: Names) -> list[tuple[str, str, str]]:
        """The (label, type, label) patterns of the graph that fit."""
        return [
            (source, kind, target)
            for kind in types or self._patterns
            for source, target in self._patterns.get(kind, ())
            if (sources is None or source in sources) and (targets is None or target in targets)
        ]
