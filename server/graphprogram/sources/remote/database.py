"""One query's reads of a database, in the engine's own ids."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from graphprogram.core.deadline import Deadline
from graphprogram.core.graph import Direction, LinkRef
from graphprogram.core.settings import Limits
from graphprogram.core.values import Json, Properties
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.answers import Reduced
from graphprogram.sources.remote.anchors import IdTest, id_tests, possible_values, row_id_tests
from graphprogram.sources.remote.connection import Connection
from graphprogram.sources.remote.engine import Engine, Request, Session
from graphprogram.sources.remote.id_map import IdMap, changed_during_run, in_batches
from graphprogram.sources.remote.results import counted, most_rows, read_result


class RemoteDatabase:
    def __init__(
        self,
        engine: Engine,
        connection: Connection,
        ids: IdMap,
        deadline: Deadline,
        max_rows: int,
        limits: Limits,
    ) -> None:
        self._engine, self._connection, self._ids, self._deadline = engine, connection, ids, deadline
        self._max_rows, self._most = max_rows, max(most_rows(limits), max_rows)

    def result(self, query: ParsedQuery, params: Mapping[str, Json]) -> Reduced:
        request, deadline = self._request(query, params, self._most), self._deadline
        return self._connection.run(
            lambda session: read_result(session.rows(request), query, self._max_rows, self._most, deadline),
            deadline,
        )

    def rows(self, query: ParsedQuery, params: Mapping[str, Json], most: int) -> list[Sequence[object]]:
        request, deadline = self._request(query, params, most), self._deadline
        return self._connection.run(
            lambda session: list(counted(session.rows(request), most, deadline)), deadline
        )

    def nodes(self, ids: Sequence[str]) -> list[tuple[str, str, Sequence[str], Properties]]:
        found = list(
            in_batches(self._connection, lambda session, batch: session.nodes(batch), ids, self._deadline)
        )
        if len(found) < len(ids):
            raise changed_during_run()
        return [(node.id, self._ids.learn_from(node), node.labels, node.properties) for node in found]

    def edges(self, ids: Sequence[str], direction: Direction, types: Collection[str] | None) -> list[LinkRef]:
        return edges_at(self._connection, ids, direction, types, self._deadline)

    def edge_properties(self, refs: Sequence[LinkRef]) -> list[Properties]:
        return edge_properties(self._connection, refs, self._deadline)

    def _request(self, query: ParsedQuery, params: Mapping[str, Json], most: int) -> Request:
        found = {part: self._passing(test, params) for part, test in id_tests(query).items()}
        return Request(params, found, self._row_ids(query, params), query=query, most_rows=most)

    def _row_ids(self, query: ParsedQuery, params: Mapping[str, Json]) -> dict[str, str]:
        ids: set[str] = set()
        for test in row_id_tests(query).values() if self._engine.looks_up_by_row else ():
            for value in possible_values(query, test.operand, params) or ():
                members = value if test.is_membership and isinstance(value, list | tuple) else [value]
                ids.update(each for each in members if isinstance(each, str))
        return self._ids.engine_ids(ids, self._deadline)

    def _passing(self, test: IdTest, params: Mapping[str, Json]) -> list[str | None]:
        values = test.values(params)
        nodes = self._ids.nodes([value for value in values if isinstance(value, str)], self._deadline)
        return [*nodes, *([None] if None in values else [])]


def edges_at(
    connection: Connection,
    ids: Sequence[str],
    direction: Direction,
    types: Collection[str] | None,
    deadline: Deadline,
) -> list[LinkRef]:
    sides = {"outgoing": [True], "incoming": [False], "both": [True, False]}[direction]

    def read(session: Session, batch: Sequence[str]) -> Iterator[LinkRef]:
        return (edge for outgoing in sides for edge in session.edges(batch, types, outgoing))

    return list(dict.fromkeys(in_batches(connection, read, ids, deadline))) if types is None or types else []


def edge_properties(connection: Connection, refs: Sequence[LinkRef], deadline: Deadline) -> list[Properties]:
    stored = dict(
        in_batches(connection, lambda session, batch: session.edge_properties(batch), refs, deadline)
    )
    if any(ref.handle not in stored for ref in refs):
        raise changed_during_run()
    return [stored[str(ref.handle)] for ref in refs]
