"""The graph as the evaluator sees it: nodes and relationships that are read when they are first needed."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Protocol, cast

from graphprogram.core.deadline import Deadline
from graphprogram.core.graph import Direction, LinkRef, NodeRef, PathRef
from graphprogram.core.values import Properties
from graphprogram.cypher.evaluator.values import Path, Value, group_key, imported

_BATCH = 500


class Store(Protocol):
    """The reads that a graph file offers."""

    def nodes(
        self, ids: Collection[str], deadline: Deadline
    ) -> Iterator[tuple[str, tuple[str, ...], Properties]]: ...

    def labels(self, deadline: Deadline) -> Iterator[tuple[str, tuple[str, ...]]]: ...

    def edges(
        self, ids: Collection[str], direction: Direction, types: Collection[str] | None, deadline: Deadline
    ) -> list[LinkRef]: ...

    def edge_properties(self, refs: Sequence[LinkRef], deadline: Deadline) -> list[Properties]: ...


class Element:
    """A node or a relationship. There is one object for each, so they compare by identity."""

    __slots__ = ("graph", "known", "stored")
    kind = ""

    def __init__(self, graph: "Graph") -> None:
        self.graph = graph
        self.known: dict[str, Value] = {}
        """The values, null too, of the keys that have been read."""
        self.stored: Properties | None = None

    @property
    def properties(self) -> dict[str, Value]:
        return {key: self.get(key) for key in sorted(self.whole())}

    @property
    def number(self) -> int:
        return self.graph.number(self)

    def get(self, key: str) -> Value:
        if key not in self.known:
            self.known[key] = self.graph.stored_value(self, key)
        return self.known[key]

    def whole(self) -> Properties:
        if self.stored is None:
            self.graph.load(self)
        return self.stored or {}


class Node(Element):
    __slots__ = ("concept_id", "own_labels")
    kind = "node"

    def __init__(self, graph: "Graph", concept_id: str) -> None:
        super().__init__(graph)
        self.concept_id = concept_id
        """The id by which its store knows it."""
        self.own_labels: tuple[str, ...] = ()

    @property
    def labels(self) -> tuple[str, ...]:
        self.whole()
        return self.own_labels


class Relationship(Element):
    __slots__ = ("end", "ref", "start")
    kind = "relationship"

    def __init__(self, graph: "Graph", ref: LinkRef) -> None:
        super().__init__(graph)
        self.ref, self.start, self.end = ref, graph.node(ref.from_id), graph.node(ref.to_id)

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.ref.relationship_type,)


class Graph:
    """What one query has read of a store. Elements are read in batches, in the order in which they came."""

    def __init__(self, store: Store, deadline: Deadline) -> None:
        self._store, self._deadline = store, deadline
        self._nodes: dict[str, Node] = {}
        self._relationships: dict[int | str | None, Relationship] = {}
        self._unread_nodes: list[Node] = []
        self._unread_relationships: list[Relationship] = []
        self._around: dict[tuple[Node, Direction], list[Relationship]] = {}
        self._labelled: dict[str | None, list[Node]] = {}
        self._indexes: dict[tuple[str | None, str], dict[Hashable, list[Node]]] = {}

    def node(self, concept_id: str) -> Node:
        if (found := self._nodes.get(concept_id)) is None:
            found = self._nodes[concept_id] = Node(self, concept_id)
            self._unread_nodes.append(found)
        return found

    def relationship(self, ref: LinkRef) -> Relationship:
        if (found := self._relationships.get(ref.handle)) is None:
            found = self._relationships[ref.handle] = Relationship(self, ref)
            self._unread_relationships.append(found)
        return found

    def value(self, cell: object) -> Value:
        """The evaluator's value for what an engine returned or a store holds."""
        match cell:
            case str() | None:
                return cell
            case NodeRef():
                return self.node(cell.concept_id)
            case LinkRef():
                return self.relationship(cell)
            case PathRef():
                return Path(tuple(map(self.node, cell.nodes)), tuple(map(self.relationship, cell.links)))
            case list():
                return list(map(self.value, cell))
            case dict():
                return {key: self.value(item) for key, item in cell.items()}
        return imported(cell, stored=True)

    def stored_value(self, element: Element, key: str) -> Value:
        if key == "concept_id" and isinstance(element, Node):
            return element.concept_id
        return self.value(element.whole().get(key))

    def number(self, element: Element) -> int:
        """The value of `id`, by which elements also sort."""
        if isinstance(element, Relationship):
            return int(element.ref.handle or 0) - 1
        return self._places[cast(Node, element).concept_id]

    def element_id(self, element: Element) -> str:
        return element.concept_id if isinstance(element, Node) else str(element.number)

    def load(self, element: Element) -> None:
        if isinstance(element, Node):
            ids = {each.concept_id for each in (element, *self._unread_nodes[:_BATCH]) if each.stored is None}
            del self._unread_nodes[:_BATCH]
            for concept_id, labels, stored in self._store.nodes(ids, self._deadline):
                self._nodes[concept_id].own_labels, self._nodes[concept_id].stored = labels, stored
        elif isinstance(element, Relationship):
            batch = [element, *self._unread_relationships[:_BATCH]]
            del self._unread_relationships[:_BATCH]
            read = self._store.edge_properties([each.ref for each in batch], self._deadline)
            for each, stored in zip(batch, read, strict=True):
                each.stored = stored

    @cached_property
    def _places(self) -> dict[str, int]:
        return {concept_id: place for place, (concept_id, _) in enumerate(self._store.labels(self._deadline))}

    def labelled(self, label: str | None) -> list[Node]:
        if label not in self._labelled:
            every = self._store.labels(self._deadline)
            self._labelled[label] = [
                self.node(each) for each, labels in every if not label or label in labels
            ]
        return self._labelled[label]

    def having(self, label: str | None, key: str, values: Iterable[Value]) -> list[Node]:
        """The nodes whose property may equal one of these strings, numbers or booleans."""
        if key == "concept_id":
            ids = list(dict.fromkeys(each for each in values if type(each) is str))
            return [self.node(found[0]) for found in self._store.nodes(ids, self._deadline)]
        if (label, key) not in self._indexes:
            index = self._indexes[label, key] = {}
            for node in self.labelled(label):
                value = node.get(key)
                index.setdefault(group_key(value) if is_simple(value) else Ellipsis, []).append(node)
        keys = dict.fromkeys([*map(group_key, values), Ellipsis])
        return [node for each in keys for node in self._indexes[label, key].get(each, ())]

    def around(self, node: Node, direction: Direction) -> list[Relationship]:
        if (node, direction) not in self._around:
            refs = self._store.edges([node.concept_id], direction, None, self._deadline)
            self._around[node, direction] = list(map(self.relationship, refs))
        return self._around[node, direction]


def is_simple(value: Value) -> bool:
    return value is None or type(value) in (str, int, float, bool)
