"""Search among the nodes that no index holds: on a graph of concepts, those with another label."""

import contextlib

import numpy as np

from graphprogram.core.errors import LimitError, UnavailableError
from graphprogram.core.graph import Node
from graphprogram.core.settings import setting_name
from graphprogram.endpoints.cache import cached
from graphprogram.endpoints.endpoint import Context
from graphprogram.endpoints.paths.relations import shared_words
from graphprogram.endpoints.paths.response import Notes
from graphprogram.search.chunks import chunks
from graphprogram.search.embedders.model import ConfiguredModel
from graphprogram.search.knowledge_model import CONCEPT
from graphprogram.search.request import fell_back
from graphprogram.search.texts import Texts
from graphprogram.search.vectors import Vectors


class _LabelTexts:
    def __init__(self, label: str, context: Context) -> None:
        graph, deadline = context.graph, context.deadline
        chosen = Texts(graph, "concepts", deadline).of if label in graph.settings.text_properties else _text
        self.label = label
        self.texts = {
            node.concept_id: text
            for node in graph.scan(label or None, deadline)
            if CONCEPT not in node.labels and (label or not node.labels) and (text := chosen(node))
        }
        self._embedded: tuple[Vectors, list[int]] | None = None

    def embedded(self, context: Context) -> tuple[Vectors, list[int]]:
        """The vectors of all chunks, and the place of each text's first."""
        if self._embedded is None:
            most = context.resources.settings.auto_index_texts
            if len(self.texts) > most:
                raise LimitError(
                    f"No index holds the {len(self.texts):,} `{self.label}` nodes, and a search embeds at "
                    f"most {most:,} by itself.",
                    f"Raise {setting_name('auto_index_texts')}, or name another type.",
                )
            parts = [chunks(text) for text in self.texts.values()]
            model = context.resources.get(ConfiguredModel)
            vectors = model.embed_texts([chunk for part in parts for chunk in part], context.deadline)
            self._embedded = vectors, np.cumsum([0, *map(len, parts[:-1])]).tolist()
        return self._embedded


def prepare_label(label: str, context: Context) -> None:
    nodes = cached(context, ("texts", label), lambda: _LabelTexts(label, context), recheck=True)
    with contextlib.suppress(UnavailableError, LimitError):
        if nodes.texts:
            nodes.embedded(context)


def label_scores(label: str, query: str, floor: float, context: Context, notes: Notes) -> dict[str, float]:
    nodes = cached(context, ("texts", label), lambda: _LabelTexts(label, context))
    if not nodes.texts:
        return {}
    try:
        vectors, firsts = nodes.embedded(context)
        wanted = context.resources.get(ConfiguredModel).embed_query(query, context.deadline)
    except (UnavailableError, LimitError) as error:
        notes.shortfalls.append(fell_back(error))
        shares = {}
        for id_, text in nodes.texts.items():
            context.deadline.check()
            if share := shared_words(query, text):
                shares[id_] = share
        return shares
    cosines = np.maximum.reduceat(np.vecdot(vectors, wanted), firsts).tolist()
    return {id_: cosine for id_, cosine in zip(nodes.texts, cosines, strict=True) if cosine >= floor}


def _text(node: Node) -> str:
    said = [value for key, value in node.properties.items() if type(value) is str and not key.endswith("_id")]
    return (
        ". ".join(part for part in dict.fromkeys([node.label, *said]) if part != node.concept_id)
        or node.label
    )
