"""The conversion of tables' rows into nodes and edges."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

from graphprogram.core.values import Properties
from graphprogram.importers.draft import Draft, space_prefix
from graphprogram.importers.import_warnings import shown
from graphprogram.importers.names import DIRECTIONS, ID_NAMES, folded, split_labels, telling_names
from graphprogram.importers.tables.column_types import converters
from graphprogram.importers.tables.headers import Column, is_bulk_load_header, read_header
from graphprogram.importers.tables.ids import TableIds
from graphprogram.importers.tables.periods import period_bounds, report_period, warn_of_named_rows
from graphprogram.importers.tables.table import Batch, Table
from graphprogram.importers.values import storable_name


def read_tables(tables: Iterable[Table], draft: Draft) -> None:
    """Read tables together, since one's ids and name can settle how another is read."""
    headed = [(table, read_header(table.header, table.place, draft.options)) for table in tables]
    ids = TableIds(headed, draft)
    headed = [(table, _settle_period(table, columns, ids)) for table, columns in headed]
    ids = TableIds(headed, draft)
    if not draft.ids and not any(column.role == "id" for _, columns in headed for column in columns):
        for table, columns in headed:
            warn_of_named_rows(table, columns)
    readers = [_TableReader(table, columns, draft, ids) for table, columns in headed]
    for alike in ([r for r in readers if r.lacks_labels], [r for r in readers if r.lacks_types]):
        for reader, name in zip(alike, telling_names([r.table.name for r in alike]), strict=True):
            reader.name = name
    for reader in readers:
        reader.read()


def _settle_period(table: Table, columns: list[Column], ids: TableIds) -> list[Column]:
    """The columns as those of nodes, if `from` and `to` hold times that are no nodes' ids."""
    id_ = next((c.key for c in columns if c.key and folded(c.key) in ID_NAMES), None)
    bounds = period_bounds(table, columns)
    if not bounds or ids.has_nodes(bounds):
        return columns
    report_period(bounds, table.place, table.file.warnings, has_ids=id_ is not None)
    return read_header(table.header, table.place, table.file.options.model_copy(update={"id_column": id_}))


class _TableReader:
    def __init__(self, table: Table, columns: list[Column], draft: Draft, ids: TableIds) -> None:
        self.table, self._columns, self._draft, self._ids = table, list(columns), draft, ids
        self.name: str | None = None
        """The label or type that the table's name gives."""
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

    @property
    def lacks_labels(self) -> bool:
        has_labels = self._with_role("labels") or any(column.label for column in self._columns)
        return bool(self._with_role("id")) and not has_labels and not self._draft.options.default_label

    @property
    def lacks_types(self) -> bool:
        has_types = self._with_role("type") or self._draft.options.has_default_type
        return bool(self._with_role("start")) and not has_types

    def read(self) -> None:
        table = self.table
        stored = [column for column in self._columns if column.key]
        keys, convert = [column.key or "" for column in stored], converters(table, stored)
        roles = [
            f"{c.role} from {shown(c.header)}" for c in self._columns if c.role not in ("property", "ignored")
        ]
        has_nodes, has_edges = bool(self._with_role("id")), bool(self._with_role("start"))
        kind = "Nodes and edges" if has_nodes and has_edges else "Nodes" if has_nodes else "Edges"
        table.file.notes.append(f"{kind}: {', '.join(roles)}.")
        if self.name:
            table.file.notes.append(
                f"The {'label' if has_nodes else 'type'} {shown(self.name)} is from its name."
            )
        if has_edges and is_bulk_load_header(table.header):
            self._draft.expects_nodes = True
        if has_nodes and "label" in keys and not self._with_role("labels"):
            table.file.notes.append("`label` is the caption; --label-column label makes it the graph label.")
        for as_written in table.batches():
            batch = self._ids.without_float_ids(table, self._columns, as_written)
            self._check_unnamed(batch)
            properties: list[Properties] = [{} for _ in batch.numbers]
            for key, values in zip(keys, convert, strict=True):
                for own, value in zip(properties, values(batch), strict=True):
                    if value is not None:
                        own[key] = value
            if has_nodes and has_edges:
                is_node = [bool(cell) for cell in batch.columns[self._with_role("id")[0].index]]
                self._add_nodes(*_chosen(batch, properties, is_node))
                self._add_edges(*_chosen(batch, properties, [not flag for flag in is_node]))
            elif has_nodes:
                self._add_nodes(batch, properties)
            else:
                self._add_edges(batch, properties)

    def _add_nodes(self, batch: Batch, properties: list[Properties]) -> None:
        ids, origin = self._with_role("id"), self.table.place.origin
        parts = [self._names(batch, column, "the node's id") for column in ids]
        prefix = space_prefix(ids[0].space)
        label_cells = [batch.columns[column.index] for column in self._with_role("labels")]
        for index, number in enumerate(batch.numbers):
            labels = self._labels([cells[index] for cells in label_cells], number)
            key = prefix + ":".join(part[index] for part in parts)
            self._draft.add_node_record((key, labels, properties[index], origin, number))

    def _add_edges(self, batch: Batch, properties: list[Properties]) -> None:
        batch, properties = self._without_lone_ends(batch, properties)
        starts, ends = (self._keys(batch, role) for role in ("start", "end"))
        default = self.name or self._draft.options.default_type
        typed_by = self._with_role("type")
        types = (
            self._names(batch, typed_by[0], "the edge's type", default)
            if typed_by
            else [default] * len(starts)
        )
        if self._direction and any(
            str(c).lower() == "undirected" for c in batch.columns[self._direction.index]
        ):
            self._draft.warn_undirected(self.table.file.name)
        origins = [self.table.place.origin] * len(starts)
        self._draft.edges.add_columns(starts, types, ends, properties, origins, batch.numbers)

    def _without_lone_ends(
        self, batch: Batch, properties: list[Properties]
    ) -> tuple[Batch, list[Properties]]:
        start, end = self._with_role("start")[0], self._with_role("end")[0]
        no_start, no_end = (self._ids.absent_ends(self.table, column, batch) for column in (start, end))
        if not (lone := no_start | no_end):
            return batch, properties
        for position in sorted(lone):
            place, key = self.table.at(batch.numbers[position]), None
            if position not in no_start or position not in no_end:
                column = end if position in no_start else start
                name = storable_name(batch.columns[column.index][position], "the edge's end", place)
                key = space_prefix(column.space) + name
            self._draft.add_lone_end(place, key)
        return _chosen(batch, properties, [position not in lone for position in range(len(properties))])

    def _keys(self, batch: Batch, role: str) -> Sequence[str]:
        column = self._with_role(role)[0]
        names, prefix = self._names(batch, column, f"the edge's {role}"), space_prefix(column.space)
        return [prefix + name for name in names] if prefix else names

    def _names(self, batch: Batch, column: Column, what: str, default: str | None = None) -> Sequence[str]:
        cells = batch.columns[column.index]
        if not self.table.typed and all(cells):
            return cells
        what = f"{what} in the column {shown(column.header)}"
        return [
            default if default and cell in (None, "") else storable_name(cell, what, self.table.at(number))
            for number, cell in zip(batch.numbers, cells, strict=True)
        ]

    def _labels(self, cells: list[object], number: int) -> tuple[str, ...]:
        key = tuple(cells)
        known = None if self.table.typed else self._label_sets.get(key)
        if known is None:
            names: list[object] = [self.name, *(column.label for column in self._columns)]
            delimiter = self._draft.options.array_delimiter
            for cell in cells:
                names += (
                    cell
                    if isinstance(cell, list)
                    else split_labels("" if cell is None else str(cell), delimiter)
                )
            place = self.table.at(number)
            known = tuple(dict.fromkeys(storable_name(name, "a label", place) for name in names if name))
            if not self.table.typed:
                self._label_sets[key] = known
        return known

    def _check_unnamed(self, batch: Batch) -> None:
        for column in self._columns:
            if column.role == "property" and not column.key:
                for number, cell in zip(batch.numbers, batch.columns[column.index], strict=True):
                    if cell not in (None, ""):
                        what = f"Values left out because column {column.index + 1} has no name"
                        self._draft.warnings.count(what, self.table.at(number), cell, "Name it to keep them.")

    def _holds_directions(self, column: Column) -> bool:
        """Whether a `Type` column is Gephi's, which says if an edge is directed and not what it means."""
        found = False
        for batch in self.table.batches():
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
