"""Warnings of ids and values that the graph does not have, with the stored value that was meant."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING

from graphprogram.core.input_errors import shown
from graphprogram.core.spelling import counted
from graphprogram.endpoints.endpoint import Context
from graphprogram.endpoints.values import Key, Value

if TYPE_CHECKING:
    from graphprogram.endpoints.adjacency import Adjacency

MOST_COMPARED = 5000
"""Among more values than this none is looked for, because a hint must cost little."""

_LEAST_LIKENESS = 0.8
_LONGEST = 100
_MOST_OFFERED = 3
_MOST_TEXTS = 5
_IDS_NAMED = 20
_DIGITS = re.compile(r"\d+")


def close_values(text: str, stored: Iterable[object]) -> list[str]:
    """The stored texts that are spelt nearly like one that is not stored.

    `Gate 18` is another thing than `Gate 19`, and no misspelling of it.
    """
    known = sorted({value for value in stored if isinstance(value, str) and len(value) <= _LONGEST})
    if text in known or len(text) > _LONGEST:
        return []
    digits = _DIGITS.findall(text)
    folded = {_plain(value): value for value in known if _DIGITS.findall(value) == digits}
    if (wanted := _plain(text)) in folded:
        return [folded[wanted]]
    return [
        folded[each] for each in difflib.get_close_matches(wanted, folded, _MOST_OFFERED, _LEAST_LIKENESS)
    ]


def _plain(text: str) -> str:
    """A text without its letter case, and with each accent or space written in one way."""
    return unicodedata.normalize("NFKC", text).strip().casefold()


def did_you_mean(values: Iterable[object]) -> str:
    return f"Did you mean {' or '.join(map(shown, values))}?"


def misspelling_warnings(
    wanted: Iterable[tuple[Key, Value]], label: str | None, adjacency: "Adjacency", context: Context
) -> Iterator[str]:
    schema = context.graph.schema(context.deadline)
    count = sum(each.count for each in schema.labels if each.name == label) if label else schema.nodes
    if count > MOST_COMPARED:
        return
    texts = ((key, value) for key, value in wanted if isinstance(key, str) and isinstance(value, str))
    for key, text in islice(texts, _MOST_TEXTS):
        if close := close_values(text, adjacency.vertex_column(adjacency.vertices(label), key).tolist()):
            yield f"No `{key}` is {shown(text)}. {did_you_mean(close)}"


def unknown_ids(ids: Sequence[str]) -> list[str]:
    """A warning that names some unknown ids, if there are any."""
    if not ids:
        return []
    named = ", ".join(map(shown, ids[:_IDS_NAMED]))
    more = f" and {len(ids) - _IDS_NAMED:,} more" if len(ids) > _IDS_NAMED else ""
    return [
        f"The graph has no node for {counted(len(ids), 'id')}: {named}{more}. "
        "An id is a node's `concept_id`, which `/search/concepts` finds from its label."
    ]
