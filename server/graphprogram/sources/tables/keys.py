"""The mapping of tables that are queried where they lie, with its keys checked by the database."""

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import DeadlineError, InputError, LimitError
from graphprogram.sources.remote.connection import Connection
from graphprogram.sources.tables.catalogue import Columns, TableSchema, quoted
from graphprogram.sources.tables.inference import infer_from
from graphprogram.sources.tables.layout import Layout, can_be_key
from graphprogram.sources.tables.mapping import TableMapping, read_mapping, unused_tables
from graphprogram.sources.tables.server import Catalogue, Client, Server

_CHECKING_SECONDS = 30


class SqlEvidence:
    """The `Evidence` that a database gives without sending its rows."""

    def __init__(self, connection: Connection[Client], deadline: Deadline) -> None:
        self._connection, self._deadline = connection, deadline

    def _rows(self, sql: str) -> list[Sequence[Any]]:
        return self._connection.run(lambda client: list(client.select(sql)), self._deadline)

    def is_key(self, table: TableSchema, columns: Columns, *, may_be_null: bool = False) -> bool:
        if not all(can_be_key(table.types[name]) for name in columns):
            return False
        names = list(map(quoted, columns))
        has_null = " OR ".join(f"{name} IS NULL" for name in names)
        fault = f"count(*) > 1 AND NOT ({has_null})" if may_be_null else f"count(*) > 1 OR {has_null}"
        return not self._rows(
            f"SELECT 1 FROM {table.source} GROUP BY {', '.join(names)} HAVING {fault} LIMIT 1"
        )

    def overlap(self, table: TableSchema, column: str, other: TableSchema) -> tuple[int, int]:
        own, its = f"a.{quoted(column)}", f"b.{quoted(other.key[0])}"
        kinds = {table.types[column].kind, other.types[other.key[0]].kind}
        if not kinds <= {"integer", "float"} and table.types[column] != other.types[other.key[0]]:
            own, its = f"CAST({own} AS VARCHAR)", f"CAST({its} AS VARCHAR)"
        [(given, found)] = self._rows(
            f"SELECT count({own}), count({its}) FROM {table.source} AS a "
            f"LEFT JOIN {other.source} AS b ON {own} = {its}"
        )
        return given, found


def checked_mapping(
    catalogue: Catalogue, connection: Connection[Client], file: Path | None, deadline: Deadline
) -> tuple[TableMapping, list[str]]:
    """The mapping in a file, or else the inferred one, with notes on what it guesses and omits."""
    if file is None:
        try:
            return _keyed(*infer_from(catalogue.tables, catalogue.notes, SqlEvidence(connection, deadline)))
        except DeadlineError:
            raise LimitError(
                "Guessing the tables' keys takes too long.", "Name them in a `--mapping`."
            ) from None
    mapping = read_mapping(file, catalogue.tables)
    evidence = SqlEvidence(connection, deadline.within(min(_CHECKING_SECONDS, deadline.remaining / 2)))
    return mapping, unused_tables(mapping, catalogue.tables) + _check(
        Layout(catalogue.dialect, mapping, catalogue.tables), evidence
    )


def _keyed(mapping: TableMapping, notes: list[str]) -> tuple[TableMapping, list[str]]:
    """The mapping without the tables that have no key, whose rows only an import can number."""
    nodes = {label: node for label, node in mapping.nodes.items() if node.key}
    if not nodes:
        faults = [each for each in notes if "is not its key" in each]
        raise InputError(
            " ".join(["No table has a key that is declared or can be guessed.", *faults[:3]]),
            "Name the keys in a `--mapping`, which `graphprogram graphs mapping` prints. "
            "A CSV file must start with its header, or else be imported.",
        )
    links = {
        type_: kept
        for type_, own in mapping.links.items()
        if (kept := [link for link in own if {link.start.label, link.end.label} <= nodes.keys()])
    }
    left_out = "so it is left out. Give it one in a mapping."
    return TableMapping(nodes=nodes, links=links), [
        each.replace("so its rows are numbered.", left_out) for each in notes
    ]


def _check(layout: Layout, evidence: SqlEvidence) -> list[str]:
    """Refuse a key that is not unique, which would make two rows one. Give a note if the time runs out."""
    ends = [end for link in layout.links for end in (link.start, link.end)]
    keys = {(end.node.table.name, end.references): (end.node.table, True) for end in ends}
    keys |= {(each.table.name, each.key): (each.table, False) for each in layout.entries}
    unchecked = []
    for (name, columns), (table, may_be_null) in keys.items():
        if not columns or (table.key and set(table.key) <= set(columns)):
            continue
        shown = f"`{name}.{', '.join(columns)}`"
        try:
            if not evidence.is_key(table, columns, may_be_null=may_be_null):
                hint = "Choose columns that tell its rows apart, or map a view that has each row once."
                raise InputError(f"{shown} is not a key: a value is missing or repeated.", hint)
        except (DeadlineError, LimitError):
            unchecked.append(shown)
    return [f"These keys are too large to check, and must be unique: {', '.join(unchecked)}."] * bool(
        unchecked
    )


def mapping_in_place(server: Server, file: Path | None, deadline: Deadline) -> tuple[TableMapping, list[str]]:
    """The checked mapping of a server's tables, with its notes. The server is closed afterwards."""
    with contextlib.closing(server), contextlib.closing(Connection(server, deadline)) as connection:
        return checked_mapping(connection.run(server.catalogue, deadline), connection, file, deadline)
