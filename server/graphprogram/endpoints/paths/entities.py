"""A node as an entity: its types, what it came from, and its content."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence

from graphprogram.core.graph import Node
from graphprogram.core.values import Json
from graphprogram.endpoints.endpoint import Context
from graphprogram.endpoints.paths.response import Content
from graphprogram.search.knowledge_model import APPEARS, FROM_SOURCE

TYPE_PROPERTY = "type"
UNKNOWN_TYPE = "unknown"

_PASSAGE_TEXT = "full_text"


def types_of(labels: Sequence[str], properties: Mapping[str, Json]) -> tuple[str, ...]:
    """The first is the one that is shown."""
    return (*strings(properties.get(TYPE_PROPERTY)), *labels) or (UNKNOWN_TYPE,)


def strings(value: Json) -> list[str]:
    """A property that holds one name or a list of them."""
    items = value if isinstance(value, list) else [value]
    return [str(item) for item in items if type(item) in (str, int) and item != ""]


def contents(nodes: Sequence[Node], limit: int, context: Context) -> dict[str, Content]:
    """For those that have any: the content property, else a passage's own text, else their passages."""
    graph, deadline = context.graph, context.deadline
    found = {}
    for node in nodes:
        own = node.properties.get(graph.settings.content_property, "")
        if text := _written(own) or _written(node.properties.get(_PASSAGE_TEXT, "")):
            found[node.concept_id] = _cut(text, limit, None)

    lacking = [node.concept_id for node in nodes if node.concept_id not in found]
    edges = graph.edges(lacking, "outgoing", [APPEARS, FROM_SOURCE], deadline) if lacking else []
    sources = graph.nodes({edge.to_id for edge in edges}, deadline) if edges else {}
    passages: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for start, _, end in sorted(edge.key for edge in edges):
        if end in sources and (text := _written(sources[end].properties.get(_PASSAGE_TEXT, ""))):
            passages[start][end] = text
    return found | {id_: _cut("\n\n".join(its.values()), limit, list(its)) for id_, its in passages.items()}


def _written(value: Json) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _cut(text: str, limit: int, sources: list[str] | None) -> Content:
    return Content(text=text[:limit], truncated=len(text) > limit, length=len(text), sources=sources)
