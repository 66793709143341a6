"""The functions that open a store by its address, and copy one into another."""

from pathlib import Path

from graphprogram.core.errors import InputError, RefusedError
from graphprogram.core.settings import Settings
from graphprogram.storage.database import Database, bulk_work, insertion
from graphprogram.storage.migrations import TABLES
from graphprogram.storage.sqlite import SqliteDatabase

_ROWS_AT_ONCE = 2000
_KEYS = {"tools": "1, 2", "run_programs": "1, 2", "rdf_terms": "1, 2", "rdf_quads": "1, 2, 3, 4, 5"}


def is_postgres(address: str | None) -> bool:
    return bool(address and address.startswith(("postgresql://", "postgres://")))


def open_store(settings: Settings, address: str | None = None) -> Database:
    """The store at `address`, or else the configured one. Nothing is touched until the first transaction."""
    address = address or settings.store or str(settings.home / "programs.db")
    if is_postgres(address):
        from graphprogram.storage.postgres import PostgresDatabase

        return PostgresDatabase(address, settings)
    if "://" in address:
        raise InputError(
            "The store's URL is of an unknown kind.", "Give a postgresql:// URL, or a SQLite file's path."
        )
    return SqliteDatabase(Path(address).expanduser())


def copy_store(source: Database, target: Database) -> dict[str, int]:
    """Copy every row in one transaction, and give the number of rows in each table."""
    copied = dict.fromkeys(TABLES, 0)
    with bulk_work(), source.read() as reading, target.write() as writing:
        in_use = [f"SELECT 1 FROM {table} LIMIT 1" for table in TABLES if table != "programs"]
        if any(map(writing.execute, [*in_use, "SELECT 1 FROM programs WHERE owner IS NOT NULL LIMIT 1"])):
            raise RefusedError(
                "The target store is already in use, and its ids would clash.", "Copy into a new database."
            )
        # What is left are the examples that a server put there, which the source has too.
        writing.execute("DELETE FROM programs")
        for table in TABLES:
            page = f"SELECT * FROM {table} ORDER BY {_KEYS.get(table, '1')} LIMIT ? OFFSET ?"
            at_once = 1 if table == "results" else _ROWS_AT_ONCE
            while rows := reading.execute(page, [at_once, copied[table]]):
                writing.execute(*insertion(table, rows))
                copied[table] += len(rows)
    return copied
