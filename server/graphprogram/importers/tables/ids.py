"""The ids in tables as their writers meant them: `2.0` for `2`, and `NULL` for no node at all."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

from graphprogram.importers.draft import Draft, space_prefix
from graphprogram.importers.import_warnings import shown
from graphprogram.importers.names import NO_VALUE_WORDS, folded
from graphprogram.importers.tables.headers import Column
from graphprogram.importers.tables.table import Batch, Table

_INTEGER = re.compile(r"^-?\d+$", re.MULTILINE)
_AS_FLOAT = re.compile(r"^(-?(?:0|[1-9]\d*))\.0$", re.MULTILINE)
_FRACTION = re.compile(r"^-?\d+\.(?!0$)\d", re.MULTILINE)
_DOUBTFUL_WORDS = frozenset({"null", "Null", "None", "nan", "NaN", "N/A", "#N/A"})
_WATCHED = NO_VALUE_WORDS | _DOUBTFUL_WORDS


def floats_are_integers(nodes: set[str], ends: Iterable[Iterable[object]]) -> bool:
    """Whether `2.0` means `2`: some ids are integers, none is like `1.1`, and no nodes are both."""
    has_integers = False
    for cells in itertools.chain([nodes], ends):
        text = "\n".join(map(str, cells))
        if _FRACTION.search(text):
            return False
        has_integers = has_integers or bool(_INTEGER.search(text))
    return has_integers and nodes.isdisjoint(_AS_FLOAT.findall("\n".join(nodes)))


def without_zero(id_: str) -> str:
    return match[1] if (match := _AS_FLOAT.fullmatch(id_)) else id_


class TableIds:
    """The id and end columns of all tables. They are surveyed only once a cell raises a question."""

    def __init__(self, tables: Sequence[tuple[Table, Sequence[Column]]], draft: Draft) -> None:
        self._tables, self._draft = tables, draft

    def without_float_ids(self, table: Table, columns: Sequence[Column], batch: Batch) -> Batch:
        """The batch with `2` for `2.0`, which pandas writes once a column of integers has a gap."""
        as_text = set(map(folded, self._draft.options.text_columns))
        for column in () if table.typed else columns:
            cells = batch.columns[column.index]
            if column.role not in ("id", "start", "end") or ".0\n" not in "\n".join(cells) + "\n":
                continue
            if folded(column.header) in as_text or not self._floats_are_integers:
                continue
            plain = list(map(without_zero, cells))
            for number, cell, id_ in zip(batch.numbers, cells, plain, strict=True):
                if cell != id_:
                    self._draft.warnings.count(
                        f"Ids in the column {shown(column.header)} read without their `.0`",
                        table.at(number),
                        cell,
                        "To keep them apart from whole numbers, name the column with --text-column.",
                    )
            batch = Batch(
                batch.numbers, [*batch.columns[: column.index], plain, *batch.columns[column.index + 1 :]]
            )
        return batch

    def absent_ends(self, table: Table, column: Column, batch: Batch) -> set[int]:
        """The positions in a batch at which a column of ends names no node."""
        cells = batch.columns[column.index]
        if table.typed:
            cells = ["" if cell is None or cell != cell else str(cell) for cell in cells]
        if _WATCHED.isdisjoint(cells):
            return set()
        absent, prefix = set(), space_prefix(column.space)
        for position, cell in enumerate(cells):
            if cell not in _WATCHED:
                continue
            if cell and (self._draft.options.keep_null or prefix + cell in self._words_that_are_nodes):
                continue
            if cell in NO_VALUE_WORDS:
                absent.add(position)
            else:
                self._draft.warnings.count(
                    "Ends read as a node's id, though they may mean no value",
                    table.at(batch.numbers[position]),
                    cell,
                    "If they do, empty those cells.",
                )
        return absent

    def has_nodes(self, ids: set[str]) -> bool:
        """Whether a file of nodes has any of these ids."""
        return not ids.isdisjoint(self._draft.ids) or any(
            not ids.isdisjoint(map(str, cells)) for _, cells in self._cells("id")
        )

    @cached_property
    def _words_that_are_nodes(self) -> set[str]:
        return {word for word in _WATCHED if word in self._draft.ids} | {
            space_prefix(column.space) + word
            for column, cells in self._cells("id")
            for word in _WATCHED.intersection(map(str, cells))
        }

    @cached_property
    def _floats_are_integers(self) -> bool:
        nodes = {*self._draft.ids, *(str(cell) for _, cells in self._cells("id") for cell in cells)}
        return floats_are_integers(nodes, (cells for _, cells in self._cells("start", "end")))

    def _cells(self, *roles: str) -> Iterator[tuple[Column, Sequence[Any]]]:
        for table, columns in self._tables:
            if chosen := [column for column in columns if column.role in roles]:
                for batch in table.batches():
                    yield from ((column, batch.columns[column.index]) for column in chosen)
