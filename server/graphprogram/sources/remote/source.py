"""A graph in a database as a Source, whatever its engine."""

import contextlib
from collections.abc import Collection, Iterator, Mapping, Sequence

from graphprogram.core.deadline import Deadline
from graphprogram.core.graph import Direction, Link, LinkRef, Node, make_link, make_node
from graphprogram.core.schema import GraphSchema
from graphprogram.core.settings import GraphSettings, Limits
from graphprogram.core.values import Json
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.answers import Answer
from graphprogram.sources.remote.anchors import CONCEPT_ID, IdTest, id_tests
from graphprogram.sources.remote.connection import Connection
from graphprogram.sources.remote.engine import Engine, Request, Session
from graphprogram.sources.remote.id_map import IdMap, changed_during_run, in_batches
from graphprogram.sources.remote.results import most_rows, read_result, renamed_link, returned_vectors
from graphprogram.sources.remote.schema import CachedSchema, SchemaCache
from graphprogram.sources.source import Capabilities, check_runnable


class RemoteSource:
    def __init__(
        self, name: str, engine: Engine, settings: GraphSettings, limits: Limits, *, engine_ids: bool
    ) -> None:
        self.name, self.engine, self.settings, self.limits = name, engine, settings, limits
        self.engine_ids = engine_ids
        self._schemas = SchemaCache(engine)

    @contextlib.contextmanager
    def snapshot(self, deadline: Deadline) -> Iterator["RemoteSnapshot"]:
        """Open a snapshot. While the schema is cached, it takes no connection until something is read."""
        cached = self._schemas.get(deadline)
        with contextlib.closing(Connection(self.engine, deadline)) as connection:
            yield RemoteSnapshot(self, cached, connection)

    def close(self) -> None:
        self._schemas.close()
        self.engine.close()


class RemoteSnapshot:
    capabilities = Capabilities()

    def __init__(self, source: RemoteSource, cached: CachedSchema, connection: Connection) -> None:
        self.name, self.settings, self.version = source.name, source.settings, cached.version
        self._source, self._cached, self._connection = source, cached, connection
        self._ids = IdMap(source.engine, connection, cached.schema, engine_ids=source.engine_ids)

    def schema(self, deadline: Deadline) -> GraphSchema:
        deadline.check()
        return self._cached.schema

    def unsupported(self, query: ParsedQuery) -> Sequence[Problem]:
        if query.problems:
            return ()
        return [*self._source.engine.unsupported(query), *returned_vectors(query, self._cached.vector_keys)]

    def prepare(self, deadline: Deadline) -> None:
        self._connection.run(lambda session: None, deadline)

    def query(
        self, query: ParsedQuery, params: Mapping[str, Json], deadline: Deadline, *, max_rows: int
    ) -> Answer:
        # Not `returned_vectors`, which is for users' queries: search reads a graph's vectors through here.
        check_runnable(query, params, self._source.engine.unsupported)
        found = {part: self._passing(test, params, deadline) for part, test in id_tests(query).items()}
        most = max(most_rows(self._source.limits), max_rows)
        request = Request(params, found, query=query, engine_ids=self._source.engine_ids, most_rows=most)
        result = self._connection.run(
            lambda session: read_result(
                session.rows(request), query.analysis.columns, max_rows, most, deadline
            ),
            deadline,
        )
        return result.answer(self._ids.concept_ids(result.nodes(), deadline), self._cached.vector_keys)

    def nodes(self, ids: Collection[str], deadline: Deadline) -> dict[str, Node]:
        return {node.concept_id: node for node in self._whole(self._ids.nodes(ids, deadline), deadline)}

    def links(self, refs: Sequence[LinkRef], deadline: Deadline) -> list[Link]:
        own = [renamed_link(ref, self._ids.node) for ref in refs]
        stored = dict(in_batches(self._connection, lambda s, batch: s.edge_properties(batch), own, deadline))
        if any(ref.handle not in stored for ref in refs):
            raise changed_during_run()
        return [make_link(ref, stored[str(ref.handle)]) for ref in refs]

    def edges(
        self, ids: Collection[str], direction: Direction, types: Collection[str] | None, deadline: Deadline
    ) -> list[LinkRef]:
        if types is not None and not types:
            return []
        sides = {"outgoing": [True], "incoming": [False], "both": [True, False]}[direction]

        def read(session: Session, batch: Sequence[str]) -> Iterator[LinkRef]:
            return (edge for outgoing in sides for edge in session.edges(batch, types, outgoing))

        found = dict.fromkeys(in_batches(self._connection, read, self._ids.nodes(ids, deadline), deadline))
        name = self._ids.concept_ids((end for edge in found for end in (edge.from_id, edge.to_id)), deadline)
        return [renamed_link(edge, name) for edge in found]

    def scan(self, label: str | None, deadline: Deadline) -> Iterator[Node]:
        """Read the ids first, so that no result is left open while the caller works or reads more."""
        nodes = self._connection.run(lambda session: list(session.node_ids(label)), deadline)
        return self._whole(nodes, deadline)

    def _whole(self, nodes: Sequence[str], deadline: Deadline) -> Iterator[Node]:
        stored = in_batches(self._connection, lambda s, ids: s.nodes(ids), nodes, deadline)
        for node, labels, properties in stored:
            concept_id = self._ids.learn(node, properties.get(CONCEPT_ID))
            yield make_node(concept_id, labels, properties, self.settings.label_property)

    def _passing(self, test: IdTest, params: Mapping[str, Json], deadline: Deadline) -> list[str | None]:
        values = test.values(params)
        nodes = self._ids.nodes([value for value in values if isinstance(value, str)], deadline)
        return [*nodes, *([None] if None in values else [])]
