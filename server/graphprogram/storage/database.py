"""The protocol of the store's database. SQL is written once, with `?` for its values."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any, Protocol

from graphprogram.core.deadline import Deadline

Row = tuple[Any, ...]


class Transaction(Protocol):
    def execute(self, sql: str, values: Sequence[object] = ()) -> list[Row]: ...


class Database(Protocol):
    """A store that threads share. It connects and migrates at first use, and fails with UnavailableError."""

    def read(self) -> AbstractContextManager[Transaction]: ...

    def write(self, *, durable: bool = True) -> AbstractContextManager[Transaction]:
        """Begin a write, in turn. What is not `durable` survives a killed process, but not a power cut."""

    def close(self) -> None: ...


def insertion(table: str, rows: Sequence[Row]) -> tuple[str, list[object]]:
    """One statement for several whole rows, with its values."""
    marks = ", ".join([f"({', '.join('?' * len(rows[0]))})"] * len(rows))
    return f"INSERT INTO {table} VALUES {marks}", [cell for row in rows for cell in row]


call_deadline: ContextVar[Deadline | None] = ContextVar("call_deadline", default=None)
is_bulk_work: ContextVar[bool] = ContextVar("is_bulk_work", default=False)


def waiting_until(deadline: Deadline) -> AbstractContextManager[None]:
    """A context in which a store that has stopped answering is given up on when the deadline is over."""
    return _holding(call_deadline, deadline)


def bulk_work() -> AbstractContextManager[None]:
    """A context in which a statement may take longer than `store_timeout_seconds`."""
    return _holding(is_bulk_work, True)


@contextmanager
def _holding(variable: ContextVar[Any], value: object) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)
