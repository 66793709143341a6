"""The Cypher writer with what only the embedded engine's rewrites need: the graph's names and indexes."""

from collections.abc import Collection, Iterable

from graphprogram.core.schema import UNLABELLED, GraphSchema
from graphprogram.cypher import tree
from graphprogram.cypher.literals import quote_name, quote_string
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.embedded.encoding import KEY_PREFIX, NO_LABEL, PLAIN_KEY, engine_name
from graphprogram.sources.embedded.messages import PropertyIndex, ResultColumn
from graphprogram.sources.translation.writer import Dialect, Writer

_FEWEST_INDEXED = 1000
"""The fewest nodes that get an index. Fewer are scanned in the time that it takes to send a query."""


class Vocabulary:
    """The names in one version of a graph. Equal only to itself, so that it is a cheap cache key."""

    def __init__(
        self, schema: GraphSchema, vector_keys: Iterable[str], indexed: Collection[str] | None
    ) -> None:
        labels = [label.name for label in schema.labels]
        self.has_unlabelled = UNLABELLED in labels
        self.escaped_labels = _escaped(label for label in labels if label != UNLABELLED)
        self.escaped_types = _escaped(kind.name for kind in schema.relationships)
        self.node_keys = sorted({key.name for label in schema.labels for key in label.properties})
        self.link_keys = sorted({key.name for kind in schema.relationships for key in kind.properties})
        self.vector_keys = frozenset(vector_keys)
        one_label_each = sum(label.count for label in schema.labels) == schema.nodes
        self._certain_keys = {
            label.name: {key.name for key in label.properties if one_label_each or key.count == label.count}
            for label in schema.labels
        }
        self._one_label_each = one_label_each
        self._indexes: dict[str, dict[str, PropertyIndex | None]] = {}
        for label in schema.labels:
            for key in label.properties:
                is_wanted = key.count >= _FEWEST_INDEXED if indexed is None else key.name in indexed
                name = NO_LABEL if label.name == UNLABELLED else engine_name(label.name)
                index = PropertyIndex(name, KEY_PREFIX + key.name, key.count)
                self._indexes.setdefault(index.key, {})[label.name] = index if is_wanted else None
        self.slow_keys = frozenset(
            (label, key.removeprefix(KEY_PREFIX))
            for key, by_label in self._indexes.items()
            for label, index in by_label.items()
            if index and not one_label_each
        )
        """The labels and keys that the engine may have no index for, as it has none for a second label."""

    def indexes(self, labels: Collection[str], stored_key: str) -> list[PropertyIndex]:
        """The indexes that find nodes with any of these labels by a key. An index is for a first label."""
        by_label = self._indexes.get(stored_key, {})
        wanted = labels if labels and self._one_label_each else by_label
        return [index for label in wanted if (index := by_label.get(label))]

    def only_label_with(self, stored_key: str) -> str | None:
        """The engine's name for the one indexed label that all the nodes with a key share, if any."""
        by_label = list(self._indexes.get(stored_key, {}).values())
        return by_label[0].label if len(by_label) == 1 and by_label[0] else None

    def engine_has_key(self, labels: Iterable[str], key: str) -> bool:
        """Whether the engine surely knows a key for these labels. It files a node under its first alone."""
        return key not in self.vector_keys and all(key in self._certain_keys.get(each, ()) for each in labels)


class EmbeddedWriter(Writer):
    def __init__(self, query: ParsedQuery, dialect: Dialect, vocabulary: Vocabulary) -> None:
        super().__init__(query, dialect)
        self.vocabulary = vocabulary
        self.indexes: list[PropertyIndex] = []
        """The indexes by which the query finds its first nodes."""
        self.columns: list[ResultColumn] = []
        self.unread: set[tree.Variable] = set()
        """The node variables of quantified groups that are given no value, since nothing reads it."""

    def key(self, name: str) -> str:
        """A property's key in the engine's spelling."""
        self.spellings[KEY_PREFIX + name] = name
        return KEY_PREFIX + name if PLAIN_KEY.fullmatch(name) else quote_name(KEY_PREFIX + name)


def is_a(value: str, type_name: str) -> str:
    return f"valueType({value}) STARTS WITH {quote_string(type_name)}"


def _escaped(names: Iterable[str]) -> dict[str, str]:
    """The user's spelling of each name that the engine knows by another."""
    return {engine_name(name): name for name in names if engine_name(name) != name}
