"""A graph in a database as a Source, whatever its engine."""

import contextlib
from collections.abc import Collection, Iterator, Mapping, Sequence

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import QueryError
from graphprogram.core.graph import Direction, Link, LinkRef, Node, make_link, make_node
from graphprogram.core.schema import GraphSchema
from graphprogram.core.settings import GraphSettings, Limits
from graphprogram.core.values import Json
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.remote.answering import gather, most_rows, renamed_link
from graphprogram.sources.remote.calls import Calls
from graphprogram.sources.remote.engine import Engine, Request, Session
from graphprogram.sources.remote.id_tests import CONCEPT_ID, IdTest, id_tests
from graphprogram.sources.remote.identities import Identities, changed_during_run, in_batches
from graphprogram.sources.remote.schema_cache import Known, SchemaCache
from graphprogram.sources.remote.vectors import returned_vectors
from graphprogram.sources.source import Answer


class RemoteSource:
    def __init__(
        self, name: str, engine: Engine, settings: GraphSettings, limits: Limits, *, engine_ids: bool
    ) -> None:
        self.name, self.engine, self.settings, self.limits = name, engine, settings, limits
        self.engine_ids = engine_ids
        self._schemas = SchemaCache(engine)

    @contextlib.contextmanager
    def snapshot(self, deadline: Deadline) -> Iterator["RemoteSnapshot"]:
        """While the schema is cached, it takes no connection until something is read."""
        known = self._schemas.get(deadline)
        with contextlib.closing(Calls(self.engine, deadline)) as calls:
            yield RemoteSnapshot(self, known, calls)

    def close(self) -> None:
        self._schemas.close()
        self.engine.close()


class RemoteSnapshot:
    def __init__(self, source: RemoteSource, known: Known, calls: Calls) -> None:
        self.name, self.settings, self.version = source.name, source.settings, known.version
        self._source, self._known, self._calls = source, known, calls
        self._identities = Identities(source.engine, calls, known.schema, engine_ids=source.engine_ids)

    def schema(self, deadline: Deadline) -> GraphSchema:
        deadline.check()
        return self._known.schema

    def unsupported(self, query: ParsedQuery) -> Sequence[Problem]:
        if query.problems:
            return ()
        return [*self._source.engine.unsupported(query), *returned_vectors(query, self._known.vector_keys)]

    def prepare(self, deadline: Deadline) -> None:
        self._calls.run(lambda session: None, deadline)

    def query(
        self, query: ParsedQuery, params: Mapping[str, Json], deadline: Deadline, *, max_rows: int
    ) -> Answer:
        # Not `returned_vectors`, which is for users' queries: search reads a graph's vectors through here.
        for problem in query.problems or self._source.engine.unsupported(query):
            raise QueryError(problem.message, problem.hint)
        for name in sorted(query.parameters - params.keys()):
            raise QueryError(f"The parameter `${name}` has no value.", "Give it one in `params`.")
        found = {part: self._passing(test, params, deadline) for part, test in id_tests(query).items()}
        most = max(most_rows(self._source.limits), max_rows)
        request = Request(query, params, found, self._source.engine_ids, most)
        gathered = self._calls.run(
            lambda session: gather(session.rows(request), query.analysis.columns, max_rows, most, deadline),
            deadline,
        )
        return gathered.answer(self._identities.naming(gathered.nodes(), deadline), self._known.vector_keys)

    def nodes(self, ids: Collection[str], deadline: Deadline) -> dict[str, Node]:
        return {
            node.concept_id: node for node in self._whole(self._identities.nodes(ids, deadline), deadline)
        }

    def links(self, refs: Sequence[LinkRef], deadline: Deadline) -> list[Link]:
        own = [renamed_link(ref, self._identities.node) for ref in refs]
        stored = dict(in_batches(self._calls, lambda s, batch: s.edge_properties(batch), own, deadline))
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

        found = dict.fromkeys(in_batches(self._calls, read, self._identities.nodes(ids, deadline), deadline))
        name = self._identities.naming(
            (end for edge in found for end in (edge.from_id, edge.to_id)), deadline
        )
        return [renamed_link(edge, name) for edge in found]

    def scan(self, label: str | None, deadline: Deadline) -> Iterator[Node]:
        """The ids come first, so that no result is left open while the caller works or reads more."""
        return self._whole(self._calls.run(lambda session: list(session.node_ids(label)), deadline), deadline)

    def _whole(self, nodes: Sequence[str], deadline: Deadline) -> Iterator[Node]:
        for node, labels, properties in in_batches(self._calls, lambda s, ids: s.nodes(ids), nodes, deadline):
            concept_id = self._identities.learn(node, properties.get(CONCEPT_ID))
            yield make_node(concept_id, labels, properties, self.settings.label_property)

    def _passing(self, test: IdTest, params: Mapping[str, Json], deadline: Deadline) -> list[str | None]:
        values = test.values(params)
        nodes = self._identities.nodes([value for value in values if isinstance(value, str)], deadline)
        return [*nodes, *([None] if None in values else [])]
