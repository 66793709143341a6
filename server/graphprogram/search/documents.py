"""The documents of an index, read from a graph."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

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
from graphprogram.sources.database_search import NativeIndex
from graphprogram.sources.source import Snapshot

_FORMAT = 2
"""Raised whenever the same graph and settings would give other documents."""

_BATCH = 2000


def vector_key(vector: Vectors) -> bytes:
    return _digest(vector.tobytes())


class Documents:
    """The documents of one corpus of a graph, without the nodes that some of its own indexes cover."""

    def __init__(
        self,
        graph: Snapshot,
        corpus: Corpus,
        covered: Sequence[NativeIndex],
        stored: StoredVectors | None,
        deadline: Deadline,
        progress: Progress,
    ) -> None:
        self.graph, self._corpus, self._covered, self._stored = graph, corpus, covered, stored
        self._deadline, self._progress = deadline, progress
        self._texts, settings = Texts(graph, corpus, deadline), graph.settings
        self.name = f"{corpus}_{_short_digest(covered)}" if covered else corpus
        parts = settings.label_property, settings.id_property, settings.text_properties, stored and stored.key
        self.recipe = _short_digest([_FORMAT, self._texts.label, self._texts.usual, *parts])
        """A digest of all that the documents depend on, but for the graph's content."""

    def checksums(self) -> dict[str, str] | None:
        """For each node in a database, a text that changes with it or with the links to its ontology."""
        graph, label, deadline = self.graph, self._texts.label, self._deadline
        checksums = (
            graph.capabilities.search.checksums(label, self._covered, deadline)
            if graph.capabilities.search
            else None
        )
        type_ = {CONCEPT: APPEARS, SOURCE: SCOPED_BY}.get(label or "")
        if checksums and type_ and any(each.name == type_ for each in graph.schema(deadline).relationships):
            for start, _, end in sorted(
                edge.key for edge in graph.edges(checksums, "outgoing", [type_], deadline)
            ):
                checksums[start] = _short_digest([checksums[start], end])
        return checksums

    def read(self, checksums: Mapping[str, str] | None) -> Iterator[Document]:
        """The documents of the nodes that have these checksums, or of all."""
        graph, label, deadline = self.graph, self._texts.label, self._deadline
        schema, keys = graph.schema(deadline), dict[str, bytes]()
        if checksums is None:
            counted = next((each.count for each in schema.labels if each.name == label), schema.nodes)
            total, pages = None if schema.sampled else counted, batches(graph.scan(label, deadline), _BATCH)
        else:
            total = len(checksums)
            pages = (list(graph.nodes(ids, deadline).values()) for ids in batches(checksums, _BATCH))
        if self._stored:
            ids = (
                {node.concept_id for node in graph.scan(label, deadline)} if checksums is None else checksums
            )
            keys = {id_: vector_key(vector) for id_, vector in self._stored.of(ids, deadline)}
        for number, nodes in enumerate(pages):
            self._progress(number * _BATCH, total, f"Reading the {self._corpus}")
            ontologies = _ontologies(nodes, label, graph, deadline)
            for node in nodes:
                id_, text = node.concept_id, self._texts.of(node)
                key, cut = keys.get(id_), chunks(text)
                parts = [Chunk(key, cut[0])] if key else [Chunk(_digest(part.encode()), part) for part in cut]
                yield Document(id_, text, ontologies[id_], parts, checksums[id_] if checksums else None)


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


def _short_digest(value: object) -> str:
    return _digest(json.dumps(value, sort_keys=True).encode()).hex()[:16]


def _digest(content: bytes) -> bytes:
    return hashlib.blake2b(content, digest_size=16).digest()
