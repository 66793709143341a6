"""Filling the engine from a graph file.

It goes through Cypher, since the engine's bulk loaders force each column to one type.
"""

import contextlib
import itertools
from collections import defaultdict
from pathlib import Path

import kglite

from graphprogram.core.deadline import Deadline
from graphprogram.sources.embedded.encoding import (
    CONCEPT_ID,
    EDGE_ROW,
    NO_LABEL,
    NODE_ROW,
    engine_map,
    engine_name,
)
from graphprogram.storage.graph_file import GraphFile

_BATCH = 20_000


def load_graph(path: Path) -> kglite.KnowledgeGraph:
    graph = kglite.KnowledgeGraph()
    with contextlib.closing(GraphFile(path)) as file:
        _load_nodes(file, graph)
        _load_edges(file, graph)
    return graph


def _load_nodes(file: GraphFile, graph: kglite.KnowledgeGraph) -> None:
    nodes = enumerate(file.scan(None, Deadline()), 1)
    while batch := list(itertools.islice(nodes, _BATCH)):
        by_labels = defaultdict(list)
        for row, node in batch:
            by_labels[node.labels].append([node.concept_id, {**engine_map(node.properties), NODE_ROW: row}])
        for labels, rows in by_labels.items():
            written = ":".join(f"`{engine_name(label)}`" for label in labels) or NO_LABEL
            create = f"CREATE (n:{written} {{{CONCEPT_ID}: row[0], title: row[0]}}) SET n += row[1]"
            graph.cypher(f"UNWIND $rows AS row {create}", params={"rows": rows}, timeout_ms=0)


def _load_edges(file: GraphFile, graph: kglite.KnowledgeGraph) -> None:
    """The engine walks a node's edges from the newest, so the file's first edge goes in last."""
    ends = f"MATCH (a {{{CONCEPT_ID}: row[0]}}), (b {{{CONCEPT_ID}: row[1]}})"
    edges = file.edges_last_first(Deadline())
    while batch := list(itertools.islice(edges, _BATCH)):
        by_type = defaultdict(list)
        for source, type_, target, row, properties in batch:
            by_type[type_].append([source, target, {**engine_map(properties), EDGE_ROW: row}])
        for type_, rows in by_type.items():
            create = f"CREATE (a)-[r:`{engine_name(type_)}`]->(b) SET r += row[2]"
            graph.cypher(f"UNWIND $rows AS row {ends} {create}", params={"rows": rows}, timeout_ms=0)
