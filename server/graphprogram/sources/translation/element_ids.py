"""Returning nodes, links and paths as their ids alone, and reading those back as references.

The embedded engine's workers import this module, so it must stay quick to import.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from graphprogram.core.graph import LinkRef, NodeRef, PathRef
from graphprogram.cypher.shapes import LINK, NODE, Kind, Shape, list_of

if TYPE_CHECKING:
    from graphprogram.sources.translation.writer import Writer


def ids_of(writer: "Writer", value: str, shape: Shape) -> str:
    """Write a returned value, cut down to ids if it holds only elements."""
    dialect = writer.dialect
    if not shape.only_elements:
        return value
    if shape.kind is Kind.NODE:
        return dialect.node_id.format(value)
    if shape.kind is Kind.LIST:
        return writer.each(value, lambda item: ids_of(writer, item, shape.member))

    def ids(x: str) -> str:
        if shape.kind is Kind.LINK:
            return dialect.link_ids.format(x)
        nodes, links = (formula.format(x) for formula in dialect.path_parts)
        return f"[{ids_of(writer, nodes, list_of(NODE))}, {ids_of(writer, links, list_of(LINK))}]"

    return ids(value) if value in writer.spellings else writer.let(ids, value)


def id_reader(shape: Shape, link: Callable[[Sequence[Any]], LinkRef | None]) -> Callable[[Any], object]:
    """The inverse of `ids_of` for a shape of only elements. `link` reads what the `link_ids` formula gave."""

    def path(ids: Sequence[Any]) -> PathRef | None:
        nodes, links = ids
        return PathRef(tuple(map(str, nodes)), tuple(filter(None, map(link, links)))) if nodes else None

    if shape.kind is not Kind.LIST:
        return _node if shape.kind is Kind.NODE else link if shape.kind is Kind.LINK else path
    item = id_reader(shape.member, link)
    return lambda items: None if items is None else list(map(item, items))


def _node(node: int | str | None) -> NodeRef | None:
    return None if node is None else NodeRef(str(node))
