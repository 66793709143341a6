"""What a translation needs to know of the graph."""

from collections.abc import Iterable

from graphprogram.core.schema import UNLABELLED, GraphSchema, LabelSchema, RelationshipSchema
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.embedded.encoding import engine_name


class Vocabulary:
    """The names in one version of a graph. Equal only to itself, so that it is a cheap cache key."""

    def __init__(self, schema: GraphSchema, vector_keys: Iterable[str]) -> None:
        labels = [label.name for label in schema.labels]
        self.has_unlabelled = UNLABELLED in labels
        self.escaped_labels = _escaped(label for label in labels if label != UNLABELLED)
        self.escaped_types = _escaped(kind.name for kind in schema.relationships)
        self.node_keys = sorted({key.name for label in schema.labels for key in label.properties})
        self.link_keys = sorted({key.name for kind in schema.relationships for key in kind.properties})
        self.vector_keys = frozenset(vector_keys)
        self.text_keys = {Kind.NODE: _text_keys(schema.labels), Kind.LINK: _text_keys(schema.relationships)}
        one_label_each = sum(label.count for label in schema.labels) == schema.nodes
        self._certain_keys = {
            label.name: {key.name for key in label.properties if one_label_each or key.count == label.count}
            for label in schema.labels
        }

    def engine_has_key(self, labels: Iterable[str], key: str) -> bool:
        """Whether the engine surely knows a key for these labels. It files a node under its first alone."""
        return key not in self.vector_keys and all(key in self._certain_keys.get(each, ()) for each in labels)


def _text_keys(groups: Iterable[LabelSchema | RelationshipSchema]) -> set[str]:
    """The keys that never hold anything but strings."""
    keys = [key for group in groups for key in group.properties]
    return {key.name for key in keys} - {key.name for key in keys if key.types != ["string"]}


def _escaped(names: Iterable[str]) -> dict[str, str]:
    """The user's spelling of each name that the engine knows by another."""
    return {engine_name(name): name for name in names if engine_name(name) != name}
