"""The graphs that live in a database of their own, by name."""

from graphprogram.storage.database import Database


class GraphRegistry:
    """The URL of each registered graph."""

    def __init__(self, store: Database) -> None:
        self._store = store

    def urls(self) -> dict[str, str]:
        with self._store.read() as db:
            return dict(db.execute("SELECT name, url FROM graphs ORDER BY name"))

    def set(self, name: str, url: str | None) -> None:
        """Register a graph's URL, or with None forget the name."""
        with self._store.write() as db:
            db.execute("DELETE FROM graphs WHERE name = ?", [name])
            if url is not None:
                db.execute("INSERT INTO graphs (name, url) VALUES (?, ?)", [name, url])
