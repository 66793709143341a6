"""The graphs that live in a database of their own, by name."""

from typing import NamedTuple

from graphprogram.storage.database import Database


class Registration(NamedTuple):
    url: str
    mapping: str | None = None


class GraphRegistry:
    """The URL of each registered graph, and the mapping of one that is in tables."""

    def __init__(self, store: Database) -> None:
        self._store = store

    def urls(self) -> dict[str, str]:
        with self._store.read() as db:
            return dict(db.execute("SELECT name, url FROM graphs ORDER BY name"))

    def registration(self, name: str) -> Registration | None:
        with self._store.read() as db:
            rows = list(db.execute("SELECT url, mapping FROM graphs WHERE name = ?", [name]))
        return Registration(*rows[0]) if rows else None

    def set(self, name: str, url: str | None, mapping: str | None = None) -> None:
        """Register a graph's URL, or with None forget the name."""
        with self._store.write() as db:
            db.execute("DELETE FROM graphs WHERE name = ?", [name])
            if url is not None:
                db.execute("INSERT INTO graphs (name, url, mapping) VALUES (?, ?, ?)", [name, url, mapping])
