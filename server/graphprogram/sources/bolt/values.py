"""The conversion of the Bolt driver's values to ours."""

from collections.abc import Iterable
from typing import Any

from neo4j import graph, spatial, time, vector

from graphprogram.core.graph import LinkRef, NodeRef, PathRef
from graphprogram.core.values import Coordinates
from graphprogram.cypher.temporal.durations import Duration

_AS_THEY_ARE = frozenset({str, int, float, bool, type(None)})


def converted_items(items: Iterable[Any]) -> list[Any]:
    return [item if type(item) in _AS_THEY_ARE else _converted(item) for item in items]


def _converted(value: Any) -> object:
    match value:
        case list():
            return converted_items(value)
        case dict():
            is_plain = _AS_THEY_ARE.issuperset(map(type, value.values()))
            return value if is_plain else dict(zip(value, converted_items(value.values()), strict=True))
        # A duration and a point are tuples to the driver, and a node is a mapping.
        case time.Duration():
            return Duration(value.months, value.days, value.seconds, value.nanoseconds)
        case spatial.WGS84Point():
            return Coordinates(zip(("longitude", "latitude", "height"), value, strict=False))
        case spatial.Point():
            return Coordinates(zip("xyz", value, strict=False))
        case time.Date() | time.Time() | time.DateTime():
            return _moment(value)
        case graph.Node():
            return NodeRef(value.element_id)
        case graph.Relationship():
            return _link(value)
        case graph.Path():
            return PathRef(
                tuple(node.element_id for node in value.nodes), tuple(map(_link, value.relationships))
            )
        case vector.Vector():
            return value.to_native()
        case bytes() | bytearray():
            return list(value)
    return str(value)


def _moment(value: time.Date | time.Time | time.DateTime) -> object:
    """Python's own type, which stops at microseconds, or else ISO 8601 with every digit."""
    if isinstance(value, time.Date) or not value.nanosecond % 1000:
        return value.to_native()
    return value.iso_format().replace("+00:00", "Z")


def _link(link: graph.Relationship) -> LinkRef:
    start, end = link.nodes
    assert start is not None and end is not None
    return LinkRef(start.element_id, link.type, end.element_id, link.element_id)
