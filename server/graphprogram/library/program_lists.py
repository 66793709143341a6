"""Lists of programs. The store chooses and orders the rows, and only those on a page are read and verified.

Each read is a short transaction of its own, so that checking signatures keeps nobody from the store.
"""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from graphprogram.core.batches import batches
from graphprogram.core.deadline import Deadline
from graphprogram.core.spelling import nearest
from graphprogram.language.program import Program, walk
from graphprogram.library.keyring import Keyring
from graphprogram.library.permissions import Caller, Permissions
from graphprogram.library.programs import Programs
from graphprogram.library.stored_programs import COLUMNS, ProgramRow, StoredProgram

if TYPE_CHECKING:
    from graphprogram.library.program_search import Described

_FIRST_ROWS, _MOST_ROWS, _READ_AT_ONCE = 32, 512, 50


class ProgramLists:
    """The latest version that a caller may see of each program."""

    def __init__(self, programs: Programs, keyring: Keyring) -> None:
        self._programs, self._keyring = programs, keyring
        self._refused: set[int] = set()
        """The ids that failed to verify. They are tried again when skipped, so that offsets stay true."""
        self._described: dict[int, Described] = {}
        """What is searched of each program, which never changes. It only ranks, so it is not verified."""

    def page(
        self,
        caller: Caller,
        deadline: Deadline,
        *,
        search: str | None = None,
        offset: int = 0,
        limit: int | None = None,
        without_examples_of: str | None = None,
    ) -> list[StoredProgram]:
        """The best matches for `search` first, or else the newest."""
        ids: Iterable[int] = (id_ for id_, _ in self._latest(caller, without_examples_of))
        if search:
            from graphprogram.library.program_search import ranked

            listed = list(ids)
            ids = (listed[index] for index in ranked(search, self._descriptions(listed, deadline), deadline))
        rest = itertools.islice((id_ for id_ in ids if not self._is_refused(id_)), offset, None)
        found: list[StoredProgram] = []
        while batch := list(
            itertools.islice(rest, _READ_AT_ONCE if limit is None else min(limit - len(found), _READ_AT_ONCE))
        ):
            deadline.check()
            found += self._verified(batch)
        return found

    def names(self, caller: Caller, containing: str, verified: int | None) -> list[str]:
        """The names that contain a text, those that begin with it first. The first `verified` are checked."""
        typed = containing.casefold()
        named = {id_: name for id_, name in self._latest(caller) if typed in name.casefold()}
        ids = sorted(named, key=lambda id_: not named[id_].casefold().startswith(typed))
        for batch in batches(ids[:verified], _READ_AT_ONCE):
            self._verified(batch)
        return [named[id_] for id_ in ids if id_ not in self._refused]

    def has_name(self, caller: Caller, name: str) -> bool:
        return any(self._verified([id_]) for id_, other in self._latest(caller) if other == name)

    def nearest_name(self, caller: Caller, wanted: str) -> str | None:
        ids = {name: id_ for id_, name in self._latest(caller)}
        close = nearest(wanted, ids)
        return close if close and self._verified([ids[close]]) else None

    def _latest(self, caller: Caller, without_examples_of: str | None = None) -> Iterator[tuple[int, str]]:
        """Each program's id and its name as the caller would write it, newest first."""
        with self._programs.reading() as db:
            hidden = Permissions.of(db, caller).hidden_graphs
        trusted = self._keyring.trusted()
        offered = "TRUE" if caller.admin else "({0}.owner = ? OR {0}.owner IS NULL OR {0}.shared = 1)"
        sql = (
            "SELECT id, owner, name, graph, key_id FROM programs p "
            f"WHERE id < ? AND retired_at IS NULL AND {offered.format('p')} AND NOT EXISTS ("
            "SELECT 1 FROM programs q WHERE coalesce(q.owner, '') = coalesce(p.owner, '') "
            f"AND q.name = p.name AND q.version > p.version AND q.retired_at IS NULL "
            f"AND {offered.format('q')}) ORDER BY id DESC LIMIT ?"
        )
        before, count = 2**63 - 1, _FIRST_ROWS
        while True:
            with self._programs.reading() as db:
                rows = db.execute(sql, [before, *[caller.user] * sql.count("owner = ?"), count])
            for id_, owner, name, graph, key_id in rows:
                is_example = owner is None and without_examples_of and graph == without_examples_of
                if key_id in trusted and not is_example and (owner == caller.user or graph not in hidden):
                    yield id_, name if owner in (None, caller.user) else f"{owner}/{name}"
            if len(rows) < count:
                return
            before, count = rows[-1][0], min(4 * count, _MOST_ROWS)

    def _rows(self, ids: list[int]) -> list[ProgramRow]:
        with self._programs.reading() as db:
            rows = db.execute(
                f"SELECT {COLUMNS} FROM programs WHERE id IN ({', '.join('?' * len(ids))})", ids
            )
        by_id = {row[0]: ProgramRow.of(row) for row in rows}
        return [by_id[id_] for id_ in ids if id_ in by_id]

    def _verified(self, ids: list[int]) -> list[StoredProgram]:
        found = list(self._programs.intact(self._rows(ids)))
        intact = {stored.claim.id for stored in found}
        self._refused -= intact
        self._refused |= set(ids) - intact
        return found

    def _is_refused(self, id_: int) -> bool:
        return id_ in self._refused and not self._verified([id_])

    def _descriptions(self, ids: list[int], deadline: Deadline) -> "list[Described]":
        from graphprogram.library.program_search import Described

        for batch in batches([id_ for id_ in ids if id_ not in self._described], _READ_AT_ONCE):
            deadline.check()
            for row in self._rows(batch):
                with contextlib.suppress(ValueError):
                    program = Program.model_validate_json(row.claim.program)
                    labels = [step.label for _, step in walk(program.statements) if step.label]
                    described = Described(row.claim.name, program.metadata.description, labels)
                    self._described[row.claim.id] = described
        return [self._described.get(id_) or Described(None, None, ()) for id_ in ids]
