"""A result as GraphML."""

import re
from collections.abc import Iterator

from graphprogram.core.values import INT64, Json
from graphprogram.execution.results import RunResult
from graphprogram.exporters.records import as_text, beside_the_graph, link_attributes, node_attributes

_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
)
_TYPES = {bool: "boolean", int: "long", float: "double"}


def to_graphml(run: RunResult) -> str:
    graph = beside_the_graph(run)
    nodes = [_labels(node.labels) | node_attributes(node, ("labels",)) for node in run.result.nodes]
    edges = [
        {"relationship_type": link.relationship_type} | link_attributes(link, ("relationship_type",))
        for link in run.result.links
    ]
    keys = {
        kind: _Keys(kind, items) for kind, items in (("graph", [graph]), ("node", nodes), ("edge", edges))
    }
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(line for of_a_kind in keys.values() for line in of_a_kind.declarations()),
        f'  <graph edgedefault="directed">{keys["graph"].data(graph)}',
    ]
    for node, attributes in zip(run.result.nodes, nodes, strict=True):
        lines.append(f'    <node id="{_escaped(node.concept_id)}">{keys["node"].data(attributes)}</node>')
    for link, attributes in zip(run.result.links, edges, strict=True):
        ends = f'source="{_escaped(link.from_id)}" target="{_escaped(link.to_id)}"'
        lines.append(f"    <edge {ends}>{keys['edge'].data(attributes)}</edge>")
    return "\n".join([*lines, "  </graph>", "</graphml>", ""])


class _Keys:
    """The declared keys. An attribute gets one for each type that it has, so every value keeps its own."""

    def __init__(self, kind: str, items: list[dict[str, Json]]) -> None:
        self._kind = kind
        found = {(name, _type(value)): None for attributes in items for name, value in attributes.items()}
        self._ids = {key: f"{kind[0]}{number}" for number, key in enumerate(found)}

    def declarations(self) -> Iterator[str]:
        for (name, type_), id_ in self._ids.items():
            yield f'  <key id="{id_}" for="{self._kind}" attr.name="{_escaped(name)}" {type_}/>'

    def data(self, attributes: dict[str, Json]) -> str:
        return "".join(
            f'<data key="{self._ids[name, _type(value)]}">{_escaped(as_text(value))}</data>'
            for name, value in attributes.items()
        )


def _labels(labels: tuple[str, ...]) -> dict[str, Json]:
    """Write labels as APOC does."""
    return {"labels": "".join(":" + label.replace(":", "\\:") for label in labels)} if labels else {}


def _type(value: Json) -> str:
    if isinstance(value, list):
        return 'attr.type="string" attr.list="string"'  # APOC's mark for a list in JSON; others read text.
    too_large = type(value) is int and value not in INT64
    return f'attr.type="{"string" if too_large else _TYPES.get(type(value), "string")}"'


def _escaped(text: str) -> str:
    """Escape text for XML. It cannot hold most control characters, so they are spelt out as in JSON."""
    return _NOT_IN_XML.sub(lambda match: f"\\u{ord(match[0]):04x}", text).translate(_ESCAPES)
