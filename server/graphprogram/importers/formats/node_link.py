"""Node-link JSON from NetworkX, D3, vis.js and Graphology, and bare lists of nodes or edges."""

import itertools
import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from graphprogram.importers.attributes import add_attributed_edge, add_attributed_node
from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.json_input import (
    JsonObject,
    as_list,
    first_object,
    is_list,
    json_document,
    json_records,
    objects_in,
    warn_unread,
    without,
)
from graphprogram.importers.names import (
    END_NAMES,
    ID_NAMES,
    LABEL_NAMES,
    TYPE_NAMES,
    file_stem,
    folded,
    telling_names,
)
from graphprogram.importers.tables.periods import may_be_period, report_period, time_bounds

_EDGE_LISTS = ("links", "edges", "relationships")
_POSITION = re.compile(r"0|[1-9][0-9]{0,17}")
_NESTED = ("properties", "attributes")


def recognises(file: InputFile) -> bool:
    first = first_object(file)
    return _is_graph(first) or bool(_ends(first, file) or _key(first, file.options.id_column, *ID_NAMES))


def read(files: Sequence[InputFile], draft: Draft) -> None:
    lists = [file for file in files if not _is_graph(first_object(file))]
    with_periods = [file for file in lists if _has_periods(file, lists, draft)]
    given = _names_from_files(lists, with_periods, draft)
    for file in files:
        if _is_graph(first_object(file)):
            _read_graph(json_document(file), file, draft)
            continue
        has_edges = file not in with_periods
        for place, record in json_records(file):
            if has_edges and _ends(record, file):
                start, end, attributes = _split(record, place, file, draft)
                add_attributed_edge(
                    draft, place, start, end, _flattened(attributes), given.get((file, "type"))
                )
            else:
                _add_node(
                    record,
                    _key(record, file.options.id_column, *ID_NAMES),
                    place,
                    draft,
                    given.get((file, "label")),
                )


def _has_periods(file: InputFile, lists: list[InputFile], draft: Draft) -> bool:
    """Whether a list's `from` and `to` hold times that are no nodes' ids, which is then reported."""
    first, id_names = first_object(file), (file.options.id_column, *ID_NAMES)
    ends = _ends(first, file)
    if not ends or not may_be_period(ends, without(first, *ends), file.options):
        return False
    bounds = time_bounds([record.get(end) for end in ends] for _, record in json_records(file))
    nodes = (record for each in lists for _, record in json_records(each) if not _ends(record, each))
    ids = itertools.chain(draft.ids, (str(node.get(_key(node, *id_names) or "")) for node in nodes))
    if not bounds or not bounds.isdisjoint(ids):
        return False
    report_period(bounds, file.line(1), draft.warnings, has_ids=bool(_key(first, *id_names)))
    return True


def _names_from_files(
    lists: list[InputFile], with_periods: list[InputFile], draft: Draft
) -> dict[tuple[InputFile, str], str]:
    """The label or type from each file's name, where the first objects of several files have none."""
    options = draft.options
    lacking: dict[str, list[InputFile]] = {"label": [], "type": []}
    for file in lists:
        first = _flattened(first_object(file))
        if _ends(first, file) and file not in with_periods:
            if not options.has_default_type and not _key(first, options.type_column, *TYPE_NAMES):
                lacking["type"].append(file)
        elif not options.default_label and not _key(first, options.label_column, *LABEL_NAMES):
            lacking["label"].append(file)
    given = {}
    for what, files in lacking.items():
        for file, name in zip(files, telling_names([file_stem(f.path.name) for f in files]), strict=True):
            if name:
                given[file, what] = name
                file.notes.append(f"The {what} {shown(name)} is from its name.")
    return given


def _is_graph(value: JsonObject) -> bool:
    return any(is_list(value.get(key)) for key in ("nodes", *_EDGE_LISTS)) and (
        "nodes" in value or "id" not in value
    )


def _read_graph(graph: JsonObject, file: InputFile, draft: Draft) -> None:
    warn_unread(graph, ("nodes", "adjacency", *_EDGE_LISTS), file)
    nodes = partial(objects_in, graph, "nodes", file.name, required=False)
    names = (file.options.id_column, *ID_NAMES, "key")
    # D3's nodes may have no id: links then give a node's position, or its name.
    unnamed = not any(_key(node, *names) for _, node in nodes())
    by_position = unnamed and all(type(edge.get("source")) is int for _, edge in _edges(graph, file))
    ids = []
    for place, node in nodes():
        if unnamed:
            ids.append(place.number - 1 if by_position else node.get("name"))
            add_attributed_node(draft, place, ids[-1], node)
        else:
            ids.append(_add_node(node, _key(node, *names), place, draft))
    has_positions = _ends_are_positions(graph, len(ids), file, draft)
    for place, edge in _edges(graph, file):
        start, end, attributes = _split(edge, place, file, draft)
        if graph.get("multigraph"):
            attributes.pop("key", None)
        if has_positions:
            start, end = ids[int(start)], ids[int(end)]
        add_attributed_edge(draft, place, start, end, _flattened(attributes))
    if graph.get("directed") is False and any(_edges(graph, file)):
        draft.warn_undirected(file.name)


def _ends_are_positions(graph: JsonObject, count: int, file: InputFile, draft: Draft) -> bool:
    """Whether the edges give places in the list of nodes, as they did before version 4 of D3."""
    found = False
    for place, edge in _edges(graph, file):
        for end in _split(edge, place, file, draft)[:2]:
            if not _POSITION.fullmatch(str(end)) or int(end) >= count or str(end) in draft.ids:
                return False
        found = True
    if found:
        draft.warnings.add(
            f"{file.name}: no edge's end is a node's id, so the ends are read as positions in `nodes`, "
            "counted from 0."
        )
    return found


def _edges(graph: JsonObject, file: InputFile) -> Iterator[tuple[Place, JsonObject]]:
    for key in _EDGE_LISTS:
        yield from objects_in(graph, key, file.name, required=False)
    if "adjacency" in graph:
        yield from _adjacent(graph, file)


def _adjacent(graph: JsonObject, file: InputFile) -> Iterator[tuple[Place, JsonObject]]:
    """The edges of NetworkX's adjacency form, which lists an undirected edge twice."""
    lists = graph["adjacency"] if is_list(graph["adjacency"]) else as_list(graph["adjacency"])
    if len(lists) != len(graph.get("nodes") or ()):
        raise file.line(1).error("`adjacency` does not have one list for each node.", "Export it again.")
    passed = set()
    nodes = objects_in(graph, "nodes", file.name, required=False)
    for (place, node), neighbours in zip(nodes, lists, strict=True):
        for _, neighbour in objects_in({"adjacency": neighbours}, "adjacency", str(place)):
            if graph.get("directed") or repr(neighbour.get("id")) not in passed:
                ends = {"source": node.get("id"), "target": neighbour.get("id")}
                yield place, without(neighbour, "id") | ends
        passed.add(repr(node.get("id")))


def _add_node(
    node: JsonObject, id_key: str | None, place: Place, draft: Draft, default_label: str | None = None
) -> object:
    """Add a node, and give its id."""
    if id_key is None:
        raise place.error(
            "the node has no `id`.", "Add it, or name the member that holds it with --id-column."
        )
    draft.names_seen.add(id_key)
    attributes = without(node, id_key) if folded(id_key) in ("id", "key") else node
    add_attributed_node(draft, place, node[id_key], _flattened(attributes), default_label)
    return node[id_key]


def _split(edge: JsonObject, place: Place, file: InputFile, draft: Draft) -> tuple[Any, Any, JsonObject]:
    """An edge's start, end and other members."""
    ends = _ends(edge, file)
    if ends is None:
        raise place.error(
            f"the edge has no `source` and `target`, but {shown(list(edge))}.",
            "Add them, or name its ends with --source-column and --target-column.",
        )
    draft.names_seen.update(ends)
    # D3 replaces an end with the whole node once it has drawn the graph.
    start, end = (edge[key].get("id") if isinstance(edge[key], dict) else edge[key] for key in ends)
    return start, end, without(edge, *ends)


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
