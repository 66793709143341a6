"""One run's reads of mapped tables: queries, and nodes and links by their ids."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from graphprogram.core.batches import batches
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import QueryError
from graphprogram.core.graph import Direction, LinkRef
from graphprogram.core.values import Json, Properties
from graphprogram.cypher.literals import quote_name
from graphprogram.cypher.query import ParsedQuery, parse
from graphprogram.sources.answers import Reduced
from graphprogram.sources.remote.connection import Connection
from graphprogram.sources.remote.id_map import changed_during_run
from graphprogram.sources.remote.results import counted, read_result
from graphprogram.sources.tables.catalogue import key_text, property_value, quoted
from graphprogram.sources.tables.layout import RENAMED, Layout, LinkTable, NodeTable
from graphprogram.sources.tables.server import Client, read_columns
from graphprogram.sources.tables.translation.comparisons import Comparisons, truth
from graphprogram.sources.tables.translation.forms import Forms
from graphprogram.sources.tables.translation.statement import Statement, statement
from graphprogram.sources.tables.translation.terms import Node, Scalar

StoredRow = tuple[str, str, Sequence[str], Properties]
"""A node's id, twice, with its labels and properties."""


class TableReads:
    """The evaluator's `Database`. A row's concept id is its only id."""

    def __init__(
        self, layout: Layout, connection: Connection[Client], deadline: Deadline, most: int, max_rows: int = 0
    ) -> None:
        self._layout, self._connection, self._deadline = layout, connection, deadline
        self._most, self._max_rows = max(most, max_rows), max_rows

    def compiled(self, query: ParsedQuery, params: Mapping[str, Json]) -> Statement:
        return statement(query, self._layout, params)

    def result(
        self, query: ParsedQuery, params: Mapping[str, Json], made: Statement | None = None
    ) -> Reduced:
        own = made or self.compiled(query, params)
        return self._connection.run(
            lambda client: read_result(_rows(client, own), query, self._max_rows, self._most, self._deadline),
            self._deadline,
        )

    def rows(self, query: ParsedQuery, params: Mapping[str, Json], most: int) -> list[Sequence[object]]:
        made = self.compiled(query, params)
        return self._connection.run(
            lambda client: list(counted(_rows(client, made), most, self._deadline)), self._deadline
        )

    def nodes(self, ids: Sequence[str]) -> list[StoredRow]:
        found = self.existing(ids)
        if len(found) < len(ids):
            raise changed_during_run()
        return found

    def existing(self, ids: Iterable[str]) -> list[StoredRow]:
        found: list[StoredRow] = []
        for label, keys in self._layout.by_label(ids).items():
            table = self._layout.nodes[label]
            for batch in batches(keys, self._layout.dialect.most_ids):
                forms = Forms(self._layout)
                node = Node(
                    (table,), {name: Scalar(f"t0.{quoted(name)}", table.columns[name]) for name in table.key}
                )
                condition = truth(Comparisons(forms).has_id(node, batch, filters=True))
                found += self.stored(table, *forms.parameters.statement(f"WHERE {condition}"))
        return found

    def stored(self, table: NodeTable, ending: str, values: Sequence[object] = ()) -> Iterator[StoredRow]:
        """The nodes of one label that a WHERE or a LIMIT leaves."""
        names, labels = list(table.columns), (table.label,)
        keys, places = [RENAMED.get(name, name) for name in names], list(map(names.index, table.key))
        rows = self._connection.run(
            lambda c: list(read_columns(c, table.table, names, ending, values)), self._deadline
        )
        seen = set[str]()
        for row in rows:
            if (key := key_text([row[place] for place in places])) is None:
                continue
            if key in seen:
                raise QueryError(
                    f"Two rows of `{table.table.name}` have the key {key[:80]!r}.",
                    "Choose a key that is unique in the mapping, and add the graph again.",
                )
            seen.add(key)
            yield f"{table.label}:{key}", f"{table.label}:{key}", labels, _properties(keys, row)

    def edges(self, ids: Sequence[str], direction: Direction, types: Collection[str] | None) -> list[LinkRef]:
        if types is not None and not types:
            return []
        named = ":" + "|".join(map(quote_name, sorted(set(types)))) if types else ""
        arrows = {"outgoing": ["-[r{}]->"], "incoming": ["<-[r{}]-"], "both": ["-[r{}]->", "<-[r{}]-"]}[
            direction
        ]
        texts = [f"MATCH (n){arrow.format(named)}() WHERE n.concept_id IN $ids RETURN r" for arrow in arrows]
        queries, found = list(map(parse, texts)), dict[Any, None]()
        for batch in batches(ids, self._layout.dialect.most_ids):
            for query in queries:
                found |= dict.fromkeys(row[0] for row in self.rows(query, {"ids": batch}, self._most))
        return list(found)

    def edge_properties(self, refs: Sequence[LinkRef]) -> list[Properties]:
        by_table = defaultdict[LinkTable, list[LinkRef]](list)
        for ref in refs:
            if (table := self._layout.link_of(ref)).properties:
                by_table[table].append(ref)
        stored: dict[LinkRef, Properties] = {}
        for table, own in by_table.items():
            for batch in batches(own, self._layout.dialect.most_ids // 2):
                stored |= self._properties_of(table, batch)
        return [stored.get(ref, {}) for ref in refs]

    def _properties_of(self, table: LinkTable, refs: Sequence[LinkRef]) -> dict[LinkRef, Properties]:
        columns = ", ".join(f"r.{quote_name(name)}" for name in table.properties)
        query = parse(
            f"MATCH (a)-[r:{quote_name(table.type)}]->(b) WHERE a.concept_id IN $starts "
            f"AND b.concept_id IN $ends RETURN r, {columns}"
        )
        ends = {"starts": list({ref.from_id for ref in refs}), "ends": list({ref.to_id for ref in refs})}
        stored: dict[Any, Properties] = {
            row[0]: _properties(table.properties, row[1:]) for row in self.rows(query, ends, self._most)
        }
        if any(ref not in stored for ref in refs):
            raise changed_during_run()
        return stored


def _properties(names: Sequence[str], cells: Sequence[object]) -> Properties:
    return {
        name: value
        for name, value in zip(names, map(property_value, cells), strict=True)
        if value is not None
    }


def _rows(client: Client, made: Statement) -> Iterator[Sequence[object]]:
    for problem in made.problems:
        raise QueryError(problem.message, problem.hint)
    return ([read(row) for read in made.readers] for row in client.select(made.sql, made.values))
