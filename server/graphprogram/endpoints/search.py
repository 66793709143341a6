"""The endpoints' way to the search package, and their way of showing its hits."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from graphprogram.core.values import Json
from graphprogram.endpoints.endpoint import Context

if TYPE_CHECKING:
    from graphprogram.search.searcher import Searcher

SCORE_DIGITS = 6
MOST_LABELLED = 10


def labelled_hits(hits: Sequence[tuple[str, float]], context: Context) -> list[Json]:
    """List hits with the labels of the best, which a reader sees even if a later step drops them."""
    nodes = context.graph.nodes([id_ for id_, _ in hits[:MOST_LABELLED]], context.deadline) if hits else {}
    return [
        {
            "id": id_,
            **({"label": nodes[id_].label} if id_ in nodes else {}),
            "score": round(score, SCORE_DIGITS),
        }
        for id_, score in hits
    ]


def searcher(context: Context) -> "Searcher":
    from graphprogram.search.searcher import Searcher

    return context.resources.get(Searcher)
