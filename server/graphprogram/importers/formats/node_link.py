"""Node-link JSON from NetworkX, D3, vis.js and Graphology, and bare lists of nodes or edges."""

from collections.abc import Iterator, Sequence

from graphprogram.importers.attributes import add_attributed_edge, add_attributed_node
from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.json_input import (
    JsonObject,
    as_list,
    first_object,
    json_document,
    json_records,
    objects_in,
    warn_unread,
    without,
)
from graphprogram.importers.names import END_NAMES, ID_NAMES, folded

_EDGE_LISTS = ("links", "edges", "relationships")
_NESTED = ("properties", "attributes")


def recognises(file: InputFile) -> bool:
    first = first_object(file)
    return _is_graph(first) or bool(_ends(first, file) or _key(first, file.options.id_column, *ID_NAMES))


def read(files: Sequence[InputFile], draft: Draft) -> None:
    for file in files:
        if _is_graph(first_object(file)):
            _read_graph(json_document(file), file, draft)
            continue
        for place, record in json_records(file):
            if _ends(record, file):
                _add_edge(record, place, file, draft)
            else:
                _add_node(record, _key(record, file.options.id_column, *ID_NAMES), place, draft)


def _is_graph(value: JsonObject) -> bool:
    return any(isinstance(value.get(key), list) for key in ("nodes", *_EDGE_LISTS)) and (
        "nodes" in value or "id" not in value
    )


def _read_graph(graph: JsonObject, file: InputFile, draft: Draft) -> None:
    warn_unread(graph, ("nodes", "adjacency", *_EDGE_LISTS), file)
    nodes = list(objects_in(graph, "nodes", file.name, required=False))
    edges = [edge for key in _EDGE_LISTS for edge in objects_in(graph, key, file.name, required=False)]
    edges += _adjacent(graph, nodes, file)
    names = (file.options.id_column, *ID_NAMES, "key")
    # D3's nodes may have no id: links then give a node's position, or its name.
    unnamed = not any(_key(node, *names) for _, node in nodes)
    by_position = unnamed and all(type(edge.get("source")) is int for _, edge in edges)
    for place, node in nodes:
        if by_position:
            add_attributed_node(draft, place, place.number - 1, node)
        elif unnamed:
            add_attributed_node(draft, place, node.get("name"), node)
        else:
            _add_node(node, _key(node, *names), place, draft)
    for place, edge in edges:
        _add_edge(without(edge, "key") if graph.get("multigraph") else edge, place, file, draft)
    if edges and graph.get("directed") is False:
        draft.warn_undirected(file.name)


def _adjacent(
    graph: JsonObject, nodes: list[tuple[Place, JsonObject]], file: InputFile
) -> Iterator[tuple[Place, JsonObject]]:
    """The edges of NetworkX's adjacency form, which lists an undirected edge twice."""
    if "adjacency" not in graph:
        return
    lists = as_list(graph["adjacency"])
    if len(lists) != len(nodes):
        raise file.line(1).error("`adjacency` does not have one list for each node.", "Export it again.")
    passed = set()
    for (place, node), neighbours in zip(nodes, lists, strict=True):
        for _, neighbour in objects_in({"adjacency": neighbours}, "adjacency", str(place)):
            if graph.get("directed") or repr(neighbour.get("id")) not in passed:
                ends = {"source": node.get("id"), "target": neighbour.get("id")}
                yield place, without(neighbour, "id") | ends
        passed.add(repr(node.get("id")))


def _add_node(node: JsonObject, id_key: str | None, place: Place, draft: Draft) -> None:
    if id_key is None:
        raise place.error(
            "the node has no `id`.", "Add it, or name the member that holds it with --id-column."
        )
    draft.names_seen.add(id_key)
    attributes = without(node, id_key) if folded(id_key) in ("id", "key") else node
    add_attributed_node(draft, place, node[id_key], _flattened(attributes))


def _add_edge(edge: JsonObject, place: Place, file: InputFile, draft: Draft) -> None:
    ends = _ends(edge, file)
    if ends is None:
        raise place.error(
            f"the edge has no `source` and `target`, but {shown(list(edge))}.",
            "Add them, or name its ends with --source-column and --target-column.",
        )
    draft.names_seen.update(ends)
    # D3 replaces an end with the whole node once it has drawn the graph.
    start, end = (edge[key].get("id") if isinstance(edge[key], dict) else edge[key] for key in ends)
    add_attributed_edge(draft, place, start, end, _flattened(without(edge, *ends)))


def _ends(edge: JsonObject, file: InputFile) -> tuple[str, str] | None:
    for usual_start, usual_end in END_NAMES:
        start = _key(edge, file.options.source_column, usual_start)
        end = _key(edge, file.options.target_column, usual_end)
        if start and end:
            return start, end
    return None


def _key(item: JsonObject, *names: str | None) -> str | None:
    for name in filter(None, names):
        if name in item:
            return name
        if like := [key for key in item if folded(key) == folded(name)]:
            return like[0]
    return None


def _flattened(attributes: JsonObject) -> JsonObject:
    for key in _NESTED:
        nested = attributes.get(key)
        if isinstance(nested, dict) and not nested.keys() & attributes.keys():
            return without(attributes, key) | nested
    return attributes
