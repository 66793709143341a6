"""The map between concept ids and engine ids. A concept id is the id property, or else the engine's id."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import QueryError, UnavailableError
from graphprogram.core.values import INT64, to_json
from graphprogram.sources.remote.connection import Connection
from graphprogram.sources.remote.engine import Engine, Session, StoredNode
from graphprogram.sources.remote.schema import CachedSchema

_I = TypeVar("_I")
_T = TypeVar("_T")
_BATCH = 5000
_MOST_COMPARED = 500
"""The most values that are compared in the engine. For more, one pass over all stored ids costs less."""
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,18})(\.[0-9]+)?")
_NOT_TEXT = re.compile(r"[\x00\ud800-\udfff]")


def in_batches(
    connection: Connection,
    read: Callable[[Session, Sequence[_I]], Iterable[_T]],
    items: Sequence[_I],
    deadline: Deadline,
) -> Iterator[_T]:
    def whole(batch: Sequence[_I], session: Session) -> list[_T]:
        return list(read(session, batch))

    for first in range(0, len(items), _BATCH):
        yield from connection.run(partial(whole, items[first : first + _BATCH]), deadline)


def changed_during_run() -> UnavailableError:
    return UnavailableError("Part of the result left the graph during the run.", "Run the program again.")


class IdMap:
    """The ids of each node that one run meets, so that W is found by the engine's id lookup.

    It is also what notices two nodes with one concept id, before they can become one.
    """

    def __init__(
        self, engine: Engine, connection: Connection, cached: CachedSchema, id_property: str | None
    ) -> None:
        self._engine, self._connection, self._cached = engine, connection, cached
        self._id_property, self._uses_property = id_property, id_property is not None
        self._concept_ids: dict[str, str] = {}
        self._nodes: dict[str, str] = {}
        self._absent: set[str] = set()

    def learn(self, node: str, stored: object) -> str:
        """Record a node with this value of the id property, and give its concept id."""
        concept_id = node if stored is None or not self._uses_property else _as_text(stored)
        if self._concept_ids.get(node, concept_id) != concept_id:
            raise changed_during_run()
        if (other := self._nodes.setdefault(concept_id, node)) != node:
            raise QueryError(
                f"Two nodes go by the concept id {concept_id[:80]!r}: "
                f"in the database they are {other} and {node}.",
                f"Give each node a `{self._id_property}` of its own, choose another `id_property`, or add "
                "`concept_ids=engine` to the graph's URL to use the database's ids instead.",
            )
        self._concept_ids[node] = concept_id
        return concept_id

    def learn_from(self, node: StoredNode) -> str:
        return self.learn(node.id, self._id_property and node.properties.get(self._id_property))

    def concept_ids(self, nodes: Iterable[str], deadline: Deadline) -> Callable[[str], str]:
        """A function from each of these engine ids to its concept id."""
        unknown = list({node for node in nodes if node not in self._concept_ids})
        if self._uses_property:
            self._learn_by_id(unknown, deadline)
        for node in unknown:
            if not self._uses_property:
                self.learn(node, None)
            elif node not in self._concept_ids:
                raise changed_during_run()
        return self._concept_ids.__getitem__

    def nodes(self, ids: Collection[str], deadline: Deadline) -> list[str]:
        """The engine's ids of those that exist, each once and in the order given."""
        unknown = {each for each in ids if each not in self._nodes and each not in self._absent}
        if unknown := {each for each in unknown if not _NOT_TEXT.search(each)}:
            self._learn_by_id([each for each in unknown if self._engine.is_id(each)], deadline)
            if self._uses_property:
                self._search(unknown, deadline)
            self._absent |= unknown - self._nodes.keys()
        return [self._nodes[each] for each in dict.fromkeys(ids) if each in self._nodes]

    def is_known(self, node: str) -> bool:
        return node in self._concept_ids

    def engine_ids(self, ids: Collection[str], deadline: Deadline) -> dict[str, str]:
        """The engine's id for each of those that exist."""
        return {self._concept_ids[node]: node for node in self.nodes(ids, deadline)}

    def node(self, concept_id: str) -> str:
        """The engine's id of a node that was met before."""
        return self._nodes[concept_id]

    def _learn_by_id(self, nodes: Sequence[str], deadline: Deadline) -> None:
        for node, stored in in_batches(
            self._connection, lambda s, batch: s.concept_ids(batch), nodes, deadline
        ):
            self.learn(node, stored)

    def _search(self, wanted: set[str], deadline: Deadline) -> None:
        """Search label by label, which can use an index, and then all nodes if any other may have an id."""
        places = self._cached.id_places
        for label in places.indexed:
            self._learn_by_property(label, wanted, deadline)
        for label in places.scanned:
            if not places.indexed or wanted - self._nodes.keys():
                self._learn_by_property(label, wanted, deadline)
        if (missing := wanted - self._nodes.keys()) and (not places.are_all or self._has_grown(deadline)):
            self._learn_by_property(None, missing, deadline)

    def _has_grown(self, deadline: Deadline) -> bool:
        """Whether a small graph has changed since its schema was read. It may have new labels then."""
        schema = self._cached.schema
        return (
            not schema.sampled
            and self._connection.run(lambda s: s.count_nodes(None), deadline) != schema.nodes
        )

    def _learn_by_property(self, label: str | None, wanted: set[str], deadline: Deadline) -> None:
        numbers = [json.loads(each) for each in wanted if _NUMBER.fullmatch(each)]
        places = self._cached.id_places
        is_compared = label in places.indexed or (label and len(wanted) <= _MOST_COMPARED)
        values: list[str | float] | None = None
        # Otherwise values of every type are read, and compared as text here.
        if is_compared and label not in places.with_other_types:
            values = [*wanted, *(each for each in numbers if type(each) is float or each in INT64)]

        def read(session: Session) -> list[tuple[str, object]]:
            return [pair for pair in session.having_concept_ids(label, values) if _as_text(pair[1]) in wanted]

        for node, stored in self._connection.run(read, deadline):
            self.learn(node, stored)


def _as_text(stored: object) -> str:
    value = to_json(stored)
    return value if isinstance(value, str) else json.dumps(value)
