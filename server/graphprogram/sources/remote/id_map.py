"""The map between concept ids and engine ids. A concept id is that property, or else the engine's id."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import QueryError, UnavailableError
from graphprogram.core.schema import UNLABELLED, GraphSchema
from graphprogram.core.values import INT64, to_json
from graphprogram.sources.remote.anchors import CONCEPT_ID
from graphprogram.sources.remote.connection import Connection
from graphprogram.sources.remote.engine import Engine, Session

_I = TypeVar("_I")
_T = TypeVar("_T")
_BATCH = 5000
_MOST_COMPARED = 500
"""The most values that are compared in the engine. For more, one pass over all stored ids costs less."""
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,18}")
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
        self, engine: Engine, connection: Connection, schema: GraphSchema, *, engine_ids: bool
    ) -> None:
        self._engine, self._connection, self._schema = engine, connection, schema
        self._uses_property = not engine_ids
        self._concept_ids: dict[str, str] = {}
        self._nodes: dict[str, str] = {}
        self._absent: set[str] = set()

    def learn(self, node: str, stored: object) -> str:
        """Record a node with this `concept_id` property, and give its concept id."""
        concept_id = node if stored is None or not self._uses_property else _as_text(stored)
        if self._concept_ids.get(node, concept_id) != concept_id:
            raise changed_during_run()
        if (other := self._nodes.setdefault(concept_id, node)) != node:
            raise QueryError(
                f"Two nodes go by the concept id {concept_id[:80]!r}: "
                f"in the database they are {other} and {node}.",
                "Give each node a `concept_id` of its own, or add `concept_ids=engine` to the graph's URL "
                "to use the database's ids instead.",
            )
        self._concept_ids[node] = concept_id
        return concept_id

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

    def node(self, concept_id: str) -> str:
        """The engine's id of a node that was met before."""
        return self._nodes[concept_id]

    def _learn_by_id(self, nodes: Sequence[str], deadline: Deadline) -> None:
        for node, stored in in_batches(
            self._connection, lambda s, batch: s.concept_ids(batch), nodes, deadline
        ):
            self.learn(node, stored)

    def _search(self, wanted: set[str], deadline: Deadline) -> None:
        """Search label by label, which can use an index, and then all nodes, since the schema is a sample."""
        for label in self._schema.labels:
            if label.name != UNLABELLED and any(each.name == CONCEPT_ID for each in label.properties):
                self._learn_by_property(label.name, wanted, deadline)
        if missing := wanted - self._nodes.keys():
            self._learn_by_property(None, missing, deadline)

    def _learn_by_property(self, label: str | None, wanted: set[str], deadline: Deadline) -> None:
        numbers = [int(each) for each in wanted if _WHOLE_NUMBER.fullmatch(each) and int(each) in INT64]
        # With no label there is no index to lose, and values of every type are compared as text here.
        values: list[str | int] | None = (
            [*wanted, *numbers] if label and len(wanted) <= _MOST_COMPARED else None
        )

        def read(session: Session) -> list[tuple[str, object]]:
            return [pair for pair in session.having_concept_ids(label, values) if _as_text(pair[1]) in wanted]

        for node, stored in self._connection.run(read, deadline):
            self.learn(node, stored)


def _as_text(stored: object) -> str:
    value = to_json(stored)
    return value if isinstance(value, str) else json.dumps(value)
