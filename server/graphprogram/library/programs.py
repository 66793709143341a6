"""Notarized programs: immutable, and versioned under a name that belongs to an owner."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from pydantic import ValidationError

from graphprogram.core.errors import InputError, NotFoundError, RefusedError
from graphprogram.core.spelling import nearest
from graphprogram.core.values import INT64, Json
from graphprogram.language.program import Program, walk
from graphprogram.library.callers import Caller
from graphprogram.library.clock import timestamp
from graphprogram.library.digests import content, digest
from graphprogram.library.records import ProgramRecord, ProgramSummary
from graphprogram.storage.database import Database, Row, Transaction

_LONGEST_NAME = 200
_SELECT = "SELECT id, owner, name, version, graph, digest, program, created_at FROM programs"
_NAMED = "coalesce(owner, '') = ? AND name = ? ORDER BY version DESC LIMIT 1"
_IS_LATEST = "id IN (SELECT max(id) FROM programs GROUP BY coalesce(owner, ''), name)"


@dataclass(frozen=True, slots=True)
class StoredProgram:
    id: int
    owner: str | None
    name: str
    version: int
    graph: str | None
    digest: str
    program: Program
    created_at: str

    def record(self, program: dict[str, Json] | str) -> ProgramRecord:
        return ProgramRecord(**self._identity(), updated_at=self.created_at, program=program)

    def summary(self) -> ProgramSummary:
        return ProgramSummary(
            **self._identity(),
            description=self.program.metadata.description,
            statement_count=len(self.program.statements),
            params=self.program.params,
        )

    def _identity(self) -> dict[str, Json]:
        names = ("id", "name", "version", "digest", "graph", "created_at")
        return {name: getattr(self, name) for name in names} | {"owner_id": self.owner}


class Programs:
    def __init__(self, store: Database, examples: Callable[[], Iterable[tuple[Program, str]]]) -> None:
        """`examples` gives the system programs of a new store, each with its graph."""
        self._database = store
        self._examples = examples
        self._seeded = False

    def add(self, caller: Caller, program: Program, name: str | None, graph: str | None) -> StoredProgram:
        """The latest version when its content and graph are the same, and else the next one."""
        with self._store().write() as db:
            return _add(db, caller.user, program, name, graph)

    def by_id(self, caller: Caller, program_id: int) -> StoredProgram:
        with self._store().read() as db:
            rows = db.execute(f"{_SELECT} WHERE id = ?", [program_id]) if program_id in INT64 else []
        if not rows or not _visible(caller, rows[0]):
            raise NotFoundError(
                f"There is no program with the id {program_id}.", "List the programs to find it."
            )
        return _checked(rows[0])

    def by_name(self, caller: Caller, name: str) -> StoredProgram:
        """The caller's own, else a system program, else `owner/name`."""
        owner, _, rest = name.partition("/")
        with self._store().read() as db:
            for candidate in ((caller.user, name), ("", name), (owner, rest)) if name.isprintable() else ():
                rows = db.execute(f"{_SELECT} WHERE {_NAMED}", candidate)
                if rows and _visible(caller, rows[0]):
                    return _checked(rows[0])
        close = nearest(name, self.names(caller))
        hint = f"Did you mean `{close}`?" if close else "List the programs to find it."
        raise NotFoundError(f"There is no program named {name[:_LONGEST_NAME]!r}.", hint)

    def names(self, caller: Caller) -> list[str]:
        """As the caller would write them."""
        return [
            name if owner in (None, caller.user) else f"{owner}/{name}"
            for _, owner, name, *_ in self._latest(caller)
        ]

    def search(self, caller: Caller, words: str | None) -> list[StoredProgram]:
        """The latest version of each, best match first, or newest first when there are no words."""
        programs = [found for found in map(_intact, self._latest(caller)) if found]
        if not words or not words.strip():
            return programs
        from graphprogram.library.ranking import Described, ranked

        described = [
            Described(
                stored.name,
                stored.program.metadata.description or "",
                [step.label for _, step in walk(stored.program.statements) if step.label],
            )
            for stored in programs
        ]
        return [programs[index] for index in ranked(words, described)]

    def _latest(self, caller: Caller) -> list[Row]:
        with self._store().read() as db:
            rows = db.execute(f"{_SELECT} WHERE {_IS_LATEST} ORDER BY id DESC")
        return [row for row in rows if _visible(caller, row)]

    def _store(self) -> Database:
        if not self._seeded:
            with self._database.read() as db:
                is_new = not db.execute("SELECT 1 FROM programs LIMIT 1")
            if is_new:
                with self._database.write() as db:
                    for program, graph in self._examples():
                        _add(db, None, program, None, graph)
            self._seeded = True
        return self._database


def _visible(caller: Caller, row: Row) -> bool:
    return caller.admin or row[1] in (None, caller.user)


def _add(
    db: Transaction, owner: str | None, program: Program, name: str | None, graph: str | None
) -> StoredProgram:
    program_digest = digest(program)
    name = (name or program.metadata.name or f"program-{program_digest[:8]}").strip()
    if not name or len(name) > _LONGEST_NAME or not name.isprintable():
        raise InputError(
            "This cannot be a program's name.", f"Use one line of up to {_LONGEST_NAME} characters."
        )
    rows = db.execute(f"{_SELECT} WHERE {_NAMED}", [owner or "", name])
    latest = _intact(rows[0]) if rows else None
    # Compared as text too, because the digest cannot tell 2 from 2.0, and Cypher's division can.
    if latest and latest.graph == graph and _text(content(latest.program)) == _text(content(program)):
        return latest
    now, version = timestamp(), rows[0][3] + 1 if rows else 1
    metadata = program.metadata.model_copy(update={"created": program.metadata.created or now})
    program = program.model_copy(update={"metadata": metadata})
    [(program_id,)] = db.execute(
        "INSERT INTO programs (owner, name, version, graph, digest, program, created_at)"
        " VALUES (?, ?, ?, ?, ?, ?, ?) RETURNING id",
        [owner, name, version, graph, program_digest, json.dumps(program.to_json()), now],
    )
    return StoredProgram(program_id, owner, name, version, graph, program_digest, program, now)


def _text(document: Json) -> str:
    return json.dumps(document, sort_keys=True)


def _intact(row: Row) -> StoredProgram | None:
    program_id, owner, name, version, graph, stored_digest, text, created_at = row
    try:
        program = Program.model_validate_json(text)
    except ValidationError:
        return None
    stored = StoredProgram(program_id, owner, name, version, graph, stored_digest, program, created_at)
    return stored if digest(program) == stored_digest else None


def _checked(row: Row) -> StoredProgram:
    if stored := _intact(row):
        return stored
    raise RefusedError(
        f"Program {row[0]} was changed in the store after it was notarized.",
        "Notarize it again from its source.",
    )
