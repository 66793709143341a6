"""The schema of a graph of tables, from the catalogue, the statistics and each table's first rows."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import DeadlineError
from graphprogram.core.schema import (
    GraphSchema,
    LabelSchema,
    PatternSchema,
    PropertySchema,
    RelationshipSchema,
)
from graphprogram.core.statistics import Statistics
from graphprogram.core.values import Properties
from graphprogram.sources.remote.advice import PARTIAL
from graphprogram.sources.remote.connection import Connection
from graphprogram.sources.tables.catalogue import TableSchema, property_value, quoted
from graphprogram.sources.tables.layout import RENAMED, Layout
from graphprogram.sources.tables.server import Client, Server, read_columns

_T = TypeVar("_T")
_SAMPLE = 1000
_MOST_COUNTED = 100_000
_TYPE_NAMES = {"localdatetime": "datetime", "localtime": "time", "other": "map"}

_SECONDS = 11.0
"""The time for the statistics, and again for the samples. What is not read by then is left out."""


class _Sample(NamedTuple):
    rows: list[Properties]
    total: int
    """The number of rows in the whole table."""
    counts: dict[str, int]
    """How many of them have a value in each column."""


def read_schema(
    server: Server, connection: Connection[Client], layout: Layout, deadline: Deadline
) -> GraphSchema:
    columns = defaultdict[str, dict[str, None]](dict)
    for node in layout.nodes.values():
        columns[node.table.name] |= dict.fromkeys(node.columns)
    for link in layout.links:
        columns[link.table.name] |= dict.fromkeys([*link.start.columns, *link.end.columns, *link.properties])
    tables = {each.table.name: each.table for each in layout.entries}
    estimates = _each(tables, lambda client, table: server.estimate(client, table) or 0, connection, deadline)

    def sample_of(client: Client, table: TableSchema) -> _Sample:
        return _sample(client, table, list(columns[table.name]), estimates.get(table.name, 0))

    samples = _each(tables, sample_of, connection, deadline)
    is_partial = len(samples) < len(tables)
    for name in tables.keys() - samples.keys():
        samples[name] = _Sample([], total := estimates.get(name, 0), dict.fromkeys(columns[name], total))
    labels = [
        LabelSchema(
            name=label,
            count=samples[node.table.name].total,
            properties=_properties(node.table, list(node.columns), samples[node.table.name], is_node=True),
        )
        for label, node in layout.nodes.items()
    ]
    types: dict[str, RelationshipSchema] = {}
    for link in layout.links:
        sample, ends = samples[link.table.name], (*link.start.columns, *link.end.columns)
        count = min(sample.counts[name] for name in ends)
        known = types.get(link.type) or RelationshipSchema(
            name=link.type, count=0, patterns=[], properties=[]
        )
        names = [name for name in link.properties if all(each.name != name for each in known.properties)]
        pattern = PatternSchema(source=link.start.node.label, target=link.end.node.label, count=count)
        types[link.type] = RelationshipSchema(
            name=link.type,
            count=known.count + count,
            patterns=[*known.patterns, pattern],
            properties=[*known.properties, *_properties(link.table, names, sample, is_node=False)],
        )
    notes = connection.run(lambda client: server.advice(client, layout), deadline) + [PARTIAL] * is_partial
    if any(each.total >= _MOST_COUNTED for each in samples.values()):
        notes.append(f"Counts of {_MOST_COUNTED:,} or more are estimates.")
    return GraphSchema(
        nodes=sum(each.count for each in labels),
        links=sum(each.count for each in types.values()),
        labels=sorted(labels, key=lambda each: (-each.count, each.name)),
        relationships=sorted(types.values(), key=lambda each: (-each.count, each.name)),
        partial=is_partial or None,
        notes=notes or None,
    )


def _each(
    tables: Mapping[str, TableSchema],
    read: Callable[[Client, TableSchema], _T],
    connection: Connection[Client],
    deadline: Deadline,
) -> dict[str, _T]:
    found, patience = {}, deadline.within(_SECONDS)
    with contextlib.suppress(DeadlineError):
        for name, table in tables.items():
            found[name] = connection.run(lambda client: read(client, table), patience)  # noqa: B023
    return found


def _sample(client: Client, table: TableSchema, names: Sequence[str], estimate: int) -> _Sample:
    first = read_columns(client, table, names, f"LIMIT {_SAMPLE}")
    rows = [dict(zip(names, map(property_value, row), strict=True)) for row in first]
    total = len(rows) if len(rows) < _SAMPLE else estimate
    if len(rows) < _SAMPLE or total > _MOST_COUNTED:
        shares = {name: sum(row[name] is not None for row in rows) / max(len(rows), 1) for name in names}
        return _Sample(rows, total, {name: round(share * total) for name, share in shares.items()})
    columns = list(map(quoted, names))
    counted = ", ".join(f"count({each})" for each in ("*", *columns))
    first_rows = f"(SELECT {', '.join(columns)} FROM {table.source} LIMIT {_MOST_COUNTED})"
    [(total, *counts)] = client.select(f"SELECT {counted} FROM {first_rows} AS t0")
    return _Sample(rows, total, dict(zip(names, counts, strict=True)))


def _properties(
    table: TableSchema, names: Sequence[str], sample: _Sample, *, is_node: bool
) -> list[PropertySchema]:
    """Every column is listed, also one that has no value in the sample."""
    statistics = Statistics()
    statistics.add_nodes([()] * len(sample.rows), sample.rows)
    seen = {each.name: each for label in statistics.schema().labels for each in label.properties}
    found = []
    for name in names:
        kind = table.types[name].kind
        own = seen.get(name) or PropertySchema(
            name=name, types=[_TYPE_NAMES.get(kind, kind)], count=0, examples=[]
        )
        shown = RENAMED.get(name, name) if is_node else name
        found.append(own.model_copy(update={"name": shown, "count": sample.counts[name]}))
    return found
