"""The store's database, as the library sees it. SQL is written once, with `?` for its values."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol

Row = tuple[Any, ...]


class Transaction(Protocol):
    def execute(self, sql: str, values: Sequence[object] = ()) -> list[Row]: ...


class Database(Protocol):
    """Shared by all threads. It connects and migrates at first use, and fails with UnavailableError."""

    def read(self) -> AbstractContextManager[Transaction]: ...

    def write(self, *, durable: bool = True) -> AbstractContextManager[Transaction]:
        """Writers take turns. What is not `durable` survives a killed process, but not a power cut."""

    def close(self) -> None: ...


def insertion(table: str, rows: Sequence[Row]) -> tuple[str, list[object]]:
    """One statement for several whole rows, with its values."""
    marks = ", ".join([f"({', '.join('?' * len(rows[0]))})"] * len(rows))
    return f"INSERT INTO {table} VALUES {marks}", [cell for row in rows for cell in row]
