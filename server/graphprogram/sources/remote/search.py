"""The reads that search makes of a database, with nodes by their concept ids."""

from collections.abc import Sequence

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import QueryError
from graphprogram.core.values import Properties
from graphprogram.sources.database_search import NativeIndex
from graphprogram.sources.remote.connection import Connection
from graphprogram.sources.remote.engine import CatalogSession, Session
from graphprogram.sources.remote.id_map import IdMap
from graphprogram.sources.remote.schema import CachedSchema

_EXAMPLES = 3


class RemoteSearch:
    """A DatabaseSearch. Only an engine whose sessions are CatalogSessions has indexes."""

    def __init__(self, connection: Connection, ids: IdMap, cached: CachedSchema) -> None:
        self._connection, self._ids, self._vector_keys = connection, ids, cached.vector_keys
        self.indexes = cached.search_indexes
        self._most_hits = 2 * cached.schema.nodes + 10_000
        """More than the graph has, and few enough for the server's integers."""

    def best(
        self, index: NativeIndex, query: Sequence[float] | Sequence[str], count: int, deadline: Deadline
    ) -> list[tuple[str, float]]:
        count = min(count, self._most_hits)
        hits = self._connection.run(lambda s: list(_with_indexes(s).best(index, query, count)), deadline)
        name = self._ids.concept_ids((node for node, _ in hits), deadline)
        return [(name(node), score) for node, score in hits]

    def examples(self, index: NativeIndex, deadline: Deadline) -> list[Properties]:
        return self._connection.run(lambda s: list(_with_indexes(s).examples(index, _EXAMPLES)), deadline)

    def checksums(
        self, label: str | None, covered: Sequence[NativeIndex], deadline: Deadline
    ) -> dict[str, str] | None:
        try:
            rows = self._connection.run(
                lambda s: list(s.checksums(label, covered, self._vector_keys)), deadline
            )
        except QueryError:
            return None  # The engine cannot compute them, or not for these values.
        return {self._ids.learn(node, stored): str(checksum) for node, stored, checksum in rows}


def _with_indexes(session: Session) -> CatalogSession:
    assert isinstance(session, CatalogSession)
    return session
