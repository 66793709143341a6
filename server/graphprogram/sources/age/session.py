"""One run's reads of an AGE graph."""

import contextlib
import json
import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import (
    GraphProgramError,
    QueryError,
    UnavailableError,
)
from graphprogram.core.graph import LinkRef, NodeRef, PathRef
from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Properties
from graphprogram.sources.age.layout import (
    ALL_EDGES,
    ALL_NODES,
    LINK_KEY,
    NODE_KEY,
    PATH_KEY,
    LabelTable,
    Layout,
    as_json,
    decoded,
    encoded,
    label_number,
)
from graphprogram.sources.age.translation import translate
from graphprogram.sources.age.translation.terms import access, literal
from graphprogram.sources.database_search import NativeIndex
from graphprogram.sources.remote.engine import (
    Request,
    SampledEdge,
    StoredNode,
    unknown_form,
)
from graphprogram.sources.sql.postgres import Transaction
from graphprogram.storage.postgres_connections import Connections

_LABELS = """
SELECT l.name::text, l.id::int, l.kind = 'v',
       EXISTS (SELECT FROM pg_collation WHERE collname = 'pg_c_utf8') AND getdatabaseencoding() = 'UTF8'
FROM ag_catalog.ag_label l JOIN ag_catalog.ag_graph g ON l.graph = g.graphid
WHERE g.name::text = $1 ORDER BY 2
"""
_UNINDEXED = """
SELECT c.relname::text, a.attname::text
FROM ag_catalog.ag_label l JOIN ag_catalog.ag_graph g ON l.graph = g.graphid
JOIN pg_class c ON c.oid = l.relation JOIN pg_attribute a ON a.attrelid = c.oid
WHERE g.name::text = $1 AND l.name::text NOT IN ('_ag_label_vertex', '_ag_label_edge')
AND a.attname::text = ANY(CASE WHEN l.kind = 'v' THEN '{id}' ELSE '{start_id,end_id}' END::text[])
AND NOT EXISTS (SELECT FROM pg_index i WHERE i.indrelid = c.oid AND i.indkey[0] = a.attnum AND i.indisvalid)
ORDER BY l.id, a.attnum
"""
_COUNTED_EXACTLY = 1_000_000
_WORDS = {"agtype ": "", "agtype": "a value", "age_": "", "graphid": "an id"}


class AgeSession:
    def __init__(self, connections: Connections, graph: str, server: str, id_property: str | None) -> None:
        self._id_property, self._stored_id = id_property, access("properties", literal(id_property))
        self._graph, self._server = graph, server
        settings = "SET LOCAL search_path = ag_catalog, public"
        self._transaction = Transaction(connections, server, settings, "age", _query_error)
        self._layout = Layout()
        self._names: dict[int, str] = {}
        self._decoder = json.JSONDecoder(object_hook=self._unboxed)

    @contextlib.contextmanager
    def reading(self, deadline: Deadline) -> Iterator[None]:
        with self._transaction.reading(deadline):
            if not self._names:
                self._read_layout()
            yield

    def interrupt(self) -> None:
        self._transaction.interrupt()

    def close(self) -> None:
        self._transaction.close()

    def rows(self, request: Request) -> Iterator[Sequence[object]]:
        translation = translate(request.query, self._layout, self._id_property)
        readers = [_node if is_node else self._value for is_node in translation.node_columns]
        for row in self._select(translation.sql, *(bind(request) for bind in translation.binders)):
            yield [read(cell) for read, cell in zip(readers, row, strict=True)]

    def concept_ids(self, ids: Sequence[str]) -> Iterator[tuple[str, object]]:
        sql = f"SELECT id, {self._stored_id} FROM {self._table(None)} WHERE id = ANY($1::graphid[])"
        return ((node, decoded(stored)) for node, stored in self._select(sql, _array(ids)))

    def having_concept_ids(
        self, label: str | None, values: Sequence[str | float] | None
    ) -> Iterator[tuple[str, object]]:
        sql = f"SELECT id, {self._stored_id} FROM {self._table(label)} WHERE {self._stored_id}"
        if values is None:
            rows = self._select(f"{sql} IS NOT NULL")
        else:
            rows = self._select(f"{sql} = ANY($1::agtype[])", list(map(encoded, values)))
        return ((node, decoded(stored)) for node, stored in rows)

    def node_ids(self, label: str | None) -> Iterator[str]:
        return (node for (node,) in self._select(f"SELECT id FROM {self._table(label)} ORDER BY id"))

    def nodes(self, ids: Sequence[str], vector_keys: Collection[str] = ()) -> Iterator[StoredNode]:
        return self._nodes(f"{self._table(None)} WHERE id = ANY($1::graphid[]) ORDER BY id", _array(ids))

    def edges(self, ids: Sequence[str], types: Collection[str] | None, outgoing: bool) -> Iterator[LinkRef]:
        tables = [
            self._table(type_, nodes=False) for type_ in ([None] if types is None else sorted(set(types)))
        ]
        found = f"WHERE {'start_id' if outgoing else 'end_id'} = ANY($1::graphid[])"
        sql = " UNION ALL ".join(f"SELECT id, start_id, end_id FROM {table} {found}" for table in tables)
        return (self._link(*row) for row in self._select(f"{sql} ORDER BY id", _array(ids)))

    def edge_properties(self, refs: Sequence[LinkRef]) -> Iterator[tuple[str, Properties]]:
        found = "start_id = ANY($1::graphid[]) AND id = ANY($2::graphid[])"
        sql = f"SELECT id, properties FROM {self._table(None, nodes=False)} WHERE {found}"
        rows = self._select(
            sql, _array({ref.from_id for ref in refs}), _array([str(ref.handle) for ref in refs])
        )
        return ((edge, decoded(properties)) for edge, properties in rows)

    def names(self) -> tuple[list[str], list[str]]:
        labels, types = (
            [each.name for each in self._layout.of_kind(nodes=nodes) if each.name] for nodes in (True, False)
        )
        return labels, types

    def count_nodes(self, label: str | None) -> int:
        return sum(
            self._count(each) for each in self._layout.of_kind(nodes=True) if label in (None, each.name)
        )

    def count_edges(self, type_: str) -> int:
        return sum(self._count(each) for each in self._layout.of_kind(nodes=False) if each.name == type_)

    def sample_nodes(self, label: str | None, most: int) -> Iterator[StoredNode]:
        return self._nodes(f"{self._table(label)} LIMIT {most}")

    def sample_edges(self, type_: str, most: int) -> Iterator[SampledEdge]:
        sql = f"SELECT start_id, end_id, properties FROM {self._table(type_, nodes=False)} LIMIT {most}"
        for start, end, properties in self._select(sql):
            yield SampledEdge(self._labels(start), type_, self._labels(end), decoded(properties))

    def checksums(
        self, label: str | None, covered: Sequence[NativeIndex], vector_keys: Collection[str]
    ) -> Iterator[tuple[str, object, object]]:
        columns = f"id, {self._stored_id}, md5(textin(agtype_out(properties)))"
        rows = self._select(f"SELECT {columns} FROM {self._table(label)} ORDER BY id")
        return ((node, decoded(stored), checksum) for node, stored, checksum in rows)

    def notes(self) -> Iterator[str]:
        version = ".".join(map(str, self._layout.version))
        if self._layout.version < (1, 6):
            yield (
                f"This is Apache AGE {version}, which lets a write pass a read-only transaction. "
                "Runs are rolled back, but give the account only the right to read. "
                "Upgrade to AGE 1.6 or newer."
            )
        missing = self._select(_UNINDEXED, self._graph)
        if statements := [
            f"CREATE INDEX ON {self._layout.table(table)} ({column});" for table, column in missing
        ]:
            reason = "Each step scans whole tables, since they lack the indexes that AGE makes from 1.7 on."
            yield "\n".join([reason, *statements])

    def _read_layout(self) -> None:
        installed = list(self._select("SELECT extversion FROM pg_extension WHERE extname = 'age'"))
        if not installed:
            raise UnavailableError(
                f"This database on {self._server} does not have the Apache AGE extension.",
                "Name the database that holds the graph, or run `CREATE EXTENSION age` in this one.",
            )
        rows = list(self._select(_LABELS, self._graph))
        if not rows:
            graphs = [name for (name,) in self._select("SELECT name::text FROM ag_catalog.ag_graph")]
            hint = suggestion(self._graph, graphs) if graphs else "This database has no graphs at all."
            raise UnavailableError(f"{self._server} has no graph named {self._graph[:80]!r}.", hint)
        version = tuple(map(int, re.findall(r"\d+", installed[0][0])[:3]))
        self._layout = Layout(self._graph, tuple(LabelTable(*row[:3]) for row in rows), rows[0][3], version)
        self._names = {label.number: label.name for label in self._layout.labels}

    def _select(self, sql: str, *values: object) -> Iterator[tuple[Any, ...]]:
        return self._transaction.select(sql, values)

    def _table(self, label: str | None, *, nodes: bool = True) -> str:
        every = self._layout.table(ALL_NODES if nodes else ALL_EDGES)
        if label is None:
            return every
        for each in self._layout.of_kind(nodes=nodes):
            if each.name == label:
                return f"ONLY {self._layout.table(each.table)}"
        return f"(SELECT * FROM {every} LIMIT 0) AS nothing"

    def _count(self, label: LabelTable) -> int:
        """Count a table's rows, or take PostgreSQL's estimate for a large one."""
        table = self._layout.table(label.table)
        ((estimate,),) = self._select(
            "SELECT reltuples::bigint FROM pg_class WHERE oid = $1::regclass", table
        )
        if estimate > _COUNTED_EXACTLY:
            return int(estimate)
        ((count,),) = self._select(f"SELECT count(*) FROM ONLY {table}")
        return int(count)

    def _nodes(self, source: str, *values: object) -> Iterator[StoredNode]:
        for node, properties in self._select(f"SELECT id, properties FROM {source}", *values):
            yield StoredNode(node, self._labels(node), decoded(properties))

    def _labels(self, node: str) -> list[str]:
        return [name] if (name := self._names[label_number(node)]) else []

    def _link(self, edge: int | str, start: int | str, end: int | str) -> LinkRef:
        return LinkRef(str(start), self._names[label_number(edge)], str(end), str(edge))

    def _value(self, agtype: str | None) -> object:
        return None if agtype is None else self._decoder.decode(as_json(agtype))

    def _unboxed(self, value: dict[str, Any]) -> object:
        if NODE_KEY in value:
            return NodeRef(str(value[NODE_KEY]))
        if LINK_KEY in value:
            return self._link(*value[LINK_KEY])
        if PATH_KEY in value:
            nodes, links = value[PATH_KEY]
            return PathRef(tuple(node.concept_id for node in nodes), tuple(links))
        return value


def _node(node: str | None) -> NodeRef | None:
    return None if node is None else NodeRef(node)


def _array(ids: Collection[str]) -> str:
    """An array literal of engine ids. They are digits, so this is as safe as the driver's slower quoting."""
    return "{" + ",".join(ids) + "}"


def _query_error(state: str, reason: str) -> GraphProgramError:
    if state in ("2201W", "2201X"):
        return QueryError("SKIP and LIMIT need a whole number that is not negative.")
    if state == "42883" and reason.startswith("function"):
        return QueryError(f"The {reason}.", "On Apache AGE, an allowed function takes and returns agtype.")
    if state.startswith("42"):
        return unknown_form("Apache AGE")
    reason = re.sub("|".join(_WORDS), lambda word: _WORDS[word[0]], reason)[:300].rstrip(". ")
    return QueryError(f"{reason[:1].upper()}{reason[1:]}.")
