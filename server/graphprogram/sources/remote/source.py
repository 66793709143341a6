"""A graph in a database as a Source, whatever its engine."""

import contextlib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

from graphprogram.core.deadline import Deadline
from graphprogram.core.graph import Direction, Link, LinkRef, Node, make_link, make_node
from graphprogram.core.progress import Progress, no_progress
from graphprogram.core.schema import GraphSchema
from graphprogram.core.settings import GraphSettings, Limits
from graphprogram.core.values import Json
from graphprogram.cypher import tree
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.types import Type
from graphprogram.sources.answers import Answer
from graphprogram.sources.conversation import Workers
from graphprogram.sources.evaluation.database import Translator, answer, refusals
from graphprogram.sources.remote.connection import Connection
from graphprogram.sources.remote.database import RemoteDatabase, edge_properties, edges_at
from graphprogram.sources.remote.engine import Engine, StoredNode
from graphprogram.sources.remote.id_map import IdMap, in_batches
from graphprogram.sources.remote.results import (
    in_concept_ids,
    renamed_link,
    returned_vectors,
)
from graphprogram.sources.remote.schema import CachedSchema, SchemaCache
from graphprogram.sources.remote.search import RemoteSearch
from graphprogram.sources.source import Capabilities, check_runnable

_ODD_OFFSET = re.compile(r"[+-]\d\d:\d\d:(?!00)\d\d$")
_ODD_OFFSET_WARNING = (
    "The Neo4j driver cuts a time's offset to whole minutes. To keep its seconds, return `toString` of it."
)
_MOST_READ_AHEAD = 500
"""The most nodes that are read whole to learn their concept ids, which saves a later round trip."""


class RemoteSource:
    def __init__(
        self,
        name: str,
        engine: Engine,
        settings: GraphSettings,
        limits: Limits,
        workers: Workers,
        *,
        id_property: str | None,
    ) -> None:
        self.name, self.engine, self.settings, self.limits = name, engine, settings, limits
        self.workers, self.id_property = workers, id_property
        self._schemas = SchemaCache(engine, id_property)

    @contextlib.contextmanager
    def snapshot(self, deadline: Deadline) -> Iterator["RemoteSnapshot"]:
        """Open a snapshot. While the schema is cached, it takes no connection until something is read."""
        cached = self._schemas.get(deadline)
        with contextlib.closing(Connection(self.engine, deadline)) as connection:
            yield RemoteSnapshot(self, cached, connection)

    @property
    def translator(self) -> Translator:
        return Translator(self.engine.name, self.engine.exactness, self._unsupported)

    def _unsupported(self, query: ParsedQuery, parameters: Mapping[str, Type]) -> Sequence[Problem]:
        return self.engine.unsupported(query)

    def close(self) -> None:
        self._schemas.close()
        self.engine.close()


class RemoteSnapshot:
    def __init__(self, source: RemoteSource, cached: CachedSchema, connection: Connection) -> None:
        self.name, self.settings, self.version = source.name, source.settings, cached.version
        self._source, self._cached, self._connection = source, cached, connection
        self._ids = IdMap(source.engine, connection, cached, source.id_property)
        self._read_ahead: dict[str, Node] = {}
        """Nodes that were read whole when a query returned them, by the engine's id."""
        self.capabilities = Capabilities(
            search=RemoteSearch(connection, self._ids, cached), engine=source.engine.name
        )

    def schema(self, deadline: Deadline) -> GraphSchema:
        deadline.check()
        return self._cached.schema

    def unsupported(self, query: ParsedQuery) -> Sequence[Problem]:
        if query.problems:
            return ()
        return [*refusals(self._source.translator, query), *returned_vectors(query, self._cached.vector_keys)]

    def prepare(self, deadline: Deadline, progress: Progress = no_progress) -> None:
        self._connection.run(lambda session: None, deadline)

    def query(
        self, query: ParsedQuery, params: Mapping[str, Json], deadline: Deadline, *, max_rows: int
    ) -> Answer:
        # Not `returned_vectors`, which is for users' queries: search reads a graph's vectors through here.
        source = self._source
        check_runnable(query, params, partial(refusals, source.translator))
        database = RemoteDatabase(
            source.engine, self._connection, self._ids, deadline, max_rows, source.limits
        )
        result = answer(
            source.translator,
            database,
            self._cached.schema,
            source.workers,
            query,
            params,
            deadline,
            max_rows,
        )
        named = dict.fromkeys([*result.nodes, *(link[end] for link in result.links for end in (0, 2))])
        new = [node for node in named if not self._ids.is_known(node)]
        if source.id_property and 0 < len(new) <= _MOST_READ_AHEAD:
            self._read_ahead.update(self._whole(new, deadline))
        result = in_concept_ids(result, self._ids.concept_ids(named, deadline), self._cached.vector_keys)
        if not source.engine.exactness and _has_odd_offset(query, params):
            result = result._replace(warnings=[_ODD_OFFSET_WARNING])
        return result.answer(column.name for column in query.analysis.columns)

    def nodes(self, ids: Collection[str], deadline: Deadline) -> dict[str, Node]:
        wanted = self._ids.nodes(ids, deadline)
        found = {node: self._read_ahead.pop(node) for node in wanted if node in self._read_ahead}
        found.update(self._whole([node for node in wanted if node not in found], deadline))
        return {found[node].concept_id: found[node] for node in wanted if node in found}

    def links(self, refs: Sequence[LinkRef], deadline: Deadline) -> list[Link]:
        own = [renamed_link(ref, self._ids.node) for ref in refs]
        return list(map(make_link, refs, edge_properties(self._connection, own, deadline)))

    def edges(
        self, ids: Collection[str], direction: Direction, types: Collection[str] | None, deadline: Deadline
    ) -> list[LinkRef]:
        found = edges_at(self._connection, self._ids.nodes(ids, deadline), direction, types, deadline)
        name = self._ids.concept_ids((end for edge in found for end in (edge.from_id, edge.to_id)), deadline)
        return [renamed_link(edge, name) for edge in found]

    def scan(self, label: str | None, deadline: Deadline) -> Iterator[Node]:
        """Read the ids first, so that no result is left open while the caller works or reads more."""
        nodes = self._connection.run(lambda session: list(session.node_ids(label)), deadline)
        return (node for _, node in self._whole(nodes, deadline))

    def _whole(self, nodes: Sequence[str], deadline: Deadline) -> Iterator[tuple[str, Node]]:
        keys = self._cached.vector_keys
        return map(
            self._node, in_batches(self._connection, lambda s, ids: s.nodes(ids, keys), nodes, deadline)
        )

    def _node(self, stored: StoredNode) -> tuple[str, Node]:
        concept_id = self._ids.learn_from(stored)
        return stored.id, make_node(
            concept_id, stored.labels, stored.properties, self.settings.label_property
        )


def _has_odd_offset(query: ParsedQuery, params: Mapping[str, Json]) -> bool:
    """Whether a query is given an offset from UTC that has seconds."""
    written = (part.value for part in query.parts if isinstance(part, tree.Constant))
    return any(isinstance(each, str) and _ODD_OFFSET.search(each) for each in (*written, *params.values()))
