"""Filling the engine from a graph file.

Its bulk loader forces each column to one type, so whatever is not uniform goes in through Cypher.
The engine walks a node's edges from the newest, so the file's first edge goes in last.
"""

import contextlib
import itertools
import pickle
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path

import kglite

from graphprogram.core.deadline import Deadline
from graphprogram.core.values import Properties
from graphprogram.sources.embedded.bulk import BulkLoad, Edges
from graphprogram.sources.embedded.encoding import (
    CONCEPT_ID,
    EDGE_ROW,
    KEY_PREFIX,
    NO_LABEL,
    NODE_ROW,
    PLAIN_KEY,
    engine_column,
    engine_map,
    engine_name,
)
from graphprogram.storage.graph_file import GraphFile

FEWEST_IN_BULK = 100_000
"""Cypher loads fewer edges than this in about a second."""
_BATCH = 4000
_STATEMENT = 1000


def load_graph(path: Path) -> kglite.KnowledgeGraph:
    with contextlib.closing(GraphFile(path)) as file:
        graph = None
        if file.schema.links >= FEWEST_IN_BULK:
            with contextlib.suppress(OSError):  # With no room for its files, it can still be done in memory.
                graph = _in_bulk(file)
        return _through_cypher(file) if graph is None else graph


def _through_cypher(file: GraphFile) -> kglite.KnowledgeGraph:
    graph = kglite.KnowledgeGraph()
    for labels, rows in _nodes(file):
        written = ":".join(f"`{label}`" for label in labels)
        # A CREATE would refuse a key that the earlier nodes of its label lacked.
        _for_each(
            graph, rows, f"CREATE (n:{written} {{{CONCEPT_ID}: row[0], title: row[0]}}) SET n += row[1]"
        )
    for edges in _edges(file, {}):
        _create(graph, edges)
    return graph


def _in_bulk(file: GraphFile) -> kglite.KnowledgeGraph | None:
    first_labels = {concept_id: _engine_labels(labels)[0] for concept_id, labels in file.labels(Deadline())}
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as refused:
        bulk, count = BulkLoad(Path(folder), file.schema, first_labels), 0
        for edges in itertools.filterfalse(bulk.take, _edges(file, first_labels)):
            pickle.dump(edges, refused)
            count += 1
        if (graph := bulk.graph()) is None:
            return None
        for (first, *more), rows in _nodes(file):
            labelling = "".join(f", n:`{label}`" for label in more)
            _for_each(graph, rows, f"MATCH (n:`{first}` {{{CONCEPT_ID}: row[0]}}) SET n += row[1]{labelling}")
        refused.seek(0)
        for _ in range(count):
            _create(graph, pickle.load(refused))
    return graph


@cache
def _engine_labels(labels: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(map(engine_name, labels)) or (NO_LABEL,)


def _nodes(file: GraphFile) -> Iterator[tuple[tuple[str, ...], list[object]]]:
    """Nodes with the same labels, each as its concept id and its properties."""
    nodes = enumerate(file.scan(None, Deadline()), 1)
    while batch := list(itertools.islice(nodes, _BATCH)):
        by_labels: defaultdict[tuple[str, ...], list[object]] = defaultdict(list)
        for row, (concept_id, labels, properties) in batch:
            by_labels[_engine_labels(labels)].append([concept_id, {**engine_map(properties), NODE_ROW: row}])
        yield from by_labels.items()


def _edges(file: GraphFile, labels: Mapping[str, str]) -> Iterator[Edges]:
    """Grouped by type, and by the labels of their ends where `labels` has several."""
    edges, several = file.edges_last_first(Deadline()), len(set(labels.values())) > 1
    while batch := list(itertools.islice(edges, _BATCH)):
        groups = defaultdict(list)
        for edge in batch:
            groups[(labels[edge[0]], edge[1], labels[edge[2]]) if several else edge[1]].append(edge)
        for alike in groups.values():
            sources, types, targets, rows, properties = zip(*alike, strict=True)
            start, end = labels.get(sources[0], ""), labels.get(targets[0], "")
            yield Edges(start, types[0], end, sources, targets, rows, properties)


def _create(graph: kglite.KnowledgeGraph, edges: Edges) -> None:
    ends = f"MATCH (a {{{CONCEPT_ID}: row[0]}}) MATCH (b {{{CONCEPT_ID}: row[1]}})"
    create = f"{ends} CREATE (a)-[r:`{engine_name(edges.type)}` {{{EDGE_ROW}: row[2]"
    values: Iterable[Iterable[object]]
    if (shared := _shared_columns(edges.properties)) is None:
        create += "}]->(b) SET r += row[3]"
        values = [map(engine_map, edges.properties)]
    else:
        create += "".join(f", {KEY_PREFIX}{key}: row[{n}]" for n, key in enumerate(shared, 3)) + "}]->(b)"
        values = map(engine_column, shared.values())
    _for_each(graph, zip(edges.sources, edges.targets, edges.rows, *values, strict=True), create)


def _for_each(graph: kglite.KnowledgeGraph, rows: Iterable[object], clauses: str) -> None:
    remaining = iter(rows)
    while some := list(itertools.islice(remaining, _STATEMENT)):
        graph.cypher(f"UNWIND $rows AS row {clauses}", params={"rows": some}, timeout_ms=0)


def _shared_columns(properties: Sequence[Properties]) -> dict[str, list[object]] | None:
    """When all have a value for the same keys, and those can be written in a pattern."""
    keys = properties[0]
    if set(map(len, properties)) != {len(keys)} or not all(map(PLAIN_KEY.fullmatch, keys)):
        return None
    columns = {key: [each.get(key) for each in properties] for key in keys}
    return None if any(None in column for column in columns.values()) else columns
