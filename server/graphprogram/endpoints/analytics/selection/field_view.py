"""One field of one label, shown to the search package as a graph whose only text it is."""

import hashlib
import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, cast

from graphprogram.core.deadline import Deadline
from graphprogram.core.graph import Node
from graphprogram.core.schema import GraphSchema, LabelSchema, PropertySchema
from graphprogram.search.request import Corpus
from graphprogram.search.texts import Texts
from graphprogram.sources.database_search import DatabaseSearch, NativeIndex
from graphprogram.sources.source import Snapshot

_LABEL = "vertex"
_TEXT = "\0text"


class FieldView:
    """A Snapshot. Its index lies with the graph's others, and is kept up to date and removed as they are."""

    def __init__(self, graph: Snapshot, label: str | None, field: str, deadline: Deadline) -> None:
        self._graph, self._label, self._field = graph, label, field
        schema, settings = graph.schema(deadline), graph.settings
        labels = [each for each in schema.labels if label in (None, each.name)]
        stored = [found for each in labels for found in each.properties if found.name == field]
        vectors = [found for found in stored if "vector" in found.types]
        self.is_meaning = bool(vectors) or (not stored and field == settings.embedding_property)
        """The field is the vertex's embedding, so its text is what stands for the whole vertex."""
        has_label = label is None or bool(labels)
        self.exists = has_label and (self.is_meaning or bool(stored) or schema.sampled)

        count = schema.nodes if label is None else sum(each.count for each in labels)
        text = PropertySchema(name=_TEXT, types=["string"], count=count, examples=[])
        only = LabelSchema(name=_LABEL, count=count, properties=[text, *vectors])
        self._schema = schema.model_copy(update={"labels": [only]})
        self.settings = settings.model_copy(
            update={
                "text_properties": {_LABEL: [_TEXT]},
                "embedding_property": field if vectors else "",
                "embedding_model": settings.embedding_model if vectors else None,
            }
        )
        self.version, search = graph.version, graph.capabilities.search
        self.capabilities = replace(
            graph.capabilities, search=search and cast(DatabaseSearch, _FieldSearch(search, label, field))
        )
        parts = [
            label,
            field,
            *([settings.text_properties] if self.is_meaning and settings.text_properties else []),
        ]
        digest = hashlib.sha256(json.dumps(parts).encode()).hexdigest()
        self.corpus = cast(Corpus, f"field_{digest[:16]}")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._graph, name)

    def schema(self, deadline: Deadline) -> GraphSchema:
        return self._schema

    def scan(self, label: str | None, deadline: Deadline) -> Iterator[Node]:
        return self._shown(self._graph.scan(self._label, deadline), deadline)

    def nodes(self, ids: Collection[str], deadline: Deadline) -> dict[str, Node]:
        nodes = self._shown(self._graph.nodes(ids, deadline).values(), deadline)
        return {node.concept_id: node for node in nodes}

    def _shown(self, nodes: Iterable[Node], deadline: Deadline) -> Iterator[Node]:
        whole = Texts(self._graph, "concepts", deadline) if self.is_meaning else None
        for node in nodes:
            text = (whole.of(node) or node.label) if whole else node.properties.get(self._field)
            yield Node(concept_id=node.concept_id, label="", labels=(_LABEL,), properties={_TEXT: text})


class _FieldSearch:
    """A DatabaseSearch that knows only one label, and only the indexes of one field."""

    def __init__(self, search: DatabaseSearch, label: str | None, field: str) -> None:
        self._search, self._label = search, label
        self.best, self.examples = search.best, search.examples
        self.indexes = [
            index._replace(labels=(label,) if label else index.labels)
            for index in search.indexes
            if index.properties == (field,) and label in (None, *index.labels)
        ]

    def checksums(
        self, label: str | None, covered: Sequence[NativeIndex], deadline: Deadline
    ) -> dict[str, str] | None:
        return self._search.checksums(self._label, covered, deadline)
