"""The two places where a collection lives in SQL: a graph's own file, or the store that servers share."""

import contextlib
import json
import secrets
import sqlite3
from collections.abc import Iterator, Sequence
from typing import Protocol

from graphprogram.core.errors import UnavailableError
from graphprogram.core.progress import Progress
from graphprogram.core.rdf.dataset import Dataset
from graphprogram.storage.database import Database, Row, bulk_work
from graphprogram.storage.files import sqlite_uri
from graphprogram.storage.graph_file import GraphFile
from graphprogram.storage.graph_format import IN_STORE, LINK_TYPES, PLACE
from graphprogram.storage.quads import rows
from graphprogram.storage.quads.collection import Collection, replaced
from graphprogram.storage.quads.sql import SqlCollection


class StoredQuads(Protocol):
    """The quads of one version of a graph."""

    @property
    def link_types(self) -> dict[str, str]:
        """The relationship type of each predicate."""

    def open(self, store: Database) -> contextlib.AbstractContextManager[Collection]: ...


class Quads:
    """The quads of an imported graph, wherever its file says that they are."""

    def __init__(self, name: str, file: GraphFile) -> None:
        self._name, self._file = name, file

    @property
    def link_types(self) -> dict[str, str]:
        return dict(json.loads(self._file.meta[LINK_TYPES]))

    @contextlib.contextmanager
    def open(self, store: Database) -> Iterator[Collection]:
        if self._file.meta[PLACE] == IN_STORE:
            yield SharedCollections(store).open(self._name, self._file.version)
            return
        try:
            uri = sqlite_uri(self._file.path.absolute(), "mode=ro")
            with contextlib.closing(sqlite3.connect(uri, uri=True)) as db:
                [(number, namespaces)] = db.execute("SELECT number, namespaces FROM rdf_collections")
                yield SqlCollection(
                    lambda sql, values: db.execute(sql, values).fetchall(), number, namespaces
                )
        except sqlite3.Error as error:
            message = f"The quads of `{self._name}` cannot be read: {error}."
            raise UnavailableError(message, "Import the graph again.") from error


class SharedCollections:
    def __init__(self, store: Database) -> None:
        self._store = store

    def versions(self) -> dict[str, str | None]:
        """The published version of each graph, and None for one whose first import has not finished."""
        return dict(self._select("SELECT name, max(version) FROM rdf_collections GROUP BY name", []))

    def open(self, name: str, version: str) -> Collection:
        found = self._select(
            "SELECT number, namespaces FROM rdf_collections WHERE name = ? AND version = ?", [name, version]
        )
        if not found:
            raise replaced()
        return SqlCollection(self._select, *found[0])

    def replace(self, name: str, dataset: Dataset, progress: Progress) -> None:
        """Write in many short transactions, so that the library is never held up. The last one publishes."""
        number = secrets.randbits(62)
        self._write(*rows.collection_insert(number, name, dataset, None))
        try:
            inserts = list(rows.inserts(number, dataset))
            for done, insert in enumerate(inserts):
                self._write(*insert)
                progress(done, len(inserts), "Writing the quads to the store")
            with self._store.write() as db:
                publish = "UPDATE rdf_collections SET version = ? WHERE number = ? RETURNING number"
                if not db.execute(publish, [secrets.token_hex(6), number]):
                    raise UnavailableError(
                        f"`{name}` was imported or removed by someone else meanwhile.", "Try again."
                    )
                db.execute("DELETE FROM rdf_collections WHERE name = ? AND number <> ?", [name, number])
        finally:
            self._write("DELETE FROM rdf_collections WHERE number = ? AND version IS NULL", [number])
            self._sweep()

    def remove(self, name: str) -> None:
        self._write("DELETE FROM rdf_collections WHERE name = ?", [name])
        self._sweep()

    def _sweep(self) -> None:
        """Delete the rows that no collection owns, stepping through the index from one number to the next."""
        for table in ("rdf_quads", "rdf_terms"):
            number = -1
            following = f"SELECT min(collection) FROM {table} WHERE collection > ?"
            while (number := self._select(following, [number])[0][0]) is not None:
                if not self._select("SELECT 1 FROM rdf_collections WHERE number = ?", [number]):
                    with bulk_work():
                        self._write(f"DELETE FROM {table} WHERE collection = ?", [number])

    def _select(self, sql: str, values: Sequence[object]) -> list[Row]:
        with self._store.read() as db:
            return db.execute(sql, values)

    def _write(self, sql: str, values: Sequence[object]) -> None:
        with self._store.write() as db:
            db.execute(sql, values)
