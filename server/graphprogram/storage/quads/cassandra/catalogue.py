"""The graphs in a keyspace: which version of each is published, and how a new one replaces it.

An import enters its version among the graph's `pending` ones, writes it, and publishes it with one
conditional write, which also strikes off the others. Whatever is neither published nor pending is deleted.
"""

import contextlib
from collections.abc import Iterable

from graphprogram.core.cache import LruCache
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.core.progress import Progress
from graphprogram.storage.database import Row
from graphprogram.storage.quads.cassandra.keyspace import Keyspace
from graphprogram.storage.quads.cassandra.tables import DEFINITIONS, Table, VersionTables, delete_version
from graphprogram.storage.quads.cassandra.version import Version

# Made last, so that a keyspace that has this table has them all.
_GRAPHS = {
    "graphs": "scope int, name text, version text, pending map<text, boolean>, PRIMARY KEY (scope, name)"
}
_THE_GRAPH = "WHERE scope = 0 AND name = ?"


class Catalogue:
    def __init__(self, keyspace: Keyspace) -> None:
        self.keyspace = keyspace
        self._has_tables = False
        self._opened: LruCache[Version] = LruCache(64)

    def versions(self, deadline: Deadline) -> dict[str, str | None]:
        """The published version of each graph, and None for one whose first import has not finished."""
        self._has_tables = self._has_tables or _GRAPHS.keys() <= self.keyspace.tables(deadline)
        if not self._has_tables:
            return {}  # Reading creates nothing, so it needs no right to.
        try:
            return dict(
                self.keyspace.run("SELECT name, version FROM {}.graphs WHERE scope = ?", [0], deadline)
            )
        except UnavailableError:
            self._has_tables = False  # The keyspace may have been dropped.
            raise

    def open(self, name: str, version: str, deadline: Deadline) -> Version:
        return self._opened.get(version, lambda: Version(self._tables(name, version), deadline))

    def replace(
        self, name: str, version: str, tables: Iterable[tuple[Table, list[Row]]], progress: Progress
    ) -> None:
        """Write a version and publish it. Of imports that overlap, the first to finish wins."""
        deadline, run = Deadline(), self.keyspace.run
        self.keyspace.create(DEFINITIONS | _GRAPHS, deadline)
        # The condition always holds. A row that conditional writes guard must take no others.
        enter = f"UPDATE {{}}.graphs SET pending[?] = true {_THE_GRAPH} IF version != ?"
        run(enter, [version, name, version], deadline)
        try:
            for table, rows in tables:
                self._check_wanted(name, version, deadline)
                for done in self._tables(name, version).write(table, rows, deadline):
                    progress(done, len(rows), f"Writing {table.name} to Cassandra")
            self._publish(name, version, deadline)
        except BaseException:
            with contextlib.suppress(UnavailableError):
                run(f"DELETE pending[?] FROM {{}}.graphs {_THE_GRAPH} IF EXISTS", [version, name], deadline)
                self._sweep(deadline)
            raise
        # The import has succeeded, and the next one deletes what this cannot.
        with contextlib.suppress(UnavailableError):
            self._sweep(deadline)

    def remove(self, name: str, deadline: Deadline) -> None:
        """Remove a graph, and any unfinished import of it."""
        self.keyspace.run(f"DELETE FROM {{}}.graphs {_THE_GRAPH} IF EXISTS", [name], deadline)
        try:
            self._sweep(deadline)
        except UnavailableError as error:
            raise UnavailableError(
                f"`{name}` is removed, but some of its quads are left. {error.message}",
                "The next import or removal of any graph there deletes them.",
            ) from error

    def _tables(self, name: str, version: str) -> VersionTables:
        return VersionTables(
            self.keyspace, name, version, lambda deadline: self.versions(deadline).get(name) == version
        )

    def _publish(self, name: str, version: str, deadline: Deadline) -> None:
        publish = f"UPDATE {{}}.graphs SET version = ?, pending = null {_THE_GRAPH} IF pending[?] = true"
        try:
            # It is not applied when it is repeated after an answer that was lost.
            if self.keyspace.run(publish, [version, name, version], deadline)[0][0]:
                return
            published, _ = self._entry(name, deadline)
        except UnavailableError as error:
            raise UnavailableError(
                f"{error.message} `{name}` is either wholly as it was or wholly replaced.",
                f"{error.hint} Then import it again.",
            ) from error
        if published != version:
            raise _overtaken(name)

    def _check_wanted(self, name: str, version: str, deadline: Deadline) -> None:
        if version not in self._entry(name, deadline)[1]:
            raise _overtaken(name)

    def _entry(self, name: str, deadline: Deadline) -> tuple[str | None, list[str]]:
        """A graph's published version, and its pending ones."""
        entry = f"SELECT version, pending FROM {{}}.graphs {_THE_GRAPH}"
        [(version, pending)] = self.keyspace.run(entry, [name], deadline, serial=True) or [(None, None)]
        return version, list(pending or ())

    def _sweep(self, deadline: Deadline) -> None:
        """Delete the versions that no graph wants. They are listed first, as each was pending before that."""
        run = self.keyspace.run
        contents = run("SELECT version, name, parts FROM {}.contents WHERE scope = ?", [0], deadline)
        graphs = run("SELECT version, pending FROM {}.graphs WHERE scope = ?", [0], deadline, serial=True)
        wanted = {each for version, pending in graphs for each in (version, *(pending or ()))}
        for version, table, parts in contents:
            if version not in wanted and table in DEFINITIONS:
                delete_version(self.keyspace, version, table, parts, deadline)


def _overtaken(name: str) -> UnavailableError:
    return UnavailableError(f"`{name}` was imported or removed by someone else meanwhile.", "Try again.")
