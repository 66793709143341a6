"""A dataset and its property graph as the rows of Cassandra's tables."""

import json
import struct
from collections.abc import Iterable, Iterator
from enum import IntEnum
from operator import itemgetter

from graphprogram.core.deadline import Deadline
from graphprogram.core.rdf.dataset import Dataset
from graphprogram.core.rdf.literals import value_of
from graphprogram.core.rdf.terms import Term
from graphprogram.core.values import Json
from graphprogram.storage.database import Row
from graphprogram.storage.graph_file import GraphFile
from graphprogram.storage.graph_format import LINK_TYPES, encode
from graphprogram.storage.quads.cassandra.tables import QUADS, TERM_INDEX, TEXTS, Table, text_rows
from graphprogram.storage.quads.rows import namespaces, numbered, term_hash

FORMAT_VERSION = 1
FAMILIES = {"number": 3, "date": 4, "dateTime": 5, "boolean": 6}
"""The kind in `term_index` for each family of literals. Kinds 0 to 2 are a quoted triple's parts."""


class Text(IntEnum):
    """The kinds in `texts`. The last three are by a name's hash, and hold an object of names and values."""

    META = 0
    TERM = 1
    TERM_ID = 2
    NODE = 3
    LINK = 4


def ordered(number: float) -> int:
    """A whole number that sorts as the float does."""
    bits: int = struct.unpack("q", struct.pack("d", number))[0]
    return bits if bits >= 0 else bits ^ (2**63 - 1)


def link_name(from_id: str, relationship_type: str, to_id: str) -> str:
    return json.dumps([from_id, relationship_type, to_id])


def name_key(name: str) -> int:
    """The key of a name, which may come from a caller and so hold any code point."""
    return term_hash(name if name.isascii() else json.dumps(name))


class Layout:
    def __init__(self, dataset: Dataset) -> None:
        self._ids, self._quads = numbered(dataset)
        self._namespaces = namespaces(dataset)
        in_order = sorted(zip(self._quads, dataset.quads.items(), strict=True), key=itemgetter(0))
        self.dataset = Dataset(dict(quad for _, quad in in_order), dataset.prefixes, dataset.base)
        """The dataset in the order in which it will be read back, on which its property graph depends."""

    def tables(self, graph: GraphFile, deadline: Deadline) -> Iterator[tuple[Table, list[Row]]]:
        """Each table with its sorted rows, made one at a time."""
        for order, table in QUADS.items():
            yield table, sorted(map(itemgetter(*map("spog".index, order), 4), self._quads))
        yield TERM_INDEX, sorted(self._index_rows())
        texts = self._texts(graph, deadline)
        yield TEXTS, [row for kind, key, text in texts for row in text_rows(kind, key, text)]

    def _index_rows(self) -> Iterator[Row]:
        for term, term_id in self._ids.items():
            yield from ((position, self._ids[part], term_id) for position, part in enumerate(term.parts))
            if (value := value_of(term)) and (magnitude := value.magnitude) is not None:
                yield FAMILIES[value.family], ordered(magnitude), term_id

    def _texts(self, graph: GraphFile, deadline: Deadline) -> Iterator[tuple[int, int, str]]:
        meta = {
            "format": FORMAT_VERSION,
            "quads": len(self._quads),
            "namespaces": self._namespaces,
            "schema": graph.meta["schema"],
            "link_types": json.loads(graph.meta[LINK_TYPES]),
            "vector_keys": graph.vector_keys,
        }
        yield Text.META, 0, json.dumps(meta)
        canonical = dict(zip(map(Term.canonical, self._ids), self._ids.values(), strict=True))
        yield from ((Text.TERM, term_id, text) for text, term_id in canonical.items())
        yield from _by_hash(Text.TERM_ID, canonical.items())
        nodes = graph.scan(None, deadline)
        yield from _by_hash(Text.NODE, ((id_, [labels, encode(stored)]) for id_, labels, stored in nodes))
        edges = graph.edges_last_first(deadline)
        yield from _by_hash(Text.LINK, ((link_name(*edge[:3]), encode(edge[4])) for edge in edges))


def _by_hash(kind: Text, entries: Iterable[tuple[str, Json]]) -> Iterator[tuple[int, int, str]]:
    groups: dict[int, dict[str, Json]] = {}
    for name, value in entries:
        groups.setdefault(name_key(name), {})[name] = value
    return ((kind, key, json.dumps(groups[key], separators=(",", ":"))) for key in sorted(groups))
