"""A result as one table, written a row at a time as CSV, JSON Lines or Parquet."""

import csv
import io
import json
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

from graphprogram.core.batches import batches
from graphprogram.core.errors import UnavailableError
from graphprogram.core.installation import install_command
from graphprogram.core.values import INT64, Json
from graphprogram.execution.results import RunResult
from graphprogram.exporters.lines import OTHER_LINE_BREAKS
from graphprogram.exporters.records import (
    as_text,
    clear_of,
    link_attributes,
    node_attributes,
    notes,
    step_name,
)

_OWN = ("kind", "concept_id", "labels", "from_id", "relationship_type", "to_id", "step", "note")
_FORMULA_STARTS = ("=", "+", "-", "@")
_ROWS_AT_ONCE = 10_000
_EXACT_IN_A_DOUBLE = range(-(2**53), 2**53 + 1)


class _Table(NamedTuple):
    columns: list[str]
    rows: Iterable[Sequence[Json]]

    @property
    def keys(self) -> list[str]:
        """The columns, with `_` after a name for as long as an earlier one has it."""
        keys: list[str] = []
        for name in self.columns:
            keys += clear_of(keys, {name: None})
        return keys


def _table(run: RunResult) -> _Table:
    """The answer; or the rows of a result that is one query's alone; or else a row for each of its parts."""
    if run.answer:
        return _Table(run.answer.columns, run.answer.rows)
    outputs = [entry.output for _, entry in run.steps() if entry.output]
    if len(outputs) == 1 and "columns" in outputs[0] and not run.result.nodes and not notes(run):
        return _Table(outputs[0]["columns"], outputs[0]["rows"])
    used = {key: None for record in _records(run) for key in record} or dict.fromkeys(_OWN[:2])
    columns = [key for key in _OWN if key in used] + [key for key in used if key not in _OWN]
    return _Table(columns, (list(map(record.get, columns)) for record in _records(run)))


def _records(run: RunResult) -> Iterator[dict[str, Json]]:
    for node in run.result.nodes:
        own = {"kind": "node", "concept_id": node.concept_id, "labels": ";".join(node.labels)}
        yield own | node_attributes(node, _OWN)
    for link in run.result.links:
        ends = {"from_id": link.from_id, "relationship_type": link.relationship_type, "to_id": link.to_id}
        yield {"kind": "link"} | ends | link_attributes(link, _OWN)
    for program, entry in run.steps():
        output, step = entry.output or {}, step_name(program, entry.place)
        if "columns" in output:
            for row in entry.rows:
                yield {"kind": "row", "step": step} | clear_of(
                    _OWN, dict(zip(output["columns"], row, strict=True))
                )
        elif output:
            yield {"kind": "output", "step": step} | clear_of(_OWN, output)
    for note in notes(run):
        yield {"kind": "note", "note": note}


def csv_chunks(run: RunResult) -> Iterator[str]:
    table = _table(run)
    for rows in batches(chain([table.columns], table.rows), _ROWS_AT_ONCE):
        text = io.StringIO()
        # Quoting all text keeps it in one cell where a spreadsheet also splits at `;` or a tab.
        writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        writer.writerows(map(_cell, row) for row in rows)
        yield text.getvalue()


def to_csv(run: RunResult) -> str:
    return "".join(csv_chunks(run))


def jsonl_chunks(run: RunResult) -> Iterator[str]:
    table = _table(run)
    keys, encode = table.keys, json.JSONEncoder(ensure_ascii=False).encode
    for rows in batches(table.rows, _ROWS_AT_ONCE):
        lines = "".join(encode(dict(zip(keys, row, strict=True))) + "\n" for row in rows)
        yield lines if lines.isascii() else lines.translate(OTHER_LINE_BREAKS)


def parquet_chunks(run: RunResult) -> Iterator[bytes]:
    """A Parquet file, a row group at a time. A column whose values have several types holds their text."""
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise UnavailableError(
            "Writing Parquet needs pyarrow.", f"Run: {install_command('parquet')}"
        ) from None
    kinds: list[set[object]] = [set() for _ in _table(run).columns]
    for rows in batches(_table(run).rows, _ROWS_AT_ONCE):
        for found, values in zip(kinds, zip(*rows, strict=True), strict=True):
            found.update(map(_kind, values))
    types = [_arrow_type(pa, found) for found in kinds]
    table, sink = _table(run), _Sink()
    schema = pa.schema([(key, type_ or pa.string()) for key, type_ in zip(table.keys, types, strict=True)])
    with pq.ParquetWriter(sink, schema) as writer:
        for rows in batches(table.rows, 10 * _ROWS_AT_ONCE):
            columns = [
                list(values) if type_ else [None if value is None else as_text(value) for value in values]
                for type_, values in zip(types, zip(*rows, strict=True), strict=True)
            ]
            writer.write_table(pa.table(columns, schema=schema))
            yield sink.take()
    yield sink.take()


class _Sink(io.RawIOBase):
    """A file that hands on what has been written to it."""

    def __init__(self) -> None:
        self._pending: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._pending.append(bytes(data))
        return len(data)

    def take(self) -> bytes:
        taken, self._pending = b"".join(self._pending), []
        return taken


def _kind(value: Json) -> object:
    if isinstance(value, list):
        return frozenset(map(_kind, value))
    if type(value) is int and value not in _EXACT_IN_A_DOUBLE:
        return "long" if value in INT64 else dict
    return str if isinstance(value, str) else type(value)


def _arrow_type(pa: Any, kinds: set[object]) -> Any:
    """The type that holds values of these kinds exactly, or None if there is none."""
    kinds = kinds - {type(None)}
    if lists := [kind for kind in kinds if isinstance(kind, frozenset)]:
        item = _arrow_type(pa, set[object]().union(*lists)) if len(lists) == len(kinds) else None
        return item and pa.list_(item)
    fitting = (
        ({str}, pa.string()),
        ({bool}, pa.bool_()),
        ({int, "long"}, pa.int64()),
        ({int, float}, pa.float64()),
    )
    return next((type_ for held, type_ in fitting if kinds <= held), None)


def _cell(value: Json) -> Json:
    if value is None or type(value) in (int, float):
        return value
    text = as_text(value)
    visible = unicodedata.normalize("NFKC", text.lstrip().lstrip("\0\ufeff\u200b")[:1])
    return "'" + text if visible.startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r")) else text
