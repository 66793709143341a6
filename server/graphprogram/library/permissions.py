"""Permissions: who is calling, and which programs and graphs they may use."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from graphprogram.core.errors import InputError, RefusedError
from graphprogram.library.stored_programs import ProgramRow
from graphprogram.storage.database import Database, Transaction

_LONGEST_USER = 200


@dataclass(frozen=True, slots=True)
class Caller:
    """The user on whose behalf a call is made."""

    user: str
    admin: bool = False
    over_stdio: bool = False
    """An agent that has the rights of whoever started its server, without being that person."""

    def require_admin(self, action: str) -> None:
        if not self.admin:
            raise RefusedError(f"Only an admin may {action}.", "Ask one to do it.")


LOCAL = Caller("local", admin=True)
"""Whoever can start the process: the caller on the command line and from Python."""

STDIO = Caller(LOCAL.user, admin=True, over_stdio=True)


def check_user_name(name: str) -> None:
    if not 0 < len(name) <= _LONGEST_USER or not name.isprintable() or "/" in name or name != name.strip():
        raise InputError(f"{name[:60]!r} cannot be a user's name.", "Use printable characters, without `/`.")


@dataclass(frozen=True, slots=True)
class Permissions:
    """What one caller may read."""

    caller: Caller
    hidden_graphs: frozenset[str] = frozenset()

    @classmethod
    def of(cls, db: Transaction, caller: Caller) -> "Permissions":
        rows = [] if caller.admin else db.execute("SELECT graph, users FROM graph_access")
        return cls(caller, frozenset(graph for graph, users in rows if caller.user not in json.loads(users)))

    def can_read(self, row: ProgramRow) -> bool:
        """Whether the caller may read a program. Another's is hidden along with its graph."""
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
            return Permissions.of(db, caller).hidden_graphs

    def users(self, graph: str) -> list[str] | None:
        """The users that a graph is limited to, or None if it is open to all."""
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
