"""The run of our evaluator in a worker, on a database's rows. It reads more by asking the server."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import LimitError
from graphprogram.core.graph import Direction, LinkRef, NodeRef
from graphprogram.core.values import Coordinates, Properties
from graphprogram.cypher.evaluator.clauses import Evaluator, Tail
from graphprogram.cypher.evaluator.graph import Element, Graph, Node, Relationship, Store
from graphprogram.cypher.evaluator.points import point_of
from graphprogram.cypher.evaluator.values import Value, imported
from graphprogram.cypher.literals import quote_name
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.answers import Reduced
from graphprogram.sources.conversation import Ask
from graphprogram.sources.evaluation.results import evaluated

MOST_ROWS = 100_000
"""The most rows that are moved to the evaluator from one head, and the most elements that it reads."""
_ROUND_TRIP = 20
"""The cost of a question, in rows."""


class TooLargeError(LimitError):
    """The error that the evaluator would need too much of the graph."""


class Head(NamedTuple):
    """The first rows of a head."""

    rows: Sequence[Sequence[object]]
    is_whole: bool = True

    def cells(self) -> Iterator[Sequence[object]]:
        yield from self.rows
        if not self.is_whole:
            raise TooLargeError("The head has more rows.")


@dataclass(frozen=True, slots=True)
class Evaluation:
    """A query to finish. Called in a worker, it gives the answer in the engine's ids."""

    query: ParsedQuery
    params: Mapping[str, object]
    now: int
    branches: Sequence[tuple[Head, Tail]]
    max_rows: int
    number: Callable[[str], int]

    def __call__(self, ask: Ask) -> Reduced:
        evaluator = Evaluator(self.query, self.params, self.now, _Graph(_Store(ask), self.number))
        rows = evaluator.finish((head.cells(), tail) for head, tail in self.branches)
        return evaluated(rows, self.query, self.max_rows)


class _Store:
    def __init__(self, ask: Ask) -> None:
        self._ask, self._left = ask, MOST_ROWS
        self.concept_ids: dict[str, str] = {}

    def read(self, name: str, *arguments: object) -> list[Any]:
        """Call one of the database's methods."""
        found: list[Any] = self._ask((name, arguments))
        self._left -= _ROUND_TRIP + len(found)
        if self._left < 0:
            raise TooLargeError("The evaluator has read too much.")
        return found

    def nodes(
        self, ids: Collection[str], deadline: Deadline
    ) -> Iterator[tuple[str, tuple[str, ...], Properties]]:
        for node, concept_id, labels, stored in self.read("nodes", list(ids)):
            self.concept_ids[node] = concept_id
            yield node, tuple(labels), stored

    def edges(
        self, ids: Collection[str], direction: Direction, types: Collection[str] | None, deadline: Deadline
    ) -> list[LinkRef]:
        return self.read("edges", list(ids), direction, types)

    def edge_properties(self, refs: Sequence[LinkRef], deadline: Deadline) -> list[Properties]:
        return self.read("edge_properties", refs)


class _Graph(Graph):
    """A database's graph, whose elements go by the engine's ids and are found by queries."""

    def __init__(self, store: _Store, number: Callable[[str], int]) -> None:
        super().__init__(cast(Store, store), Deadline())
        self._database, self._number = store, number
        self._found: dict[tuple[str, str], list[Node]] = {}

    def value(self, cell: object) -> Value:
        if isinstance(cell, Coordinates):
            return point_of(cell)
        return super().value(cell) if isinstance(cell, tuple | list | dict) else imported(cell)

    def stored_value(self, element: Element, key: str) -> Value:
        stored = element.whole()
        if key == "concept_id" and isinstance(element, Node):
            return self._database.concept_ids[element.concept_id]
        return self.value(stored.get(key))

    def number(self, element: Element) -> int:
        return self._number(self.element_id(element))

    def element_id(self, element: Element) -> str:
        return (
            str(element.ref.handle) if isinstance(element, Relationship) else cast(Node, element).concept_id
        )

    def labelled(self, label: str | None) -> list[Node]:
        return self._matching(label, "", [])

    def having(self, label: str | None, key: str, values: Iterable[Value]) -> list[Node]:
        wanted = [each for each in values if each is not None]
        if any(type(each) is float and not math.isfinite(each) for each in wanted):
            return self.labelled(label)
        return self._matching(label, f"WHERE n.{quote_name(key)} IN $values", wanted)

    def _matching(self, label: str | None, where: str, values: list[Value]) -> list[Node]:
        text = f"MATCH (n{':' + quote_name(label) if label else ''}) {where} RETURN n"
        if (key := (text, repr(values))) not in self._found:
            rows = self._database.read("rows", text, {"values": values})
            self._found[key] = [self.node(cast(NodeRef, node).concept_id) for (node,) in rows]
        return self._found[key]
