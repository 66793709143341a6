"""The tables of a run, with each node shown by its label."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

from graphprogram.core.errors import NotFoundError
from graphprogram.core.graph import Link, Node
from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Json, shortened
from graphprogram.execution.results import ANSWER, RunResult, step_name
from graphprogram.exporters.picture.model import VALUE_SIZE, PicturedTable

NODES, LINKS = "nodes", "links"
_MOST_ROWS, _MOST_ELEMENTS = 1000, 200

ReadNodes = Callable[[Collection[str]], Mapping[str, Node]]
"""Gives the nodes that are not in the result, if they can still be had."""


def table_of(run: RunResult, name: str, read: ReadNodes) -> PicturedTable:
    """One table, with all the rows that the run kept."""
    tables = {table.name: table for table in _tables(run, read, None)}
    if name not in tables:
        raise NotFoundError(f"Run {run.run_id} has no table {name[:60]!r}.", suggestion(name, tables))
    return tables[name]


def first_rows(run: RunResult, read: ReadNodes) -> list[PicturedTable]:
    """Every table, the answer first, cut to the size of a picture."""
    tables = []
    for table in _tables(run, read, _MOST_ELEMENTS):
        rows = [[shortened(cell, *VALUE_SIZE) for cell in row] for row in table.rows[:_MOST_ROWS]]
        tables.append(table.model_copy(update={"rows": rows, "whole": table.whole and rows == table.rows}))
    return tables


def output_table(output: Mapping[str, Json]) -> tuple[list[str], list[list[Json]]]:
    """A query's rows; or an endpoint's first list of records; or else its fields."""
    if _has_rows(output):
        return output["columns"], output["rows"]
    if key := _records_key(output):
        columns = list(dict.fromkeys(name for record in output[key] for name in record))
        return columns, [[record.get(name) for name in columns] for record in output[key]]
    return (list(output), [list(output.values())]) if output else ([], [])


def _has_rows(output: Mapping[str, Json]) -> bool:
    return "columns" in output and all(isinstance(row, list) for row in output.get("rows", [None]))


def _records_key(output: Mapping[str, Json]) -> str | None:
    lists = (key for key, items in output.items() if isinstance(items, list) and items)
    return next((key for key in lists if all(isinstance(item, dict) for item in output[key])), None)


def _tables(run: RunResult, read: ReadNodes, most_elements: int | None) -> Iterator[PicturedTable]:
    if answer := run.answer:
        yield _labelled(run, ANSWER, answer.columns, answer.rows, answer.total_rows)
    nodes, links = run.result.nodes, run.result.links
    labels = {node.concept_id: node.label for node in nodes}
    if nodes:
        yield _elements(NODES, *_node_rows(nodes[:most_elements]), len(nodes))
    if links:
        yield _elements(LINKS, *_link_rows(links[:most_elements], labels), len(links))
    for program, entry in run.steps():
        output = entry.output or {}
        columns, rows = output_table(output)
        if "rows" not in output and columns[:1] in (["id"], ["concept_id"]) and "label" not in columns:
            columns, rows = ["id", "label", *columns[1:]], _with_labels(rows, labels, read)
        if columns:
            total = output.get("total_rows" if _has_rows(output) else f"total_{_records_key(output)}")
            yield _labelled(run, step_name(program, entry.place), columns, rows, total)


def _with_labels(rows: list[list[Json]], labels: Mapping[str, str], read: ReadNodes) -> list[list[Json]]:
    """An endpoint's records, which name their nodes only by id, with each one's label after that."""
    others = read([str(id_) for id_, *_ in rows if str(id_) not in labels])
    known = {**labels, **{id_: node.label for id_, node in others.items()}}
    return [[id_, known.get(str(id_)), *rest] for id_, *rest in rows]


def _labelled(
    run: RunResult, name: str, columns: list[str], rows: list[list[Json]], total: int | None
) -> PicturedTable:
    labelled = run.labelled_rows.get(name, [])
    if len(labelled) == len(rows) and all(isinstance(row, list) for row in labelled):
        # A table with a column of labels keeps the ids beside it.
        has_labels = columns[:2] == ["id", "label"]
        rows = (
            [[row[0], *shown[1:]] for row, shown in zip(rows, labelled, strict=True)]
            if has_labels
            else labelled
        )
    return PicturedTable.model_construct(
        name=name, columns=columns, rows=rows, total_rows=total or len(rows), whole=True
    )


def _elements(name: str, columns: list[str], rows: list[list[Json]], total: int) -> PicturedTable:
    return PicturedTable.model_construct(
        name=name, columns=columns, rows=rows, total_rows=total, whole=len(rows) == total
    )


def _node_rows(nodes: Sequence[Node]) -> tuple[list[str], list[list[Json]]]:
    scores = list(dict.fromkeys(name for node in nodes for name in node.scores or ()))
    repeated = {"concept_id": lambda node: node.concept_id, "label": lambda node: node.label}
    keys = dict.fromkeys(
        key
        for node in nodes
        for key, value in node.properties.items()
        if key not in repeated or value != repeated[key](node)
    )
    rows = [
        [
            node.concept_id,
            node.label,
            ", ".join(node.labels),
            *map((node.scores or {}).get, scores),
            *map(node.properties.get, keys),
        ]
        for node in nodes
    ]
    return _distinct(["id", "label", "labels", *scores], list(keys)), rows


def _link_rows(links: Sequence[Link], labels: Mapping[str, str]) -> tuple[list[str], list[list[Json]]]:
    keys = list(dict.fromkeys(key for link in links for key in link.properties))
    rows = [
        [
            labels[link.from_id],
            link.relationship_type,
            labels[link.to_id],
            *map(link.properties.get, keys),
            link.count or 1,
            link.from_id,
            link.to_id,
        ]
        for link in links
    ]
    first, last = ["from", "type", "to"], ["edges", "from_id", "to_id"]
    return [*first, *_distinct(first + last, keys)[6:], *last], rows


def _distinct(own: list[str], keys: list[str]) -> list[str]:
    """Our own columns and then the properties', which are marked where their names would clash."""
    return [*own, *(f"properties.{key}" if key in own else key for key in keys)]
