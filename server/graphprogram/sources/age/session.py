"""One run's reads: a read-only transaction that sees one snapshot, and is always rolled back."""

import contextlib
import json
import math
import re
from collections.abc import Collection, Generator, Iterator, Sequence
from typing import Any

import psycopg

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import (
    DeadlineError,
    GraphProgramError,
    LimitError,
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
    CONNECT_SECONDS,
    Request,
    SampledEdge,
    StoredNode,
    TransientError,
    not_permitted,
    not_text,
    refused_login,
    unknown_form,
    unreachable,
)
from graphprogram.storage.postgres_connections import Connection, Connections

# JIT takes longer to compile these queries than they take to run, and cannot be cancelled meanwhile.
_BEGIN = """
BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
SET LOCAL search_path = ag_catalog, public; SET LOCAL jit = off; SET LOCAL join_collapse_limit = 12;
SET LOCAL extra_float_digits = 1; SAVEPOINT start
"""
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
_CHUNK = 1000
_LONGEST_TIMEOUT_MS = 2**31 - 1
_COUNTED_EXACTLY = 1_000_000
_TRANSIENT = ("08", "57P", "53300", "40001", "40P01")
"""The states of a lost connection, a shutdown, too many clients, and a standby's conflict with recovery."""
_WORDS = {"agtype ": "", "agtype": "a value", "age_": "", "graphid": "an id"}


class AgeSession:
    def __init__(self, connections: Connections, graph: str, server: str, id_property: str | None) -> None:
        self._id_property, self._stored_id = id_property, access("properties", literal(id_property))
        self._connections, self._graph, self._server = connections, graph, server
        self._connection: Connection | None = None
        self._layout = Layout()
        self._names: dict[int, str] = {}
        self._results: Iterator[tuple[Any, ...]] = iter(())
        self._decoder = json.JSONDecoder(object_hook=self._unboxed)

    @contextlib.contextmanager
    def reading(self, deadline: Deadline) -> Iterator[None]:
        try:
            if self._connection is None:
                self._connection = self._connections.begin(_BEGIN)
            # Going back to the savepoint clears a failed query, and keeps the snapshot.
            milliseconds = math.ceil(min(deadline.remaining * 1000 + 1, _LONGEST_TIMEOUT_MS))
            self._connection.execute(
                f"ROLLBACK TO start; SET LOCAL statement_timeout = {milliseconds}".encode()
            )
            if not self._names:
                self._read_layout()
            yield
        except psycopg.Error as error:
            raise _our_error(error, self._server) from None
        except UnicodeEncodeError:
            raise not_text() from None
        finally:
            self._drop_results()

    def interrupt(self) -> None:
        if self._connection:
            with contextlib.suppress(psycopg.Error):
                self._connection.cancel_safe(timeout=CONNECT_SECONDS)

    def close(self) -> None:
        if self._connection:
            self._connections.give_back(self._connection)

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
        assert self._connection
        size = _CHUNK if psycopg.capabilities.has_stream_chunked() else 1
        self._results = self._connection.cursor().stream(sql.encode(), values, size=size)
        return self._results

    def _drop_results(self) -> None:
        """Close the last stream, which cancels its query if it is unfinished and frees the connection."""
        if isinstance(self._results, Generator):
            self._results.close()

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


def _our_error(error: psycopg.Error, server: str) -> GraphProgramError:
    state, reason = error.sqlstate or "", error.diag.message_primary or ""
    if not state and isinstance(error, psycopg.OperationalError | psycopg.InterfaceError):
        return _connection_failure(str(error), server)
    if state.startswith(_TRANSIENT):
        return TransientError(f"{server} ended the connection: {reason}.", "Run the program again.")
    if state == "57014":
        return DeadlineError("Program execution timed out")
    if state == "22P05":
        return not_text()
    if state in ("2201W", "2201X"):
        return QueryError("SKIP and LIMIT need a whole number that is not negative.")
    if state == "42501":
        return not_permitted(server, reason, "age")
    if state.startswith(("53", "54")):
        return LimitError(
            f"The query is too much for {server}: {reason}.", "Narrow it with a label or a filter."
        )
    if state == "42883" and reason.startswith("function"):
        return QueryError(f"The {reason}.", "On Apache AGE, an allowed function takes and returns agtype.")
    if state.startswith("42"):
        return unknown_form("Apache AGE")
    reason = re.sub("|".join(_WORDS), lambda word: _WORDS[word[0]], reason or str(error))[:300].rstrip(". ")
    return QueryError(f"{reason[:1].upper()}{reason[1:]}.")


def _connection_failure(text: str, server: str) -> GraphProgramError:
    """The error for a failed connection, judged by its text, since libpq gives no code."""
    if found := re.search(r'database (".*") does not exist', text):
        return UnavailableError(
            f"{server} has no database {found[1]}.", "Correct its name in the graph's URL."
        )
    if "password" in text or "authentication failed" in text or re.search(r'role ".*" does not exist', text):
        return refused_login(server)
    reason = text.partition("\n")[0].rpartition("failed: ")[2].removeprefix("FATAL:").strip()
    if "pg_hba.conf" in text or "permission denied" in text:
        return not_permitted(server, reason, "age")
    return unreachable(server, reason)
