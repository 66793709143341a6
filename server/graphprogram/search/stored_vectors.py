"""The vectors that a graph holds itself. They are used only when they are from the configured model."""

import contextlib
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphprogram.core.batches import batches
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import InputError
from graphprogram.core.settings import SearchSettings
from graphprogram.core.spelling import suggestion
from graphprogram.cypher.literals import quote_name
from graphprogram.cypher.query import parse
from graphprogram.search.vectors import Vectors, unit
from graphprogram.sources.source import Snapshot

_BATCH = 500


@dataclass(frozen=True, slots=True)
class StoredVectors:
    """The vectors in one property of a graph's nodes."""

    graph: Snapshot
    key: str

    def of(self, ids: Collection[str], deadline: Deadline) -> Iterator[tuple[str, Vectors]]:
        """The vector of each of the nodes that has a usable one."""
        for concept_id, values in self._values(ids, deadline):
            with contextlib.suppress(ValueError, TypeError):
                if np.ndim(values) == 1:
                    yield concept_id, unit(values)

    def _values(self, ids: Collection[str], deadline: Deadline) -> Iterator[tuple[str, Any]]:
        file = self.graph.capabilities.file
        if file and self.key in file.vector_keys:
            for concept_id, packed in file.vectors(self.key, deadline):
                if concept_id in ids:
                    yield concept_id, np.frombuffer(packed, "<f4")
            return
        query = parse(f"MATCH (n) WHERE n.concept_id IN $ids RETURN n.concept_id, n.{quote_name(self.key)}")
        for batch in batches(ids, _BATCH):
            for found, values in (
                self.graph.query(query, {"ids": batch}, deadline, max_rows=_BATCH).rows or ()
            ):
                yield str(found), values


def stored_vectors(graph: Snapshot, settings: SearchSettings, deadline: Deadline) -> StoredVectors | None:
    """Those of the graph's vectors that search may use. Settings that ask for others are an InputError."""
    named, key = graph.settings.embedding_model, graph.settings.embedding_property
    recorded = _recorded_model(graph)
    if named is None:
        usable = recorded and _same_model(recorded, settings.embedding_model) and _has(graph, key, deadline)
        return StoredVectors(graph, key) if usable else None
    for model in filter(None, (named, recorded)):
        if not _same_model(model, settings.embedding_model):
            raise InputError(
                f"The vectors of the graph `{graph.name}` are from `{model}`, but queries are embedded with "
                f"`{settings.embedding_model}`, and two models cannot be mixed.",
                "Set GRAPHPROGRAM_EMBEDDING_MODEL to the graph's model, or take `embedding_model` out of the "
                "graph's settings to have its texts embedded anew.",
            )
    schema = graph.schema(deadline)
    is_indexed = graph.capabilities.search and any(
        index.kind == "vector" for index in graph.capabilities.search.indexes
    )
    if is_indexed and not _has(graph, key, deadline):
        return None
    if not schema.sampled and not _has(graph, key, deadline):
        names = (
            found.name for label in schema.labels for found in label.properties if "vector" in found.types
        )
        raise InputError(
            f"No node of the graph `{graph.name}` has `{key}`, its `embedding_property`.",
            suggestion(key, dict.fromkeys(names)),
        )
    return StoredVectors(graph, key)


def unused_vectors(graph: Snapshot, settings: SearchSettings, deadline: Deadline) -> list[str]:
    """A sentence on why the graph's own vectors are not used, if it has some and they are not."""
    key = graph.settings.embedding_property
    if stored_vectors(graph, settings, deadline) or not _has(graph, key, deadline):
        return []
    if recorded := _recorded_model(graph):
        return [
            f"The graph's own vectors are from `{recorded}`, not the configured model, so they are not used."
        ]
    return [f"The vectors in `{key}` are not used until the graph's `embedding_model` names their model."]


def _recorded_model(graph: Snapshot) -> str | None:
    file = graph.capabilities.file
    return file.meta.get("embedding_model") if file else None


def _has(graph: Snapshot, key: str, deadline: Deadline) -> bool:
    return any(found.name == key for label in graph.schema(deadline).labels for found in label.properties)


def _same_model(named: str, configured: str) -> bool:
    """Whether two names mean one model, as `local:sentence-transformers/NAME@384` and `Xenova/NAME` do."""
    return _bare(configured) in (_bare(named), _bare(named.partition(":")[2]))


def _bare(name: str) -> str:
    return re.split(r"[/\\]", re.sub(r"(:latest)?(@\d+)?$", "", name.rstrip("/\\")))[-1].casefold()
