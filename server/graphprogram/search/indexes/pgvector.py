"""Vectors in the PostgreSQL store, with pgvector, so that all servers embed a database's texts only once."""

import contextlib
import struct
import time
from collections.abc import Iterator, Sequence

import numpy as np
import psycopg
from psycopg.conninfo import conninfo_to_dict

from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.search.indexes.records import DamagedIndexError
from graphprogram.search.vectors import Vectors, check_same_model
from graphprogram.storage.postgres_connections import Connection, StoreConnections
from graphprogram.storage.resources import Resources

_LOCKS = 0x47505256
_TABLE = "graphprogram.search_vectors"
_OWN = "graph = $1 AND corpus = $2 AND model = $3"
_EXTENSION = "SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'vector'"
_PAGE = 2000
_FLOAT = np.dtype(">f4")
_HEADER = struct.Struct(">HH")
"""pgvector's binary form: the number of dimensions and a zero, before the floats."""


class VectorTable:
    """The table of vectors. It is made at first use, if the store has pgvector or may add it."""

    def __init__(self, resources: Resources) -> None:
        self._store = resources.store
        options = conninfo_to_dict(resources.settings.store or "")
        self._connections = StoreConnections(
            {name: str(value) for name, value in options.items()}, resources.settings
        )
        self._is_available: bool | None = None

    def close(self) -> None:
        self._connections.close()

    def is_available(self) -> bool:
        if self._is_available is None:
            with self._store.read():  # The first transaction makes the store's schema.
                pass
            with self.transaction() as db:
                self._is_available = _prepared(db)
        return self._is_available

    def remove(self, graph: str) -> None:
        with self.transaction() as db:
            if _exists(db):
                db.execute(f"DELETE FROM {_TABLE} WHERE graph = $1".encode(), [graph])

    @contextlib.contextmanager
    def transaction(self) -> Iterator[Connection]:
        try:
            db = self._connections.begin("BEGIN")
            try:
                yield db
                db.execute("COMMIT")
            finally:
                self._connections.give_back(db)
        except psycopg.Error as error:
            reason = error.diag.message_primary or "the connection failed"
            raise UnavailableError(
                f"The search index in the PostgreSQL store cannot be used: {reason}.",
                "Check that the store is running, then try again.",
            ) from None


def _exists(db: Connection) -> bool:
    return db.execute("SELECT to_regclass($1) IS NOT NULL", [_TABLE]).fetchall() == [(True,)]


def _prepared(db: Connection) -> bool:
    """Make the table if the store allows it, under a lock for servers that start together."""
    db.execute("SELECT pg_advisory_xact_lock($1, 0)", [_LOCKS])
    if _exists(db):
        return True
    try:
        db.execute("CREATE EXTENSION IF NOT EXISTS vector")
        ((schema,),) = db.execute(_EXTENSION).fetchall()
        columns = f"graph text, corpus text, model text, key bytea, embedding {schema}.vector NOT NULL"
        db.execute(f"CREATE TABLE {_TABLE} ({columns}, PRIMARY KEY (graph, corpus, model, key))".encode())
    except (
        psycopg.errors.InsufficientPrivilege,
        psycopg.errors.FeatureNotSupported,
        psycopg.errors.UndefinedFile,
    ):
        return False
    return True


class PostgresVectors:
    """A VectorStore in that table."""

    def __init__(self, table: VectorTable, graph: str, corpus: str, model: str) -> None:
        self._table, self._own = table, [graph, corpus, model]

    def stamp(self) -> object:
        with self._table.transaction() as db:
            return db.execute(f"SELECT count(*) FROM {_TABLE} WHERE {_OWN}".encode(), self._own).fetchall()

    def keys(self) -> set[bytes]:
        with self._table.transaction() as db:
            return {
                key for (key,) in db.execute(f"SELECT key FROM {_TABLE} WHERE {_OWN}".encode(), self._own)
            }

    @contextlib.contextmanager
    def locked(self, deadline: Deadline) -> Iterator[None]:
        """Hold a lock that ends with its transaction, so also when this server dies."""
        lock = "SELECT pg_try_advisory_xact_lock($1, hashtext($2))"
        with self._table.transaction() as db:
            while db.execute(lock, [_LOCKS, repr(self._own)]).fetchall() != [(True,)]:
                deadline.check()
                time.sleep(POLL_SECONDS)
            yield

    def add(self, keys: Sequence[bytes], vectors: Vectors) -> None:
        first = f"SELECT embedding FROM {_TABLE} WHERE {_OWN} LIMIT 1"
        insert = f"INSERT INTO {_TABLE} VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING"
        with self._table.transaction() as db:
            for (packed,) in db.execute(first.encode(), self._own, binary=True).fetchall():
                check_same_model(_HEADER.unpack_from(packed)[0], vectors.shape[1])
            # In the order of their keys, so that two servers that add the same ones cannot deadlock.
            rows = sorted(
                (*self._own, key, str(vector.tolist())) for key, vector in zip(keys, vectors, strict=True)
            )
            db.cursor().executemany(insert.encode(), rows)

    def matrix(self, keys: Sequence[bytes], deadline: Deadline) -> Vectors:
        """A row for each key. Vectors for other keys are dropped once they outnumber those."""
        select = f"SELECT key, embedding FROM {_TABLE} WHERE {_OWN} AND key = ANY($4)"
        matrix = np.zeros((len(keys), 0), dtype=np.float32)
        with self._table.transaction() as db:
            for first in range(0, len(keys), _PAGE):
                deadline.check()
                page = list(keys[first : first + _PAGE])
                found = dict(db.execute(select.encode(), [*self._own, page], binary=True).fetchall())
                if found.keys() != set(page):
                    raise DamagedIndexError(
                        "Another server has just dropped part of the search index.", "Try again."
                    )
                rows = np.stack([np.frombuffer(found[key], _FLOAT, offset=_HEADER.size) for key in page])
                if not first:
                    matrix = np.zeros((len(keys), rows.shape[1]), dtype=np.float32)
                matrix[first : first + _PAGE] = rows
        if len(unused := self.keys() - set(keys)) > len(keys):
            with self._table.transaction() as db:
                db.execute(
                    f"DELETE FROM {_TABLE} WHERE {_OWN} AND key = ANY($4)".encode(),
                    [*self._own, list(unused)],
                )
        return matrix
