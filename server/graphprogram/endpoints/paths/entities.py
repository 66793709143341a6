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
    """A node's types. The first is the one that is shown."""
    return (*strings(properties.get(TYPE_PROPERTY)), *labels) or (UNKNOWN_TYPE,)


def strings(value: Json) -> list[str]:
    """The names in a property that holds one name or a list of them."""
    items = value if isinstance(value, list) else [value]
    return [str(item) for item in items if type(item) in (str, int) and item != ""]


def contents(
    nodes: Sequence[Node], limit: int, context: Context
) -> tuple[dict[str, Content], dict[str, str]]:
    """The content of each node that has any, and for each file that could not be fetched, the reason.

    It is the content property, else a passage's own text, else a file's text in IPFS, else the passages.
    """
    graph, deadline = context.graph, context.deadline
    found = {}
    for node in nodes:
        own = node.properties.get(graph.settings.content_property, "")
        if text := _written(own) or _written(node.properties.get(_PASSAGE_TEXT, "")):
            found[node.concept_id] = _cut(text, limit, None)
    files = _files([node for node in nodes if node.concept_id not in found], limit, context)
    found |= {id_: file for id_, file in files.items() if isinstance(file, Content)}

    lacking = [node.concept_id for node in nodes if node.concept_id not in found]
    edges = graph.edges(lacking, "outgoing", [APPEARS, FROM_SOURCE], deadline) if lacking else []
    sources = graph.nodes({edge.to_id for edge in edges}, deadline) if edges else {}
    passages: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for start, _, end in sorted(edge.key for edge in edges):
        if end in sources and (text := _written(sources[end].properties.get(_PASSAGE_TEXT, ""))):
            passages[start][end] = text
    found |= {id_: _cut("\n\n".join(its.values()), limit, list(its)) for id_, its in passages.items()}
    return found, {id_: reason for id_, reason in files.items() if isinstance(reason, str)}


def _files(nodes: Sequence[Node], limit: int, context: Context) -> dict[str, Content | str]:
    """For each File with a `cid`, its text in IPFS or the reason why it has none."""
    cids = {
        node.concept_id: node.properties["cid"]
        for node in nodes
        if "cid" in node.properties and "file" in map(str.casefold, types_of(node.labels, node.properties))
    }
    settings = context.graph.settings
    if not (cids and settings.ipfs_gateway):
        return dict.fromkeys(cids, "The graph's settings name no `ipfs_gateway` to read it from.")
    from graphprogram.endpoints.paths.ipfs import fetch_files, is_cid

    valid = {id_: cid for id_, cid in cids.items() if isinstance(cid, str) and is_cid(cid)}
    fetched = fetch_files(dict.fromkeys(valid.values()), limit, settings, context.deadline)
    return {id_: fetched[valid[id_]] if id_ in valid else "Its `cid` is not a CID." for id_ in cids}


def _written(value: Json) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _cut(text: str, limit: int, sources: list[str] | None) -> Content:
    return Content(text=text[:limit], truncated=len(text) > limit, length=len(text), sources=sources)
