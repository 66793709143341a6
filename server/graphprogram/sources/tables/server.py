"""The protocols of a database that runs SQL, and its tables as a `Database` to import or to map."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from graphprogram.core.batches import batches
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import InputError, LimitError, QueryError, UnavailableError
from graphprogram.sources.remote.engine import Connectable, Interruptible, TransientError
from graphprogram.sources.tables.catalogue import BATCH_ROWS, TableSchema, quoted
from graphprogram.sources.tables.dialect import Dialect

if TYPE_CHECKING:
    from graphprogram.sources.tables.layout import Layout


class Client(Interruptible, Protocol):
    """A read-only session."""

    def select(self, sql: str, values: Sequence[object] = ()) -> Iterator[Sequence[Any]]:
        """Stream a statement's rows. One that is left unfinished ends with `reading`."""


class Catalogue(NamedTuple):
    dialect: Dialect
    tables: Mapping[str, TableSchema]
    notes: Sequence[str]
    """What was left out."""


class Server(Connectable[Client], Protocol):
    """One schema of a database, with its pool of connections. Shared by all threads."""

    @property
    def name(self) -> str:
        """What messages call it. It holds no password."""

    def catalogue(self, client: Client) -> Catalogue: ...

    def estimate(self, client: Client, table: TableSchema) -> int | None:
        """A table's number of rows according to the database's statistics, if it has any."""

    def advice(self, client: Client, layout: "Layout") -> list[str]:
        """What the operator could do to make queries faster."""


class SqlDatabase:
    """A server's tables, read in one session."""

    def __init__(self, server: Server) -> None:
        self.name, self._server, self._client = server.name, server, server.session(Deadline())
        try:
            with self._client.reading(Deadline()):
                _, self.tables, self.notes = server.catalogue(self._client)
        except BaseException as error:
            self.close()
            if isinstance(error, TransientError):
                raise UnavailableError(error.message, error.hint) from None
            raise

    def batches(self, table: str, columns: Sequence[str]) -> Iterator[Sequence[Sequence[Any]]]:
        schema = self.tables[table]
        with self._errors(table), self._client.reading(Deadline()):
            yield from batches(read_columns(self._client, schema, columns), BATCH_ROWS)

    def close(self) -> None:
        self._client.close()
        self._server.close()

    @contextlib.contextmanager
    def _errors(self, table: str) -> Iterator[None]:
        try:
            yield
        except (QueryError, LimitError) as error:
            hint = error.hint or "Correct it, or leave the table or column out in a mapping."
            raise InputError(
                f"The table `{table}` of {self.name} cannot be read: {error.message}", hint
            ) from None


def read_columns(
    client: Client, table: TableSchema, names: Sequence[str], ending: str = "", values: Sequence[object] = ()
) -> Iterator[Sequence[Any]]:
    """Stream some columns as Python's values. `ending` follows the FROM clause, whose alias is `t0`."""
    types = [table.types[name] for name in names]
    columns = [
        (each.fetched or each.read).format(f"t0.{quoted(name)}")
        for name, each in zip(names, types, strict=True)
    ]
    rows = client.select(f"SELECT {', '.join(columns) or 1} FROM {table.source} AS t0 {ending}", values)
    if not any(each.convert for each in types):
        return rows
    return (
        [
            cell if cell is None or not each.convert else each.convert(cell)
            for cell, each in zip(row, types, strict=True)
        ]
        for row in rows
    )
