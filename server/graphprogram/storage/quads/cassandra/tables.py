"""The tables that hold a version of a dataset, each as one sorted run that is cut into bounded partitions.

A partition for each predicate, object or graph would grow with it, without limit. A version never changes,
so it is sorted and cut when it is written, and the table `bounds` has the first key of each partition.
"""

import bisect
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby

from graphprogram.core.batches import batches
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.storage.database import Row
from graphprogram.storage.quads.cassandra.keyspace import Keyspace, Statement
from graphprogram.storage.quads.collection import FIRST_PAGE, LARGEST_PAGE, ORDERS, replaced

PARTITION_ROWS, PARTITION_BYTES = 20_000, 4 * 1024 * 1024
LEAST, GREATEST = -(2**63), 2**63 - 1
_BATCH_SIZES = (128, 16, 1)
_KEYS_AT_ONCE = 200
_PIECE = 32 * 1024

Key = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Table:
    """A table whose rows are whole numbers that sort them, and perhaps one value."""

    name: str
    keys: tuple[str, ...]
    value: tuple[str, ...] = ()
    """Its column and type."""

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.keys, *self.value[:1])

    @property
    def definition(self) -> str:
        columns = [f"{key} bigint" for key in self.keys] + [" ".join(self.value)] * bool(self.value)
        key = f"(version, part), {', '.join(self.keys)}"
        return f"version text, part int, {', '.join(columns)}, PRIMARY KEY ({key})"


QUADS = {order: Table(order, tuple(order), ("layers", "tinyint")) for order in ORDERS}
TERM_INDEX = Table("term_index", ("kind", "value", "id"))
"""The ids of quoted triples by each of their parts, and of literals by their magnitude."""
TEXTS = Table("texts", ("kind", "key", "piece"), ("content", "ascii"))
"""JSON by a key. A long text is in pieces, whose numbers count up to 0."""

DEFINITIONS = {
    **{table.name: table.definition for table in (*QUADS.values(), TERM_INDEX, TEXTS)},
    "bounds": "version text, name text, part int, first frozen<list<bigint>>, "
    "PRIMARY KEY ((version, name), part)",
    "contents": "scope int, version text, name text, parts int, PRIMARY KEY (scope, version, name)",
}


def text_rows(kind: int, key: int, text: str) -> Iterator[Row]:
    last = (len(text) - 1) // _PIECE
    return (
        (kind, key, index - last, text[index * _PIECE : (index + 1) * _PIECE]) for index in range(last + 1)
    )


class VersionTables:
    """The rows of one version."""

    def __init__(
        self, keyspace: Keyspace, graph: str, version: str, is_published: Callable[[Deadline], bool]
    ) -> None:
        self._keyspace, self.graph, self.version = keyspace, graph, version
        self._is_published = is_published
        self._bounds: dict[Table, list[Key]] = {}

    def write(self, table: Table, rows: Sequence[Row], deadline: Deadline) -> Iterator[int]:
        """Write a table's sorted rows, and yield after each partition how many are done."""
        starts = _partition_starts(table, rows)
        # First, so that whoever deletes the version knows every partition that it may come to have.
        contents = "INSERT INTO {}.contents (scope, version, name, parts) VALUES (0, ?, ?, ?)"
        self._keyspace.run(contents, [self.version, table.name, len(starts)], deadline)
        bound = "INSERT INTO {}.bounds (version, name, part, first) VALUES (?, ?, ?, ?) USING TIMESTAMP 1"
        for part, (start, end) in enumerate(zip(starts, [*starts[1:], len(rows)], strict=False)):
            first = (bound, [self.version, table.name, part, list(rows[start][: len(table.keys)])])
            list(
                self._keyspace.run_all(chain([first], self._inserts(table, part, rows[start:end])), deadline)
            )
            yield end

    def check_whole(self, deadline: Deadline) -> None:
        if not self._is_published(deadline):
            raise replaced()

    def lost(self, deadline: Deadline) -> UnavailableError:
        """The error for a row that must be there and is not."""
        if not self._is_published(deadline):
            return replaced()
        return UnavailableError(
            f"Cassandra has lost some rows of `{self.graph}`.",
            "Repair its keyspace with `nodetool repair`, or import the graph again.",
        )

    def scan(self, table: Table, least: Key, greatest: Key, deadline: Deadline) -> Iterator[Row]:
        """The rows from one start of a key to another, both included, read in pages that grow."""
        width = len(table.keys)
        low, high = least + (LEAST,) * (width - len(least)), greatest + (GREATEST,) * (width - len(greatest))
        keys, marks = ", ".join(table.keys), ", ".join("?" * width)
        page = (
            f"SELECT {', '.join(table.columns)} FROM {{}}.{table.name} WHERE version = ? AND part = ? "
            f"AND ({keys}) >= ({marks}) AND ({keys}) <= ({marks}) LIMIT ?"
        )
        size = FIRST_PAGE
        for part in range(max(self._part(table, low, deadline), 0), self._part(table, high, deadline) + 1):
            while True:
                rows = self._keyspace.run(page, [self.version, part, *low, *high, size], deadline)
                if not rows:
                    self._check_present(table, part, deadline)
                yield from rows
                if len(rows) < size:
                    break
                low, size = (*rows[-1][: width - 1], rows[-1][width - 1] + 1), min(size * 4, LARGEST_PAGE)

    def texts(self, kind: int, keys: Collection[int], deadline: Deadline) -> dict[int, str]:
        """The texts of those keys that have one."""
        select = (
            "SELECT key, piece, content FROM {}.texts "
            "WHERE version = ? AND part = ? AND kind = ? AND key IN ?"
        )
        by_part = groupby(sorted(keys), lambda key: self._part(TEXTS, (kind, key, 0), deadline))
        asked = [(part, batch) for part, together in by_part for batch in batches(together, _KEYS_AT_ONCE)]
        selects = ((select, [self.version, part, kind, batch]) for part, batch in asked)
        found: dict[int, str] = {}
        for (part, _), rows in zip(asked, self._keyspace.run_all(selects, deadline), strict=True):
            if not rows:
                self._check_present(TEXTS, part, deadline)
            for key, pieces in groupby(rows, lambda row: row[0]):
                _, numbers, contents = zip(*pieces, strict=True)
                if numbers != tuple(range(1 - len(numbers), 1)):
                    raise self.lost(deadline)
                found[key] = "".join(contents)
        return found

    def _check_present(self, table: Table, part: int, deadline: Deadline) -> None:
        """Tell a range with no rows from a partition that is gone. None is ever empty."""
        first = f"SELECT part FROM {{}}.{table.name} WHERE version = ? AND part = ? LIMIT 1"
        if not self._keyspace.run(first, [self.version, part], deadline):
            raise self.lost(deadline)

    def _part(self, table: Table, key: Key, deadline: Deadline) -> int:
        """The number of the partition in which a key would be, or -1 for one before them all."""
        if table not in self._bounds:
            firsts = "SELECT first FROM {}.bounds WHERE version = ? AND name = ?"
            rows = self._keyspace.run(firsts, [self.version, table.name], deadline)
            if not rows and table is not TERM_INDEX:
                raise self.lost(deadline)
            self._bounds[table] = [tuple(first) for (first,) in rows]
        return bisect.bisect_right(self._bounds[table], key) - 1

    def _inserts(self, table: Table, part: int, rows: Sequence[Row]) -> Iterator[Statement]:
        """Batches within one partition, each of which Cassandra applies as a single write."""
        columns = ("version", "part", *table.columns)
        insert = (
            f"INSERT INTO {{}}.{table.name} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))}); "
        )
        start = 0
        for size in _BATCH_SIZES:
            batch = f"BEGIN UNLOGGED BATCH USING TIMESTAMP 1 {insert * size}APPLY BATCH"
            while start + size <= len(rows):
                yield (
                    batch,
                    [cell for row in rows[start : start + size] for cell in (self.version, part, *row)],
                )
                start += size


def delete_version(keyspace: Keyspace, version: str, table: str, parts: int, deadline: Deadline) -> None:
    """Delete a version from one table. Rows are dated 1970, so any that come late stay deleted."""
    partition = f"DELETE FROM {{}}.{table} WHERE version = ? AND part = ?"
    deletions: list[Statement] = [(partition, [version, part]) for part in range(parts)]
    deletions.append(("DELETE FROM {}.bounds WHERE version = ? AND name = ?", [version, table]))
    list(keyspace.run_all(deletions, deadline))
    keyspace.run(
        "DELETE FROM {}.contents WHERE scope = 0 AND version = ? AND name = ?", [version, table], deadline
    )


def _partition_starts(table: Table, rows: Sequence[Row]) -> list[int]:
    if table is not TEXTS:
        return list(range(0, len(rows), PARTITION_ROWS))
    starts, size = [0], 0
    for end, (_, _, piece, content) in enumerate(rows, 1):
        size += len(content)
        # A text's pieces stay together, so that one read gets them all.
        if not piece and end < len(rows) and (size >= PARTITION_BYTES or end - starts[-1] >= PARTITION_ROWS):
            starts.append(end)
            size = 0
    return starts
