"""Filling the engine from a graph file.

It goes through Cypher. The engine's bulk loader forces each column to one type and merges some parallel
edges, and is no faster than a CREATE that names its keys.
"""

import contextlib
import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from pathlib import Path

import kglite

from graphprogram.core.deadline import Deadline
from graphprogram.core.values import Properties
from graphprogram.sources.embedded.encoding import (
    CONCEPT_ID,
    EDGE_ROW,
    KEY_PREFIX,
    NO_LABEL,
    NODE_ROW,
    engine_column,
    engine_map,
    engine_name,
)
from graphprogram.storage.graph_file import GraphFile

_BATCH = 20_000
_STATEMENT = 1000
_PLAIN_KEY = re.compile(r"\w+", re.ASCII)


def load_graph(path: Path) -> kglite.KnowledgeGraph:
    graph = kglite.KnowledgeGraph()
    with contextlib.closing(GraphFile(path)) as file:
        _load_nodes(file, graph)
        _load_edges(file, graph)
    return graph


def _load_nodes(file: GraphFile, graph: kglite.KnowledgeGraph) -> None:
    """With SET, since a CREATE refuses a key that earlier nodes of its label lacked."""
    nodes = enumerate(file.scan(None, Deadline()), 1)
    while batch := list(itertools.islice(nodes, _BATCH)):
        by_labels = defaultdict(list)
        for row, node in batch:
            by_labels[node.labels].append([node.concept_id, {**engine_map(node.properties), NODE_ROW: row}])
        for labels, rows in by_labels.items():
            written = ":".join(f"`{engine_name(label)}`" for label in labels) or NO_LABEL
            create = f"CREATE (n:{written} {{{CONCEPT_ID}: row[0], title: row[0]}}) SET n += row[1]"
            _for_each(graph, iter(rows), create)


def _load_edges(file: GraphFile, graph: kglite.KnowledgeGraph) -> None:
    """The engine walks a node's edges from the newest, so the file's first edge goes in last."""
    ends = f"MATCH (a {{{CONCEPT_ID}: row[0]}}) MATCH (b {{{CONCEPT_ID}: row[1]}})"
    edges, type_of = file.edges_last_first(Deadline()), itemgetter(1)
    while batch := sorted(itertools.islice(edges, _BATCH), key=type_of):
        for type_, group in itertools.groupby(batch, type_of):
            sources, _, targets, rows, properties = zip(*group, strict=True)
            create = f"{ends} CREATE (a)-[r:`{engine_name(type_)}` {{{EDGE_ROW}: row[2]"
            if (shared := _shared_columns(properties)) is None:
                create += "}]->(b) SET r += row[3]"
                values: Iterable[Iterable[object]] = [map(engine_map, properties)]
            else:
                create += (
                    "".join(f", {KEY_PREFIX}{key}: row[{n}]" for n, key in enumerate(shared, 3)) + "}]->(b)"
                )
                values = map(engine_column, shared.values())
            _for_each(graph, zip(sources, targets, rows, *values, strict=True), create)


def _for_each(graph: kglite.KnowledgeGraph, rows: Iterator[object], clauses: str) -> None:
    while some := list(itertools.islice(rows, _STATEMENT)):
        graph.cypher(f"UNWIND $rows AS row {clauses}", params={"rows": some}, timeout_ms=0)


def _shared_columns(properties: Sequence[Properties]) -> dict[str, list[object]] | None:
    """When all have a value for the same keys, and those can be written in a pattern."""
    keys = properties[0]
    if set(map(len, properties)) != {len(keys)} or not all(map(_PLAIN_KEY.fullmatch, keys)):
        return None
    columns = {key: [each.get(key) for each in properties] for key in keys}
    return None if any(None in column for column in columns.values()) else columns
