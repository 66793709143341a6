"""Reading the engine's rows as references and the user's own values."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from typing import Any

import kglite

from graphprogram.core.graph import LinkRef, NodeRef, PathRef
from graphprogram.cypher.shapes import Kind, Shape
from graphprogram.sources.answers import Duration
from graphprogram.sources.embedded.encoding import CONCEPT_ID, EDGE_ROW, KEY_PREFIX, OPTIONAL_KEYS, user_name
from graphprogram.sources.embedded.messages import Fetch

_type_name = cache(user_name)


class RowReader:
    def __init__(self, graph: kglite.KnowledgeGraph) -> None:
        self._graph = graph

    def read(self, result: kglite.ResultView, columns: Sequence[Fetch]) -> Iterator[Sequence[object]]:
        if not len(result):
            return iter(())
        readers = [_id_reader(column.shape) if column.by_id else self._value for column in columns]
        values = [result.column(column.name) for column in columns]
        return zip(*map(map, readers, values), strict=True)

    def _value(self, value: Any) -> object:
        if type(value) is list:
            return [self._value(item) for item in value]
        if type(value) is not dict:
            return value
        if "labels" in value:
            return NodeRef(value["properties"][CONCEPT_ID])
        if "start" in value:
            return self._whole_link(value)
        if "relationships" in value:
            nodes = tuple(node["properties"][CONCEPT_ID] for node in value["nodes"])
            return PathRef(nodes, tuple(map(self._whole_link, value["relationships"])))
        if "months" in value:
            return Duration(**value)
        if "latitude" in value:
            return value
        absent = [key for key in value.get(OPTIONAL_KEYS, ()) if value[key] is None]
        return {
            key.removeprefix(KEY_PREFIX): self._value(item)
            for key, item in value.items()
            if key.startswith(KEY_PREFIX) and key not in absent
        }

    def _whole_link(self, link: dict[str, Any]) -> LinkRef:
        ids = self._concept_ids
        return LinkRef(
            ids[link["start"]], _type_name(link["type"]), ids[link["end"]], link["properties"][EDGE_ROW]
        )

    @cached_property
    def _concept_ids(self) -> dict[int, str]:
        """A whole relationship names its ends by their places in the engine."""
        result = self._graph.cypher(
            f"MATCH (n) RETURN elementId(n) AS place, n.{CONCEPT_ID} AS id", timeout_ms=0
        )
        assert isinstance(result, kglite.ResultView)
        return dict(zip(map(int, result.column("place")), result.column("id"), strict=True))


def _id_reader(shape: Shape) -> Callable[[Any], object]:
    """The inverse of the translation's `ids_of`."""
    if shape.kind is not Kind.LIST:
        return _node if shape.kind is Kind.NODE else _link if shape.kind is Kind.LINK else _path
    item = _id_reader(shape.member)
    return lambda items: None if items is None else list(map(item, items))


def _node(concept_id: str | None) -> NodeRef | None:
    return None if concept_id is None else NodeRef(concept_id)


def _link(ids: list[Any]) -> LinkRef | None:
    return None if ids[3] is None else LinkRef(ids[0], _type_name(ids[1]), ids[2], ids[3])


def _path(ids: list[Any]) -> PathRef | None:
    nodes, links = ids
    return PathRef(tuple(nodes), tuple(filter(None, map(_link, links)))) if nodes else None
