"""The test of whether a table's `from` and `to` are a period of time and not an edge's ends."""

import re
from collections.abc import Iterable, Sequence

from graphprogram.importers.import_warnings import Place, Warnings, shown
from graphprogram.importers.names import NO_VALUE_WORDS, folded
from graphprogram.importers.options import ImportOptions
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
_AS_EDGES = "--source-column from --target-column to"
_MEASURES = frozenset({"weight", "value", "count", "cost", "distance", "length", "capacity"})


def period_bounds(table: Table, columns: Sequence[Column]) -> set[str]:
    """The values of a table's `from` and `to` if they may be a period, and otherwise nothing."""
    ends = [column for role in ("start", "end") for column in columns if column.role == role]
    names = [column.header.partition(":")[0] for column in ends]
    if not may_be_period(names, [column.key for column in columns if column.key], table.file.options):
        return set()
    return time_bounds(
        row
        for batch in table.batches()
        for row in zip(*(batch.columns[column.index] for column in ends), strict=True)
    )


def may_be_period(ends: Sequence[str], others: Iterable[str], options: ImportOptions) -> bool:
    """Whether the ends are `from` and `to`, no option names them, and the rows describe something else."""
    return (
        list(map(folded, ends)) == ["from", "to"]
        and folded(options.source_column or "") != "from"
        and not _MEASURES.issuperset(map(folded, others))
    )


def time_bounds(rows: Iterable[Sequence[object]]) -> set[str]:
    """The values of some pairs if all are years, dates or times, and otherwise nothing."""
    bounds: set[str] = set()
    for row in rows:
        texts = [str(cell) for cell in row if cell is not None]
        texts = [text for text in texts if text not in NO_VALUE_WORDS and not _OPEN_END.fullmatch(text)]
        years = [float(text) for text in texts if _YEAR.fullmatch(text)]
        if years != sorted(years) or not all(text in bounds or _is_time(text) for text in texts):
            return set()
        bounds.update(texts)
    return bounds


def report_period(bounds: set[str], place: Place, warnings: Warnings, *, has_ids: bool) -> None:
    """Warn that rows with a period are read as nodes, or refuse them if they have no ids."""
    cause = f"`from` and `to` hold times such as {shown(min(bounds))}"
    if not has_ids:
        raise place.error(
            f"the table is ambiguous: {cause}, so they may be a period and not an edge's ends.",
            "For a node from each row, pass --id-column. For an edge, name its ends with --source-column "
            f"and --target-column: {_AS_EDGES} makes the times nodes.",
        )
    warnings.add(f"{place}: {cause}, so each row is a node. For edges between the times, pass {_AS_EDGES}.")


def warn_of_named_rows(table: Table, columns: Sequence[Column]) -> None:
    """Warn where rows with names of their own become edges, as their `from` and `to` may be any range."""
    ends = [column.header for role in ("start", "end") for column in columns if column.role == role]
    names = [column.key for column in columns if column.key and folded(column.key) in ("name", "title")]
    if may_be_period(ends, names, table.file.options):
        table.file.warnings.add(
            f"{table.place}: each row is read as an edge between its `from` and `to`. If those are a range "
            f"and the rows are nodes, pass --id-column. {_AS_EDGES} confirms the edges."
        )


def _is_time(text: str) -> bool:
    return bool(_YEAR.fullmatch(text) or _MONTH_OR_CLOCK.fullmatch(text)) or any(
        reading.accepts(text) for reading in DECLARED_TYPES["date"]
    )
