"""A result as one table, with a row for each node, link and row of a step's output."""

import csv
import io
import unicodedata
from collections.abc import Iterator

from graphprogram.core.values import Json
from graphprogram.execution.results import RunResult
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


def to_csv(run: RunResult) -> str:
    """Write a run as CSV. An answer is its own table, and so is a result of just one query's rows."""
    if run.answer:
        return _table(run.answer.columns, run.answer.rows)
    outputs = [entry for _, entry in run.steps() if entry.output]
    if (
        len(outputs) == 1
        and not run.result.nodes
        and not notes(run)
        and "columns" in (outputs[0].output or {})
    ):
        return _table((outputs[0].output or {})["columns"], outputs[0].rows)
    records = list(_records(run))
    used = {key: None for record in records for key in record} or dict.fromkeys(_OWN[:2])
    columns = [key for key in _OWN if key in used] + [key for key in used if key not in _OWN]
    return _table(columns, [[record.get(column) for column in columns] for record in records])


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


def _table(columns: list[str], rows: list[list[Json]]) -> str:
    text = io.StringIO()
    # Quoting all text keeps it in one cell where a spreadsheet also splits at `;` or a tab.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerows([_cell(value) for value in row] for row in (columns, *rows))
    return text.getvalue()


def _cell(value: Json) -> Json:
    if value is None or type(value) in (int, float):
        return value
    text = as_text(value)
    visible = unicodedata.normalize("NFKC", text.lstrip().lstrip("\0\ufeff\u200b")[:1])
    return "'" + text if visible.startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r")) else text
