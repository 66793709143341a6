"""The reader of one version in Cassandra: its quads by pattern, and its nodes and links by name."""

import heapq
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from operator import itemgetter

from graphprogram.core.cache import LruCache
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import NotFoundError, UnavailableError
from graphprogram.core.graph import LinkRef
from graphprogram.core.rdf.dataset import Dataset, Quad
from graphprogram.core.rdf.literals import value_of
from graphprogram.core.rdf.terms import ANY, Term
from graphprogram.core.schema import GraphSchema
from graphprogram.core.values import Json, Properties
from graphprogram.storage.database import Row
from graphprogram.storage.graph_file import StoredNode
from graphprogram.storage.graph_format import decode
from graphprogram.storage.quads.cassandra.layout import (
    FAMILIES,
    FORMAT_VERSION,
    Text,
    link_name,
    name_key,
    ordered,
)
from graphprogram.storage.quads.cassandra.tables import GREATEST, LEAST, QUADS, TERM_INDEX, VersionTables
from graphprogram.storage.quads.collection import (
    FIRST_PAGE,
    LARGEST_PAGE,
    Collection,
    Near,
    has_wildcard,
    index_for,
    index_starting_with,
    read_term,
)

_ROWS_A_SEEK = 100
"""About how many rows are scanned in the time of one more request."""


class Version:
    """One published version of a graph, for any number of threads. Once it is replaced, reading it fails."""

    def __init__(self, tables: VersionTables, deadline: Deadline) -> None:
        self.name, self.tables = tables.graph, tables
        self._ids: LruCache[int | None] = LruCache(4096)
        if not (found := tables.texts(Text.META, [0], deadline)):
            raise self.tables.lost(deadline)
        meta = json.loads(found[0])
        if meta["format"] > FORMAT_VERSION:
            raise UnavailableError(
                f"`{self.name}` was written to Cassandra by a newer graphprogram: "
                f"its format is {meta['format']}, and this one reads up to {FORMAT_VERSION}.",
                "Upgrade graphprogram, or import the graph again with this version.",
            )
        self.size: int = meta["quads"]
        self.namespaces: str = meta["namespaces"]
        self.schema = GraphSchema.model_validate_json(meta["schema"])
        self.link_types: dict[str, str] = meta["link_types"]
        self.vector_keys: list[str] = meta["vector_keys"]

    def id_of(self, term: Term, deadline: Deadline) -> int | None:
        text = term.canonical()
        return self._ids.get(text, lambda: self._named(Text.TERM_ID, [text], deadline).get(text))

    def terms(self, ids: set[int], deadline: Deadline) -> dict[int, Term]:
        texts = self.tables.texts(Text.TERM, ids, deadline)
        if len(texts) < len(ids):
            raise self.tables.lost(deadline)
        return {term_id: read_term(text) for term_id, text in texts.items()}

    def nodes(self, ids: Iterable[str], deadline: Deadline) -> list[StoredNode]:
        """Those of the nodes that exist."""
        found = self._named(Text.NODE, wanted := set(ids), deadline)
        if len(found) < len(wanted):
            self.tables.check_whole(deadline)
        return [StoredNode(id_, tuple(labels), decode(stored)) for id_, (labels, stored) in found.items()]

    def edge_properties(self, refs: Sequence[LinkRef], deadline: Deadline) -> list[Properties]:
        names = [link_name(*ref.key) for ref in refs]
        found = self._named(Text.LINK, names, deadline)
        for name, ref in zip(names, refs, strict=True):
            if name not in found:
                self.tables.check_whole(deadline)
                raise NotFoundError(
                    f"The graph has no link ({ref.from_id})-[{ref.relationship_type}]->({ref.to_id})."
                )
        return [decode(found[name]) for name in names]

    def _named(self, kind: Text, names: Iterable[str], deadline: Deadline) -> dict[str, Json]:
        keys = {name: name_key(name) for name in names}
        texts = self.tables.texts(kind, set(keys.values()), deadline)
        return {
            name: value for text in texts.values() for name, value in json.loads(text).items() if name in keys
        }


class CassandraCollection(Collection):
    """A version's quads, for one call."""

    def __init__(self, version: Version, deadline: Deadline) -> None:
        super().__init__(version.namespaces)
        self._version, self._deadline = version, deadline

    def id_of(self, term: Term) -> int | None:
        return self._version.id_of(term, self._deadline)

    def is_reifier(self, term_id: int, reifies: int) -> bool:
        return any(self._scan({"s": term_id, "p": reifies}, self._deadline))

    def check_whole(self) -> None:
        self._version.tables.check_whole(self._deadline)

    def dataset(self, deadline: Deadline) -> Dataset:
        dataset = super().dataset(deadline)
        if len(dataset.quads) != self._version.size:
            raise self._version.tables.lost(deadline)
        return dataset

    def matches(
        self, pattern: Quad, layer: int, near: Near | None, deadline: Deadline
    ) -> Iterator[tuple[Quad, int]]:
        given, (order, count) = dict(zip("spog", pattern, strict=True)), index_for(pattern)
        fixed = {column: self.id_of(given[column]) or 0 for column in order[:count]}
        partial = {column: term for column, term in given.items() if term != ANY and column not in fixed}
        if 0 in fixed.values():
            return
        candidates = {
            column: self._triples_like(term, deadline) for column, term in partial.items() if column in "so"
        }
        if near and "o" not in fixed and (objects := self._literals_near(near, deadline)) is not None:
            candidates["o"] = objects
        tests = [("spog".index(column), term) for column, term in partial.items()]
        for page in _pages(row for row in self._narrowed(fixed, candidates, deadline) if row[4] & layer):
            terms = self._version.terms({term_id for row in page for term_id in row[:4]}, deadline)
            for s, p, o, g, layers in page:
                quad = terms[s], terms[p], terms[o], terms[g]
                if all(_fits(quad[position], term) for position, term in tests):
                    yield quad, layers

    def _narrowed(
        self, fixed: Mapping[str, int], candidates: dict[str, Iterator[int]], deadline: Deadline
    ) -> Iterator[Row]:
        """The rows with the fixed ids, less some or all of those that lack a column's candidates.

        Either the rows or the candidates may be the few, so both are read by turns. Candidates that have all
        been read filter the rows, and each is looked up directly once that is cheaper than scanning on.
        """
        gathered: dict[str, set[int]] = {column: set() for column in candidates}
        whole: dict[int, set[int]] = {}
        in_order, scanned = itemgetter(*map("spog".index, index_starting_with(fixed))), 0
        for page in _pages(self._scan(fixed, deadline)):
            yield from (row for row in page if all(row[position] in ids for position, ids in whole.items()))
            if (scanned := scanned + len(page)) < FIRST_PAGE:
                return
            for column, ids in gathered.items():
                more = list(islice(candidates[column], len(page)))
                ids.update(more)
                if len(more) < len(page):
                    whole["spog".index(column)] = ids
                    if len(ids) * _ROWS_A_SEEK <= scanned:
                        # With the subject or the object fixed too, each index keeps the others in this order.
                        scans = [self._scan({**fixed, column: each}, deadline) for each in ids]
                        last = in_order(page[-1])
                        yield from (row for row in heapq.merge(*scans, key=in_order) if in_order(row) > last)
                        return

    def _scan(self, fixed: Mapping[str, int], deadline: Deadline) -> Iterator[Row]:
        """The rows with these ids, each as subject, predicate, object, graph and layers."""
        order = index_starting_with(fixed)
        start = tuple(fixed[column] for column in order[: len(fixed)])
        rows = self._version.tables.scan(QUADS[order], start, start, deadline)
        return map(itemgetter(*map(order.index, "spog"), 4), rows)

    def _triples_like(self, pattern: Term, deadline: Deadline) -> Iterator[int]:
        """The ids of the quoted triples that have one of a pattern's whole parts, or of them all."""
        known = next((position for position in (0, 2, 1) if not has_wildcard(pattern.parts[position])), None)
        start = (0,) if known is None else (known, self.id_of(pattern.parts[known]) or 0)
        yield from map(itemgetter(2), self._version.tables.scan(TERM_INDEX, start, start, deadline))

    def _literals_near(self, near: Near, deadline: Deadline) -> Iterator[int] | None:
        """The ids of the objects that could compare so, or None if no index narrows them."""
        value = value_of(near.literal)
        if near.op == "!=" or (value and value.family == "string" and near.op != "="):
            return None
        if not value or value.family == "string":
            return filter(None, [self.id_of(near.literal)])
        kind, (least, most) = FAMILIES[value.family], near.magnitudes()
        low, high = LEAST if least is None else ordered(least), GREATEST if most is None else ordered(most)
        return map(itemgetter(2), self._version.tables.scan(TERM_INDEX, (kind, low), (kind, high), deadline))


def _pages(rows: Iterator[Row]) -> Iterator[list[Row]]:
    size = FIRST_PAGE
    while page := list(islice(rows, size)):
        yield page
        size = min(size * 4, LARGEST_PAGE)


def _fits(term: Term, pattern: Term) -> bool:
    if pattern.parts and term.parts:
        return all(map(_fits, term.parts, pattern.parts))
    return pattern in (ANY, term)
