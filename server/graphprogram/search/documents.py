"""The documents of an index, read from a graph."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator

from graphprogram.core.batches import batches
from graphprogram.core.deadline import Deadline
from graphprogram.core.graph import Node
from graphprogram.core.progress import Progress
from graphprogram.search.chunks import chunks
from graphprogram.search.indexes.records import Chunk, Document
from graphprogram.search.knowledge_model import APPEARS, CONCEPT, SCOPED_BY, SOURCE
from graphprogram.search.request import Corpus
from graphprogram.search.stored_vectors import StoredVectors
from graphprogram.search.texts import Texts
from graphprogram.search.vectors import Vectors
from graphprogram.sources.source import Snapshot

_FORMAT = 1
"""Raised whenever the same graph and settings would give other documents."""

_BATCH = 2000


def vector_key(vector: Vectors) -> bytes:
    return _digest(vector.tobytes())


def fingerprint(graph: Snapshot, stored: StoredVectors | None) -> str:
    """A digest of everything that the documents depend on."""
    settings = graph.settings
    parts = _FORMAT, graph.version, settings.label_property, settings.text_properties, stored and stored.key
    return _digest(json.dumps(parts, sort_keys=True).encode()).hex()


def documents(
    graph: Snapshot, corpus: Corpus, stored: StoredVectors | None, deadline: Deadline, progress: Progress
) -> Iterator[Document]:
    texts, schema = Texts(graph, corpus, deadline), graph.schema(deadline)
    total = next((label.count for label in schema.labels if label.name == texts.label), schema.nodes)
    keys: dict[str, bytes] = {}
    if stored:
        ids = {node.concept_id for node in graph.scan(texts.label, deadline)}
        keys = {id_: vector_key(vector) for id_, vector in stored.of(ids, deadline)}
    for number, nodes in enumerate(batches(graph.scan(texts.label, deadline), _BATCH)):
        progress(number * _BATCH, None if schema.sampled else total, f"Reading the {corpus}")
        ontologies = _ontologies(nodes, texts.label, graph, deadline)
        for node in nodes:
            if text := texts.of(node):
                key = keys.get(node.concept_id)
                cut = chunks(text)
                parts = [Chunk(key, cut[0])] if key else [Chunk(_digest(part.encode()), part) for part in cut]
                yield Document(node.concept_id, text, ontologies[node.concept_id], parts)


def _ontologies(
    nodes: list[Node], label: str | None, graph: Snapshot, deadline: Deadline
) -> dict[str, set[str]]:
    """Each node's ontologies: a concept's one, or a passage's document and those that it is scoped by."""
    found = {node.concept_id: {node.ontology} if node.ontology else set() for node in nodes}
    if label == SOURCE:
        scopes = _linked(list(found), SCOPED_BY, "name", graph, deadline)
        for node in nodes:
            found[node.concept_id].update(scopes[node.concept_id])
            if isinstance(document := node.properties.get("document"), str):
                found[node.concept_id].add(document)
    elif label == CONCEPT and (lacking := [id_ for id_, names in found.items() if not names]):
        for id_, names in _linked(lacking, APPEARS, "document", graph, deadline).items():
            found[id_].add(min(names, key=lambda name: (name.casefold(), name)))
    return found


def _linked(
    ids: list[str], type_: str, key: str, graph: Snapshot, deadline: Deadline
) -> defaultdict[str, list[str]]:
    """For each node, a property of the nodes that its links of one type lead to."""
    edges = graph.edges(ids, "outgoing", [type_], deadline)
    ends = graph.nodes({edge.to_id for edge in edges}, deadline) if edges else {}
    values = defaultdict(list)
    for edge in edges:
        if edge.to_id in ends and isinstance(value := ends[edge.to_id].properties.get(key), str):
            values[edge.from_id].append(value)
    return values


def _digest(content: bytes) -> bytes:
    return hashlib.blake2b(content, digest_size=16).digest()
