"""One field of one label, shown to the search package as a graph whose only text it is."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any, cast

from graphprogram.core.deadline import Deadline
from graphprogram.core.graph import Node
from graphprogram.core.schema import GraphSchema, LabelSchema, PropertySchema
from graphprogram.search.request import Corpus
from graphprogram.search.texts import Texts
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
        self.version = f"{graph.version} {json.dumps(settings.text_properties)}"
        digest = hashlib.sha256(json.dumps([label, field]).encode()).hexdigest()
        self.corpus = cast(Corpus, f"field_{digest[:16]}")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._graph, name)

    def schema(self, deadline: Deadline) -> GraphSchema:
        return self._schema

    def scan(self, label: str | None, deadline: Deadline) -> Iterator[Node]:
        whole = Texts(self._graph, "concepts", deadline) if self.is_meaning else None
        for node in self._graph.scan(self._label, deadline):
            text = (whole.of(node) or node.label) if whole else node.properties.get(self._field)
            yield Node(concept_id=node.concept_id, label="", labels=(_LABEL,), properties={_TEXT: text})
