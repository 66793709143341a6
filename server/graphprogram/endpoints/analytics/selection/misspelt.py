"""Warnings of the texts that a field was compared with, and that it has in another spelling."""

from collections.abc import Iterable, Iterator
from itertools import islice

from graphprogram.core.input_errors import shown
from graphprogram.endpoints.analytics.adjacency import Adjacency
from graphprogram.endpoints.analytics.values import Key, Value
from graphprogram.endpoints.endpoint import Context
from graphprogram.endpoints.respelling import MOST_COMPARED, offer, respellings

_MOST_TEXTS = 5


def misspelt(
    wanted: Iterable[tuple[Key, Value]], label: str | None, adjacency: Adjacency, context: Context
) -> Iterator[str]:
    schema = context.graph.schema(context.deadline)
    count = sum(each.count for each in schema.labels if each.name == label) if label else schema.nodes
    if count > MOST_COMPARED:
        return
    texts = ((key, value) for key, value in wanted if isinstance(key, str) and isinstance(value, str))
    for key, text in islice(texts, _MOST_TEXTS):
        if close := respellings(text, adjacency.vertex_column(adjacency.vertices(label), key).tolist()):
            yield f"No `{key}` is {shown(text)}. {offer(close)}"
