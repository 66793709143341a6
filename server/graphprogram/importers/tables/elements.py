"""The conversion of tables' rows into nodes and edges."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

from graphprogram.core.values import Properties
from graphprogram.importers.draft import Draft, space_prefix
from graphprogram.importers.import_warnings import shown
from graphprogram.importers.names import DIRECTIONS, folded, split_labels
from graphprogram.importers.tables.column_types import converters
from graphprogram.importers.tables.headers import Column, is_bulk_load_header, read_header
from graphprogram.importers.tables.table import Batch, Table
from graphprogram.importers.values import storable_name


def read_tables(tables: Iterable[Table], draft: Draft) -> None:
    for table in tables:
        _TableReader(table, draft).read()


class _TableReader:
    def __init__(self, table: Table, draft: Draft) -> None:
        self._table, self._draft = table, draft
        self._columns = read_header(table.header, table.place, draft.options)
        self._direction: Column | None = None
        type_ = self._with_role("type")
        if type_ and folded(type_[0].header) == "type" and self._holds_directions(type_[0]):
            self._direction = type_[0]
            self._columns = read_header(table.header, table.place, draft.options, not_type=type_[0].index)
            self._columns[type_[0].index] = replace(type_[0], role="ignored")
        draft.names_seen.update(
            name for column in self._columns for name in (column.header, column.key) if name
        )
        self._label_sets: dict[tuple[object, ...], tuple[str, ...]] = {}

    def read(self) -> None:
        table = self._table
        stored = [column for column in self._columns if column.key]
        keys, convert = [column.key or "" for column in stored], converters(table, stored)
        roles = [
            f"{c.role} from {shown(c.header)}" for c in self._columns if c.role not in ("property", "ignored")
        ]
        has_nodes, has_edges = bool(self._with_role("id")), bool(self._with_role("start"))
        kind = "Nodes and edges" if has_nodes and has_edges else "Nodes" if has_nodes else "Edges"
        table.file.notes.append(f"{kind}: {', '.join(roles)}.")
        if has_edges and is_bulk_load_header(table.header):
            self._draft.expects_nodes = True
        if has_nodes and "label" in keys and not self._with_role("labels"):
            table.file.notes.append("`label` is the caption; --label-column label makes it the graph label.")
        for batch in table.batches():
            self._check_unnamed(batch)
            rows = (
                zip(*(values(batch) for values in convert), strict=True)
                if stored
                else [()] * len(batch.numbers)
            )
            properties = [{k: v for k, v in zip(keys, row, strict=True) if v is not None} for row in rows]
            if has_nodes and has_edges:
                is_node = [bool(cell) for cell in batch.columns[self._with_role("id")[0].index]]
                self._add_nodes(*_chosen(batch, properties, is_node))
                self._add_edges(*_chosen(batch, properties, [not flag for flag in is_node]))
            elif has_nodes:
                self._add_nodes(batch, properties)
            else:
                self._add_edges(batch, properties)

    def _add_nodes(self, batch: Batch, properties: list[Properties]) -> None:
        ids, origin = self._with_role("id"), self._table.place.origin
        parts = [self._names(batch, column, "the node's id") for column in ids]
        prefix = space_prefix(ids[0].space)
        label_cells = [batch.columns[column.index] for column in self._with_role("labels")]
        for index, number in enumerate(batch.numbers):
            labels = self._labels([cells[index] for cells in label_cells], number)
            key = prefix + ":".join(part[index] for part in parts)
            self._draft.add_node_record((key, labels, properties[index], origin, number))

    def _add_edges(self, batch: Batch, properties: list[Properties]) -> None:
        starts, ends = (self._keys(batch, role) for role in ("start", "end"))
        default = self._draft.options.default_type
        typed_by = self._with_role("type")
        types = (
            self._names(batch, typed_by[0], "the edge's type", default)
            if typed_by
            else [default] * len(starts)
        )
        if self._direction and any(
            str(c).lower() == "undirected" for c in batch.columns[self._direction.index]
        ):
            self._draft.warn_undirected(self._table.file.name)
        origins = itertools.repeat(self._table.place.origin)
        self._draft.edges.extend(zip(starts, types, ends, properties, origins, batch.numbers, strict=False))

    def _keys(self, batch: Batch, role: str) -> Sequence[str]:
        column = self._with_role(role)[0]
        names, prefix = self._names(batch, column, f"the edge's {role}"), space_prefix(column.space)
        return [prefix + name for name in names] if prefix else names

    def _names(self, batch: Batch, column: Column, what: str, default: str | None = None) -> Sequence[str]:
        cells = batch.columns[column.index]
        if not self._table.typed and all(cells):
            return cells
        what = f"{what} in the column {shown(column.header)}"
        return [
            default if default and cell in (None, "") else storable_name(cell, what, self._table.at(number))
            for number, cell in zip(batch.numbers, cells, strict=True)
        ]

    def _labels(self, cells: list[object], number: int) -> tuple[str, ...]:
        key = tuple(cells)
        known = None if self._table.typed else self._label_sets.get(key)
        if known is None:
            names: list[object] = [column.label for column in self._columns if column.label]
            delimiter = self._draft.options.array_delimiter
            for cell in cells:
                names += (
                    cell
                    if isinstance(cell, list)
                    else split_labels("" if cell is None else str(cell), delimiter)
                )
            place = self._table.at(number)
            known = tuple(dict.fromkeys(storable_name(name, "a label", place) for name in names if name))
            if not self._table.typed:
                self._label_sets[key] = known
        return known

    def _check_unnamed(self, batch: Batch) -> None:
        for column in self._columns:
            if column.role == "property" and not column.key:
                for number, cell in zip(batch.numbers, batch.columns[column.index], strict=True):
                    if cell not in (None, ""):
                        what = f"Values left out because column {column.index + 1} has no name"
                        self._draft.warnings.count(
                            what, self._table.at(number), cell, "Name it to keep them."
                        )

    def _holds_directions(self, column: Column) -> bool:
        """Whether a `Type` column is Gephi's, which says if an edge is directed and not what it means."""
        found = False
        for batch in self._table.batches():
            words = {str(cell).lower() for cell in batch.columns[column.index] if cell}
            if not words <= DIRECTIONS:
                return False
            found = found or bool(words)
        return found

    def _with_role(self, role: str) -> list[Column]:
        return [column for column in self._columns if column.role == role]


def _chosen(batch: Batch, properties: list[Properties], keep: list[bool]) -> tuple[Batch, list[Properties]]:
    columns = [list(itertools.compress(cells, keep)) for cells in batch.columns]
    return Batch(list(itertools.compress(batch.numbers, keep)), columns), list(
        itertools.compress(properties, keep)
    )
