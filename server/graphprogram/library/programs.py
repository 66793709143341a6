"""Notarized programs: signed, immutable, and versioned under a name that belongs to an owner."""

import base64
import json
import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager

from graphprogram.core.errors import InputError, NotFoundError, RefusedError
from graphprogram.core.values import INT64, Json
from graphprogram.language.program import Program
from graphprogram.library.keyring import Keyring
from graphprogram.library.permissions import Caller, Permissions
from graphprogram.library.signatures import Claim, content, digest, to_be_signed
from graphprogram.library.stored_programs import COLUMNS, ProgramRow, StoredProgram
from graphprogram.library.timestamps import timestamp
from graphprogram.storage.database import Database, Transaction

_log = logging.getLogger(__name__)

_LONGEST_NAME = 200
_SELECT = f"SELECT {COLUMNS} FROM programs"
_FIND_IT = "List the programs to find it."
SAME_NAME = "coalesce(owner, '') = ? AND name = ?"
"""Selects every version, given the owner (empty for the system) and the name."""


class UnknownNameError(NotFoundError):
    """No program has the name. Another that is close to it can be looked for outside the transaction."""


class Programs:
    """The table of programs. Its methods work inside a transaction from `reading` or `writing`."""

    def __init__(
        self, store: Database, keyring: Keyring, examples: Callable[[], Iterable[tuple[Program, str]]]
    ) -> None:
        """Open the table. `examples` gives the system programs of a new store, each with its graph."""
        self._store = store
        self._keyring = keyring
        self._examples = examples
        self._seeded = False

    def reading(self) -> AbstractContextManager[Transaction]:
        self._seed()
        return self._store.read()

    def writing(self) -> AbstractContextManager[Transaction]:
        self._seed()
        return self._store.write()

    def add(
        self,
        db: Transaction,
        owner: str | None,
        program: Program,
        name: str | None,
        graph: str | None,
        known_digest: str | None = None,
    ) -> StoredProgram:
        """Store the next version, unless the latest has the same content and graph.

        It is shared if that was.
        """
        program_digest = known_digest or digest(program)
        name = (name or program.metadata.name or f"program-{program_digest[:8]}").strip()
        if not name or len(name) > _LONGEST_NAME or not name.isprintable():
            raise InputError(
                "This cannot be a program's name.", f"Use one line of up to {_LONGEST_NAME} characters."
            )
        versions = self._versions(db, owner or "", name, most=1)
        for latest in self.intact(row for row in versions if not row.retired_at):
            # Compared as text, because the digest cannot tell 2 from 2.0, and Cypher's division can.
            if latest.claim.graph == graph and _text(content(latest.program)) == _text(content(program)):
                return latest
        now = timestamp()
        metadata = program.metadata.model_copy(update={"created": program.metadata.created or now})
        text = json.dumps(program.model_copy(update={"metadata": metadata}).to_json(), separators=(",", ":"))
        [(program_id,)] = db.execute("SELECT coalesce(max(id), 0) + 1 FROM programs")
        version, shared = (versions[0].claim.version + 1, versions[0].shared) if versions else (1, False)
        signed = (program_id, owner, name, version, graph, program_digest, text, now)
        key = self._keyring.signer()
        signature = base64.b64encode(key.sign(to_be_signed(Claim(*signed).payload()))).decode()
        row = (*signed, key.public.id, signature, int(shared), None)
        db.execute(f"INSERT INTO programs VALUES ({', '.join('?' * len(row))})", row)
        return ProgramRow.of(row).verified({key.public.id: key.public})

    def find(self, db: Transaction, caller: Caller, wanted: int | str) -> StoredProgram:
        return self.find_row(db, caller, wanted).verified(self._keyring.trusted())

    def find_row(self, db: Transaction, caller: Caller, wanted: int | str) -> ProgramRow:
        """Find a program by id; or by name the caller's own, else the system's, else `owner/name`.

        What the caller may not see is reported exactly like what does not exist.
        """
        permissions = Permissions.of(db, caller)
        if isinstance(wanted, int):
            rows = db.execute(f"{_SELECT} WHERE id = ?", [wanted]) if wanted in INT64 else []
            if rows and permissions.can_read(row := ProgramRow.of(rows[0])):
                return row
            raise NotFoundError(f"There is no program with the id {wanted}.", _FIND_IT)
        owner, _, rest = wanted.partition("/")
        is_retired = False
        for candidate in ((caller.user, wanted), ("", wanted), (owner, rest)) if wanted.isprintable() else ():
            for most in (1, None):  # The latest nearly always serves, and a name may have thousands.
                for row in self._versions(db, *candidate, most=most):
                    if permissions.can_read(row):
                        if not row.retired_at:
                            return row
                        is_retired = True
        if is_retired:
            raise NotFoundError(f"The program named {wanted[:_LONGEST_NAME]!r} is retired.", _FIND_IT)
        raise UnknownNameError(f"There is no program named {wanted[:_LONGEST_NAME]!r}.", _FIND_IT)

    def versions(self, db: Transaction, caller: Caller, wanted: int | str) -> list[StoredProgram]:
        """The versions that the caller may see, newest first. One's own name finds a retired program too."""
        rows = (
            self._versions(db, caller.user, wanted)
            if isinstance(wanted, str) and wanted.isprintable()
            else []
        )
        if not rows:
            claim = self.find_row(db, caller, wanted).claim
            rows = self._versions(db, claim.owner or "", claim.name)
        return list(self.intact(filter(Permissions.of(db, caller).can_read, rows)))

    def intact(self, rows: Iterable[ProgramRow]) -> Iterator[StoredProgram]:
        """The rows that verify. One that fails is left out, so that it cannot spoil a whole list."""
        trusted = None
        for row in rows:
            trusted = trusted or self._keyring.trusted()
            try:
                yield row.verified(trusted)
            except RefusedError as error:
                _log.warning("%s", error)

    def _versions(self, db: Transaction, owner: str, name: str, most: int | None = None) -> list[ProgramRow]:
        sql = f"{_SELECT} WHERE {SAME_NAME} ORDER BY version DESC LIMIT ?"
        return list(map(ProgramRow.of, db.execute(sql, [owner, name, most or INT64[-1]])))

    def _seed(self) -> None:
        if self._seeded:
            return
        with self._store.read() as db:
            is_new = not db.execute("SELECT 1 FROM programs LIMIT 1")
        if is_new:
            with self._store.write() as db:
                for program, graph in self._examples():
                    self.add(db, None, program, None, graph)
        self._seeded = True


def _text(document: Json) -> str:
    return json.dumps(document, sort_keys=True)
