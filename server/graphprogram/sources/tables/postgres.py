"""The tables of one schema of a PostgreSQL database: `postgresql://HOST/DATABASE?schema=NAME`."""

import json
import re
from dataclasses import replace

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import GraphProgramError, InputError
from graphprogram.core.spelling import suggestion
from graphprogram.sources.remote.urls import read_url
from graphprogram.sources.sql.postgres import Transaction
from graphprogram.sources.tables.catalogue import ForeignKey, TableSchema, json_value, quoted
from graphprogram.sources.tables.dialect import (
    AS_TEXT,
    UUID_PATTERN,
    ColumnType,
    Dialect,
    array_type,
    decimal_type,
    plain,
    query_error,
    zoned_type,
)
from graphprogram.sources.tables.layout import Layout
from graphprogram.sources.tables.server import Catalogue, Client
from graphprogram.storage.postgres_connections import Connections

_SETTINGS = """
SET LOCAL TIME ZONE 'UTC'; SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = iso_8601;
SET LOCAL standard_conforming_strings = on; SET LOCAL synchronize_seqscans = off
"""
_COLUMNS = """
SELECT c.relname::text, c.relkind::text, a.attname::text, has_column_privilege(c.oid, a.attnum, 'SELECT'),
    CASE WHEN t.typtype = 'd' THEN format_type(t.typbasetype, t.typtypmod)
        ELSE format_type(a.atttypid, a.atttypmod) END,
    a.attndims > 1, coalesce(o.collisdeterministic, true)
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace JOIN pg_attribute a ON a.attrelid = c.oid
JOIN pg_type t ON t.oid = a.atttypid LEFT JOIN pg_collation o ON o.oid = a.attcollation
WHERE n.nspname = $1 AND c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT c.relispartition
AND a.attnum > 0 AND NOT a.attisdropped ORDER BY c.relname, a.attnum
"""
_NAMES = """array(
    SELECT a.attname::text FROM unnest(k.{}) WITH ORDINALITY AS u(number, place)
    JOIN pg_attribute a ON a.attrelid = k.{} AND a.attnum = u.number ORDER BY u.place
)"""
_KEYS = f"""
SELECT own.relname::text, k.contype::text, {_NAMES.format("conkey", "conrelid")},
    CASE WHEN n.nspname = $1 THEN c.relname::text ELSE n.nspname || '.' || c.relname END,
    {_NAMES.format("confkey", "confrelid")}, k.convalidated AND NOT c.relrowsecurity
FROM pg_constraint k JOIN pg_class own ON own.oid = k.conrelid JOIN pg_namespace s ON s.oid = own.relnamespace
LEFT JOIN pg_class c ON c.oid = k.confrelid LEFT JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE s.nspname = $1 AND k.contype IN ('p', 'f') AND k.conparentid = 0 ORDER BY k.conname
"""
_COLLATIONS = """
SELECT collname::text FROM pg_collation WHERE collname IN ('pg_unicode_fast', 'und-x-icu')
AND getdatabaseencoding() = 'UTF8' ORDER BY 1
"""
_INDEXED = """
SELECT c.relname::text, c.reltuples, a.attname::text
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace LEFT JOIN pg_index i ON i.indrelid = c.oid
LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = i.indkey[0]
WHERE n.nspname = $1 AND c.relkind IN ('r', 'p', 'm')
"""
_QUICKLY_SCANNED = 10_000
_FORMULAS = {
    "array": "ARRAY[{0}]",
    "bound array": "CAST({0} AS {1}[])",
    "among": "{0} = ANY({1})",
    "contains": "{1} = ANY({0})",
    "unnested": "unnest({0}) WITH ORDINALITY",
    "mapped": "CASE WHEN {0} IS NOT NULL THEN ARRAY(SELECT {2} FROM unnest({0}) AS {1}) END",
    "filtered": "CASE WHEN {0} IS NOT NULL THEN ARRAY(SELECT {1} FROM unnest({0}) AS {1} WHERE {2}) END",
    "in order": '{0} COLLATE "C"',
    "=~": """{0} COLLATE "C" ~ ('^(?:' || {1} || ')$')""",
    "trim": "btrim({0}, {1})",
    # The text of a zero has its sign.
    "float /": "CASE WHEN {1} = 0 THEN {0} * replace(({1})::text, '0', 'Infinity')::float8 "
    "ELSE {0} / {1} END",
    "localdatetime text": """replace(to_char({0}, 'YYYY-MM-DD"T"HH24:MI:SS.US'), '.000000', '')""",
}
_TYPES = {
    **dict.fromkeys(("smallint", "integer", "bigint"), plain("integer")),
    **dict.fromkeys(("text", "character varying"), plain("string")),
    "boolean": plain("boolean"),
    "date": plain("date"),
    "timestamp without time zone": plain("localdatetime"),
    "timestamp with time zone": zoned_type("({0} AT TIME ZONE 'UTC')"),
    "time without time zone": plain("localtime"),
    "time with time zone": ColumnType("other", own="timetz"),
    "double precision": replace(plain("float"), read="nullif({0}, 'NaN')", fetched="{0}"),
    "real": ColumnType("float", "nullif({0}::text::float8, 'NaN')", fetched="{0}"),
    # Without a scale, each value has its own.
    "numeric": decimal_type("numeric", 2000, 1000),
    "character": ColumnType("string", "{0}::text", own="bpchar", pattern="(?s).*(?<! )"),
    "uuid": ColumnType("string", "{0}::text", own="uuid", pattern=UUID_PATTERN),
    "bytea": ColumnType("string", "encode({0}, 'hex')", fetched="{0}"),
    "inet": ColumnType("string", "abbrev({0})"),
    **dict.fromkeys(("json", "jsonb"), ColumnType("other", "{0}::text", own="text", convert=json_value)),
}
_LISTED = {"smallint", "integer", "bigint", "text", "character varying", "boolean", "double precision"}
_ROW_ID = ColumnType("string", "{0}::text", own="tid")


class PostgresServer:
    """The `Server` for PostgreSQL."""

    has_isolation = True
    retry_seconds = 1.0

    def __init__(self, written: str) -> None:
        url = read_url(written).with_password()
        self._schema = url.options.get("schema", "public")
        self.name = f"PostgreSQL at {url.place}"
        if "graph" in url.options:
            raise InputError(
                "A URL with `graph=` is an AGE graph, and not tables.", "Use `graphs add` for it."
            )
        self._connections = Connections(url.libpq_parameters("schema", "password_env"))

    def session(self, deadline: Deadline) -> Transaction:
        return Transaction(self._connections, self.name, _SETTINGS, "tables", _query_error)

    def close(self) -> None:
        self._connections.close()

    def catalogue(self, client: Client) -> Catalogue:
        columns = list(client.select(_COLUMNS, [self._schema]))
        if not columns:
            raise self._no_tables(client)
        keys = list(client.select(_KEYS, [self._schema]))
        tables, notes = {}, []
        for name, kind in dict.fromkeys(row[:2] for row in columns):
            own = [row[2:] for row in columns if row[0] == name]
            types = {column: _column_type(*type_) for column, is_readable, *type_ in own if is_readable}
            if hidden := len(own) - len(types):
                notes.append(f"Left out {hidden} columns of `{name}` that this user may not read.")
            declared = [row[1:] for row in keys if row[0] == name and set(row[2]) <= types.keys()]
            foreign = {
                ForeignKey(tuple(c), to, tuple(its)): ok for type_, c, to, its, ok in declared if type_ == "f"
            }
            row_id = {"r": ["ctid"], "m": ["ctid"], "p": ["tableoid", "ctid"]}.get(kind, []) * (not hidden)
            if types:
                tables[name] = TableSchema(
                    name,
                    tuple(types),
                    next((tuple(row[1]) for row in declared if row[0] == "p"), ()),
                    tuple(foreign),
                    is_view=kind in "vmf",
                    # Without ONLY, the rows of a table that inherits from this one would be read twice.
                    source=f"{'ONLY ' * (kind == 'r')}{quoted(self._schema)}.{quoted(name)}",
                    types=types,
                    enforced_keys=tuple(key for key, is_enforced in foreign.items() if is_enforced),
                    row_id={
                        each: replace(_ROW_ID, own="tid" if each == "ctid" else "oid") for each in row_id
                    },
                )
        collations = [quoted(name) for (name,) in client.select(_COLLATIONS)]
        cases = {
            f"to{case}": f'{case}({{0}} COLLATE {collation}) COLLATE "C"'
            for collation in collations[:1]
            for case in ("lower", "upper")
        }
        return Catalogue(Dialect(name="PostgreSQL", formulas=_FORMULAS | cases), tables, notes)

    def _no_tables(self, client: Client) -> InputError:
        every = "SELECT DISTINCT schemaname::text FROM pg_tables WHERE schemaname !~ '^(pg_|information_)'"
        schemas = [name for (name,) in client.select(every)]
        hint = f"Name another schema with `?schema=NAME`. {suggestion(self._schema, schemas)}"
        if "ag_catalog" in schemas:
            hint = f"For a graph in Apache AGE, end the URL with `?graph=NAME`. {hint}"
        return InputError(f"The schema `{self._schema}` of {self.name} has no table.", hint)

    def estimate(self, client: Client, table: TableSchema) -> int | None:
        [(plan,)] = client.select(f"EXPLAIN (FORMAT JSON) SELECT 1 FROM {table.source}")
        return int((json.loads(plan) if isinstance(plan, str) else plan)[0]["Plan"]["Plan Rows"])

    def advice(self, client: Client, layout: Layout) -> list[str]:
        rows = list(client.select(_INDEXED, [self._schema]))
        large = {table for table, count, _ in rows if count > _QUICKLY_SCANNED}
        indexed = {(table, column) for table, _, column in rows}
        keys = [(node.table.name, node.key) for node in layout.nodes.values()]
        keys += [(link.table.name, end.columns) for link in layout.links for end in (link.start, link.end)]
        statements = [
            f"CREATE INDEX ON {quoted(self._schema)}.{quoted(table)} ({', '.join(map(quoted, key))});"
            for table, key in dict.fromkeys(keys)
            if table in large and not any((table, column) in indexed for column in key)
        ]
        return [
            "\n".join(["Without these indexes, a step from a few nodes scans a table.", *statements])
        ] * bool(statements)


def _column_type(name: str, is_nested: bool, is_deterministic: bool) -> ColumnType:
    bare = re.sub(r"\([\d,-]+\)", "", name)
    if digits := re.fullmatch(r"numeric\((\d+),(\d+)\)", name):
        found = decimal_type(name, int(digits[1]), int(digits[2]))
    elif bare.endswith("[]"):
        is_plain = bare[:-2] in _LISTED and not is_nested
        found = array_type(_TYPES[bare[:-2]].kind, "{0}[]") if is_plain else ColumnType("other", own=name)
    elif not is_deterministic:
        found = ColumnType("string", '({0}::text COLLATE "C")')
    else:
        found = _TYPES.get(bare, AS_TEXT)
    return replace(found, is_stored=True)


def _query_error(state: str, reason: str) -> GraphProgramError:
    return query_error("PostgreSQL", reason, is_missing=state in ("42P01", "42703"))
