"""The base of the sessions with engines that take Cypher."""

import string
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from graphprogram.core.graph import LinkRef
from graphprogram.core.values import Properties
from graphprogram.cypher.literals import quote_name
from graphprogram.sources.database_search import NativeIndex
from graphprogram.sources.remote.engine import Request, SampledEdge, StoredNode
from graphprogram.sources.translation.element_ids import id_reader
from graphprogram.sources.translation.writer import Dialect, translate

_LETTERS = string.ascii_lowercase + string.digits
_NODE_TEXT = (
    "toLower(reduce(a = '', name IN labels(n) | a + name) + reduce(b = '', key IN keys(n) | "
    "reduce(c = b + key, item IN CASE WHEN key IN $skipped THEN [] ELSE [] + n[key] END | "
    "c + coalesce(toStringOrNull(item), ''))))"
)
_CHECKSUM = (
    "reduce(h = size(text), letter IN $letters | (h * 131 + size(replace(text, letter, ''))) % 2147483647)"
)


class CypherSession(ABC):
    """The reads of a Session, written in Cypher. A subclass sends them."""

    dialect: Dialect
    id_property: str | None
    in_users_words: Callable[[str], str] = str
    """A function that puts the user's names into an error message about their last query."""

    @abstractmethod
    def send(self, text: str, params: Mapping[str, object], most_rows: int) -> Iterable[Sequence[Any]]:
        """The rows of a translated query."""

    @abstractmethod
    def select(
        self, clauses: str, columns: Sequence[str], params: Mapping[str, object], limit: int | None = None
    ) -> Iterable[Sequence[Any]]:
        """The rows of `clauses RETURN columns`."""

    def rows(self, request: Request) -> Iterator[Sequence[object]]:
        translation = translate(request.query, self.dialect, self.id_property)
        self.in_users_words = translation.in_users_words
        shapes = [column.shape for column in request.query.analysis.columns]
        readers = [id_reader(shape, _link) if shape.only_elements else lambda cell: cell for shape in shapes]
        rows = self.send(translation.text, translation.bind(request), request.most_rows)
        return ([read(cell) for read, cell in zip(readers, row, strict=True)] for row in rows)

    def concept_ids(self, ids: Sequence[str]) -> Iterator[tuple[str, object]]:
        rows = self._at(ids, "", [self._id("n"), self._stored_id])
        return ((str(node), stored) for node, stored in rows)

    def having_concept_ids(
        self, label: str | None, values: Sequence[str | float] | None
    ) -> Iterator[tuple[str, object]]:
        test = f"{self._stored_id} {'IS NOT NULL' if values is None else 'IN $values'}"
        params = {"label": label, "values": values}
        rows = self.select(self._labelled(label, test), [self._id("n"), self._stored_id], params)
        return ((str(node), stored) for node, stored in rows)

    def node_ids(self, label: str | None) -> Iterator[str]:
        return (
            str(node) for (node,) in self.select(self._labelled(label), [self._id("n")], {"label": label})
        )

    def nodes(self, ids: Sequence[str], vector_keys: Collection[str] = ()) -> Iterator[StoredNode]:
        return _stored_nodes(self._at(ids, "", self._node_columns()))

    def edges(self, ids: Sequence[str], types: Collection[str] | None, outgoing: bool) -> Iterator[LinkRef]:
        ends = ("n", "m") if outgoing else ("m", "n")
        columns = [self._id(ends[0]), "type(r)", self._id(ends[1]), self._id("r")]
        rows = self._at(ids, f"WITH n {self._typed(types, *ends)}", columns, types=types and list(types))
        return (LinkRef(*map(str, row)) for row in rows)

    def edge_properties(self, refs: Sequence[LinkRef]) -> Iterator[tuple[str, Properties]]:
        """Read edges from their starts, since not every engine finds one by its id without a scan."""
        own, starts = self.dialect.own_id, defaultdict[int | str, list[int | str]](list)
        for ref in refs:
            starts[own(ref.from_id)].append(own(str(ref.handle)))
        clauses = (
            f"UNWIND $starts AS pair WITH pair[0] AS node, pair[1] AS wanted "
            f"MATCH (n) WHERE {self._id('n')} = node "
            f"WITH n, wanted MATCH (n)-[r]->() WHERE {self._id('r')} IN wanted"
        )
        params = {"starts": [[node, wanted] for node, wanted in starts.items()]}
        return (
            (str(edge), stored)
            for edge, stored in self.select(clauses, [self._id("r"), "properties(r)"], params)
        )

    def names(self) -> tuple[list[str], list[str]]:
        labels = [name for (name,) in self.select("CALL db.labels() YIELD label", ["label"], {})]
        listing = "CALL db.relationshipTypes() YIELD relationshipType"
        return labels, [name for (name,) in self.select(listing, ["relationshipType"], {})]

    def count_nodes(self, label: str | None) -> int:
        ((count,),) = self.select(self._labelled(label), ["count(n)"], {"label": label})
        return int(count)

    def count_edges(self, type_: str) -> int:
        ((count,),) = self.select(self._typed([type_], "", ""), ["count(r)"], {"types": [type_]})
        return int(count)

    def sample_nodes(self, label: str | None, most: int) -> Iterator[StoredNode]:
        return _stored_nodes(self.select(self._labelled(label), self._node_columns(), {"label": label}, most))

    def sample_edges(self, type_: str, most: int) -> Iterator[SampledEdge]:
        columns = ["labels(n)", "type(r)", "labels(m)", "properties(r)"]
        return map(
            SampledEdge._make, self.select(self._typed([type_], "n", "m"), columns, {"types": [type_]}, most)
        )

    def checksums(
        self, label: str | None, covered: Sequence[NativeIndex], vector_keys: Collection[str]
    ) -> Iterator[tuple[str, object, object]]:
        """Cypher has no hash function, so the checksum is of a text's length and the count of each letter."""
        uncovered = self._labelled(label, *(f"NOT ({self._covered_by(index)})" for index in covered))
        rows = self.select(
            f"{uncovered} WITH n, {_NODE_TEXT} AS text",
            [self._id("n"), self._stored_id, _CHECKSUM],
            {"label": label, "skipped": list(vector_keys), "letters": list(_LETTERS)},
        )
        return ((str(node), stored, checksum) for node, stored, checksum in rows)

    def notes(self) -> Iterable[str]:
        return ()

    @property
    def _stored_id(self) -> str:
        return f"n.{quote_name(self.id_property)}" if self.id_property else "null"

    def _covered_by(self, index: NativeIndex) -> str:
        """The condition that `n` is in an index."""
        present = " OR ".join(f"n.{quote_name(key)} IS NOT NULL" for key in index.properties)
        return f"n:{'|'.join(map(quote_name, index.labels))} AND ({present})"

    def _id(self, element: str) -> str:
        return self.dialect.node_id.format(element)

    def _node_columns(self) -> list[str]:
        return [self._id("n"), "labels(n)", "properties(n)"]

    def _at(
        self, ids: Sequence[str], more: str, columns: Sequence[str], **params: object
    ) -> Iterable[Sequence[Any]]:
        clauses = f"UNWIND $ids AS node MATCH (n) WHERE {self._id('n')} = node {more}"
        return self.select(clauses, columns, {"ids": list(map(self.dialect.own_id, ids)), **params})

    def _labelled(self, label: str | None, *tests: str) -> str:
        """A MATCH of the nodes with a label. It reads `$label` if that cannot be quoted."""
        written = f":{quote_name(label)}" if label is not None and self.dialect.can_quote(label) else ""
        if label is not None and not written:
            tests += ("$label IN labels(n)",)
        return f"MATCH (n{written})" + (f" WHERE {' AND '.join(tests)}" if tests else "")

    def _typed(self, types: Collection[str] | None, start: str, end: str) -> str:
        """A MATCH of the edges of some types. It reads `$types` if they cannot be quoted."""
        if types and not all(map(self.dialect.can_quote, types)):
            return f"MATCH ({start})-[r]->({end}) WHERE type(r) IN $types"
        written = ":" + "|".join(map(quote_name, sorted(set(types)))) if types else ""
        return f"MATCH ({start})-[r{written}]->({end})"


def _stored_nodes(rows: Iterable[Sequence[Any]]) -> Iterator[StoredNode]:
    return (StoredNode(str(node), labels, properties) for node, labels, properties in rows)


def _link(ids: Sequence[Any]) -> LinkRef | None:
    return None if ids[3] is None else LinkRef(*map(str, ids))
