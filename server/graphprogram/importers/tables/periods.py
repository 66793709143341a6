"""The test of whether a table's `from` and `to` are a period of time and not an edge's ends."""

import re
from collections.abc import Sequence

from graphprogram.importers.names import NO_VALUE_WORDS, folded
from graphprogram.importers.tables.cells import DECLARED_TYPES
from graphprogram.importers.tables.headers import Column
from graphprogram.importers.tables.table import Table

_YEAR = re.compile(r"(?:1[1-9]|20)\d\d(?:\.0)?")
_MONTH_OR_CLOCK = re.compile(
    r"\d{4}[-/](?:0[1-9]|1[0-2])|\d\d?[/.]\d{4}|\d\d?[/.]\d\d?[/.]\d\d|\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?"
    r"|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.? \d{4}",
    re.IGNORECASE,
)
_OPEN_END = re.compile(
    r"present|current|now|today|ongoing|incumbent|n/?a|nan|none|9999|[-–—?]", re.IGNORECASE
)
_MEASURES = frozenset({"weight", "value", "count", "cost", "distance", "length", "capacity"})


def period_bounds(table: Table, columns: Sequence[Column]) -> set[str]:
    """The values of `from` and `to`, if all are years, dates or times and the rows describe something else.

    Otherwise the set is empty, as it is when an option names the ends.
    """
    ends = [column for role in ("start", "end") for column in columns if column.role == role]
    options = table.file.options
    if (
        [folded(column.header.partition(":")[0]) for column in ends] != ["from", "to"]
        or folded(options.source_column or "") == "from"
        or all(folded(column.key) in _MEASURES for column in columns if column.key)
    ):
        return set()
    bounds: set[str] = set()
    for batch in table.batches():
        for row in zip(*(batch.columns[column.index] for column in ends), strict=True):
            texts = [str(cell) for cell in row if cell is not None]
            texts = [text for text in texts if text not in NO_VALUE_WORDS and not _OPEN_END.fullmatch(text)]
            is_backwards = (
                all(map(_YEAR.fullmatch, texts))
                and texts[:1] > texts[-1:]
                and len(set(map(float, texts))) > 1
            )
            if is_backwards or not all(text in bounds or _is_time(text) for text in texts):
                return set()
            bounds.update(texts)
    return bounds


def _is_time(text: str) -> bool:
    return bool(_YEAR.fullmatch(text) or _MONTH_OR_CLOCK.fullmatch(text)) or any(
        reading.accepts(text) for reading in DECLARED_TYPES["date"]
    )
