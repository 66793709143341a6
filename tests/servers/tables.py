"""Tables in PostgreSQL, DuckDB or Trino, made from Python's values, and the tests' graphs as such tables."""

import datetime as dt
import itertools
from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

import psycopg

from graphprogram.sources.tables.catalogue import quoted
from graphprogram.sources.tables.mapping import End, LinkMapping, NodeMapping, TableMapping, mapping_text

_TYPES = {
    bool: "BOOLEAN",
    int: "BIGINT",
    float: "DOUBLE PRECISION",
    str: "VARCHAR",
    Decimal: "DECIMAL(12,2)",
    dt.date: "DATE",
    dt.time: "TIME",
}
_numbers = itertools.count()


class Table(NamedTuple):
    name: str
    rows: list[dict]
    constraints: str = ""
    """Trino has none, so it gets none."""


def make_tables(server, tables, folder):
    """The URL of new tables on a server, or with None in a DuckDB file. Trino's names are in lower case."""
    if server is None:
        import duckdb

        with duckdb.connect(path := folder / f"tables-{next(_numbers)}.duckdb") as db:
            _fill(tables, db.execute, "?")
        return f"duckdb:///{path}"
    if hasattr(server, "create_schema"):
        schema = server.create_schema()
        _fill([each._replace(constraints="") for each in tables], server.run, "?", f"{schema}.")
        return server.url(schema)
    with psycopg.connect(url := server.create_database()) as db:
        _fill(tables, db.execute, "%s")
        db.execute("ANALYZE")
    return url


def _fill(tables, run, mark, prefix=""):
    for name, rows, constraints in tables:
        columns = {key: [row.get(key) for row in rows] for row in rows for key in row}
        types = [_sql_type(values, "ARRAY({})" if prefix else "{}[]") for values in columns.values()]
        declared = [
            *map(" ".join, zip(map(quoted, columns), types, strict=True)),
            *filter(None, [constraints]),
        ]
        run(f"CREATE TABLE {prefix}{quoted(name)} ({', '.join(declared)})")
        one = f"({', '.join(f'CAST({mark} AS {each})' for each in types)})"
        for first in range(0, len(rows), 200):
            batch = rows[first : first + 200]
            values = [row.get(key) for row in batch for key in columns]
            run(f"INSERT INTO {prefix}{quoted(name)} VALUES {', '.join([one] * len(batch))}", values)


def _sql_type(values, array):
    value = next((each for each in values if each not in (None, [])), "")
    if isinstance(value, dt.datetime):
        return f"TIMESTAMP{'(6)' * array.startswith('ARRAY')}{' WITH TIME ZONE' * bool(value.tzinfo)}"
    return array.format(_TYPES[type(value[0])]) if isinstance(value, list) else _TYPES[type(value)]


def table_shaped(nodes, edges):
    """A graph as tables can hold it: each node has one label and a `key`, and each column has one type."""
    labels = {name: own[0] if own else "E" for name, own, _ in nodes}
    ids = {name: f"{label}:{name}" for name, label in labels.items()}
    stored = _typed([(labels[name], {**own, "key": name}) for name, _, own in nodes])
    on_edges = _typed([(type_, own) for _, type_, _, own in edges])
    return (
        [(ids[name], (labels[name],), own) for (name, _, _), own in zip(nodes, stored, strict=True)],
        [(ids[a], type_, ids[b], own) for (a, type_, b, _), own in zip(edges, on_edges, strict=True)],
    )


def _typed(owners):
    """Integers beside floats become floats, and zones UTC. Any other mix of types, or a zoned time, goes."""
    types = defaultdict(set)
    for name, stored in owners:
        for key, value in stored.items():
            types[name, key].add(None if isinstance(value, dt.time) and value.tzinfo else type(value))

    def cell(value, kinds):
        is_zoned = isinstance(value, dt.datetime) and value.tzinfo
        return float(value) if len(kinds) > 1 else value.astimezone(dt.UTC) if is_zoned else value

    return [
        {
            key: cell(value, kinds)
            for key, value in stored.items()
            if key != "concept_id" and None not in (kinds := types[name, key])
            if len(kinds) == 1 or kinds == {int, float}
        }
        for name, stored in owners
    ]


def load_tables(server, nodes, edges, folder):
    """Put a `table_shaped` graph into tables, and give their URL and the file of their mapping."""
    rows, links = defaultdict(list), defaultdict(dict)
    for _, (label,), stored in nodes:
        rows[label.lower()].append({key: value for key, value in stored.items() if key != "concept_id"})
    for start, type_, end, stored in edges:
        (first, from_key), (second, to_key) = start.split(":", 1), end.split(":", 1)
        table = f"{first}_{type_}_{second}".lower()
        rows[table].append({"from_key": from_key, "to_key": to_key, **stored})
        ends = End(label=first, key=["from_key"]), End(label=second, key=["to_key"])
        links[type_][table] = LinkMapping(table=table, start=ends[0], end=ends[1])
    labels = {label: NodeMapping(table=label.lower(), key=["key"]) for _, (label,), _ in nodes}
    mapping = TableMapping(nodes=labels, links={type_: list(own.values()) for type_, own in links.items()})
    file = folder / f"mapping-{next(_numbers)}.toml"
    file.write_text(mapping_text(mapping), "utf-8")
    return make_tables(server, list(itertools.starmap(Table, rows.items())), folder), file


def with_table_ids(text):
    """A random query on TANGLE with the ids that its nodes have in tables."""
    return text.replace("'a'", "'A:a'").replace("'c'", "'B:c'")
