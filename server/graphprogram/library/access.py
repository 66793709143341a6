"""What one caller may see."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from graphprogram.library.callers import Caller, check_user_name
from graphprogram.library.stored_programs import ProgramRow
from graphprogram.storage.database import Database, Transaction


@dataclass(frozen=True, slots=True)
class Sight:
    caller: Caller
    hidden_graphs: frozenset[str] = frozenset()

    @classmethod
    def of(cls, db: Transaction, caller: Caller) -> "Sight":
        rows = [] if caller.admin else db.execute("SELECT graph, users FROM graph_access")
        return cls(caller, frozenset(graph for graph, users in rows if caller.user not in json.loads(users)))

    def sees(self, row: ProgramRow) -> bool:
        """A program says much about its graph, so another's is hidden along with that graph."""
        if self.caller.admin or row.claim.owner == self.caller.user:
            return True
        is_offered = row.visibility == "shared" and not row.retired_at
        return is_offered and row.claim.graph not in self.hidden_graphs


class GraphAccess:
    """The users that graphs are limited to. An admin may use every graph."""

    def __init__(self, store: Database) -> None:
        self._store = store

    def hidden_from(self, caller: Caller) -> frozenset[str]:
        if caller.admin:
            return frozenset()
        with self._store.read() as db:
            return Sight.of(db, caller).hidden_graphs

    def users(self, graph: str) -> list[str] | None:
        """None for a graph that is open to every user."""
        with self._store.read() as db:
            rows = db.execute("SELECT users FROM graph_access WHERE graph = ?", [graph])
        return list(json.loads(rows[0][0])) if rows else None

    def limit(self, graph: str, users: Sequence[str] | None) -> None:
        for user in users or ():
            check_user_name(user)
        with self._store.write() as db:
            db.execute("DELETE FROM graph_access WHERE graph = ?", [graph])
            if users is not None:
                db.execute("INSERT INTO graph_access VALUES (?, ?)", [graph, json.dumps(sorted(set(users)))])
