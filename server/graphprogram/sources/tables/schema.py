"""The schema of a graph of tables, from the catalogue, the statistics and each table's first rows."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from graphprogram.core.schema import (
    GraphSchema,
    LabelSchema,
    PatternSchema,
    PropertySchema,
    RelationshipSchema,
)
from graphprogram.core.statistics import Statistics
from graphprogram.core.values import Properties
from graphprogram.sources.tables.catalogue import TableSchema, property_value, quoted
from graphprogram.sources.tables.layout import RENAMED, Layout
from graphprogram.sources.tables.server import Client, Server, read_columns

_SAMPLE = 1000
_MOST_COUNTED = 100_000
_TYPE_NAMES = {"localdatetime": "datetime", "localtime": "time", "other": "map"}

Run = Callable[[Callable[[Client], Any]], Any]


class _Sample(NamedTuple):
    rows: list[Properties]
    total: int
    """The number of rows in the whole table."""
    counts: dict[str, int]
    """How many of them have a value in each column."""


def read_schema(server: Server, run: Run, layout: Layout) -> GraphSchema:
    columns = defaultdict[str, dict[str, None]](dict)
    for node in layout.nodes.values():
        columns[node.table.name] |= dict.fromkeys(node.columns)
    for link in layout.links:
        columns[link.table.name] |= dict.fromkeys([*link.start.columns, *link.end.columns, *link.properties])
    tables = {each.table.name: each.table for each in layout.entries}
    samples: dict[str, _Sample] = {
        name: run(lambda client, table=table: _sample(server, client, table, list(columns[table.name])))  # type: ignore[misc]
        for name, table in tables.items()
    }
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
    notes = run(lambda client: server.advice(client, layout))
    if any(each.total >= _MOST_COUNTED for each in samples.values()):
        notes.append(f"Counts of {_MOST_COUNTED:,} or more are estimates.")
    return GraphSchema(
        nodes=sum(each.count for each in labels),
        links=sum(each.count for each in types.values()),
        labels=sorted(labels, key=lambda each: (-each.count, each.name)),
        relationships=sorted(types.values(), key=lambda each: (-each.count, each.name)),
        notes=notes or None,
    )


def _sample(server: Server, client: Client, table: TableSchema, names: Sequence[str]) -> _Sample:
    first = read_columns(client, table, names, f"LIMIT {_SAMPLE}")
    rows = [dict(zip(names, map(property_value, row), strict=True)) for row in first]
    total = len(rows) if len(rows) < _SAMPLE else server.estimate(client, table) or 0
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
