"""The library of notarized programs: each method is one transaction on the store."""

import contextlib
from collections.abc import Iterator

from graphprogram.core.errors import NotFoundError
from graphprogram.library import program_texts, tools
from graphprogram.library.keyring import Keyring
from graphprogram.library.management import GRANTING, Action, manage
from graphprogram.library.permissions import Caller
from graphprogram.library.program_lists import ProgramLists
from graphprogram.library.program_records import ProgramState, ProgramSummary, ProgramVersion, Visibility
from graphprogram.library.programs import Programs, UnknownNameError
from graphprogram.library.stored_programs import ProgramRow, StoredProgram
from graphprogram.service import package_data
from graphprogram.service.auto_imports import SAMPLE
from graphprogram.service.checker import ValidProgram
from graphprogram.storage.database import Database, Transaction


class Library:
    """The programs and tools that each caller may see and change."""

    def __init__(self, store: Database, keyring: Keyring) -> None:
        self._store, self._keyring = store, keyring
        self._programs = Programs(
            store, keyring, lambda: ((each, SAMPLE) for each in package_data.example_programs())
        )
        self.lists = ProgramLists(self._programs, self._keyring)

    def add(
        self,
        caller: Caller,
        valid: ValidProgram,
        name: str | None,
        graph: str | None,
        visibility: Visibility | None,
        as_tool: bool | None,
        text: str | None = None,
    ) -> tuple[StoredProgram, str | None]:
        """Store a valid program, and give it with the name of the caller's tool for it."""
        digest = valid.digest  # It is slow for a large program, and others wait for the transaction.
        with self._programs.writing() as db:
            row = self._programs.add(db, caller.user, valid.program, name, graph, digest).row
            if text is not None:
                program_texts.keep(db, row.claim.id, text)
            if visibility:
                manage(db, caller, row, "share" if visibility == "shared" else "unshare", by_name=False)
            wanted = bool(tools.tool_name(db, caller.user, row.claim)) if as_tool is None else as_tool
            manage(db, caller, row, "pin" if wanted else "unpin", by_name=False)
            return self._programs.find(db, caller, row.claim.id), _tool_of(db, caller, row.claim.id)

    def find(self, caller: Caller, program: int | str) -> StoredProgram:
        with self._suggesting(caller, program), self._programs.reading() as db:
            row = self._programs.find_row(db, caller, program)
        return row.verified(self._keyring.trusted())

    @contextlib.contextmanager
    def _suggesting(self, caller: Caller, program: int | str) -> Iterator[None]:
        """Give the error for an unknown name the nearest known one."""
        try:
            yield
        except UnknownNameError as error:
            close = self.lists.nearest_name(caller, str(program))
            raise NotFoundError(error.message, f"Did you mean `{close}`?" if close else error.hint) from None

    def text(self, stored: StoredProgram) -> str | None:
        """The text that a program was notarized from, if it was from one."""
        with self._store.read() as db:
            return program_texts.read(db, stored.claim.id)

    def versions(self, caller: Caller, program: int | str) -> list[ProgramVersion]:
        with self._suggesting(caller, program), self._programs.reading() as db:
            pinned, published = (tools.held_by(db, holder) for holder in (caller.user, tools.EVERYONE))
            names = {row.claim.id: name for name, row in tools.of_caller(db, caller).items()}
            return [
                ProgramVersion(
                    **dict(stored.summary()),
                    retired_at=stored.row.retired_at,
                    pinned=stored.claim.id in pinned,
                    published=stored.claim.id in published,
                    tool=names.get(stored.claim.id),
                )
                for stored in self._programs.versions(db, caller, program)
            ]

    def has_own_programs(self) -> bool:
        """Whether any user has stored a program. Unlike the other methods, it never fills a new store."""
        with self._store.read() as db:
            return bool(db.execute("SELECT 1 FROM programs WHERE owner IS NOT NULL LIMIT 1"))

    def manage(self, caller: Caller, program: int | str, action: Action) -> ProgramState:
        with self._suggesting(caller, program), self._programs.writing() as db:
            row = self._programs.find_row(db, caller, program)
            if action in GRANTING:
                row.verified(self._keyring.trusted())
            manage(db, caller, row, action, by_name=isinstance(program, str))
            row = self._programs.find_row(db, caller, row.claim.id)
            return ProgramState(
                id=row.claim.id,
                name=row.claim.name,
                version=row.claim.version,
                visibility=row.visibility,
                published=bool(tools.tool_name(db, tools.EVERYONE, row.claim)),
                tool=_tool_of(db, caller, row.claim.id),
                retired_at=row.retired_at,
            )

    def tools(self, caller: Caller) -> dict[str, ProgramRow]:
        with self._store.read() as db:
            return tools.of_caller(db, caller)

    def tool_page(self, caller: Caller, after: str, limit: int) -> dict[str, ProgramSummary]:
        """The first tools after a name whose signatures verify."""
        page: dict[str, ProgramSummary] = {}
        for name, row in self.tools(caller).items():
            if name > after and len(page) < limit:
                page.update((name, stored.summary()) for stored in self._programs.intact([row]))
        return page


def _tool_of(db: Transaction, caller: Caller, program_id: int) -> str | None:
    return next(
        (name for name, row in tools.of_caller(db, caller).items() if row.claim.id == program_id), None
    )
