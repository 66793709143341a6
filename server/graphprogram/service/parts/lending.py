"""The library: notarizing programs, finding them, and lending them as tools and to other servers."""

import contextlib
from collections.abc import Mapping
from typing import get_args

from graphprogram.core.errors import InputError, NotFoundError, RefusedError, UnavailableError
from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Json
from graphprogram.language.blocks.graph_names import ANY_GRAPH
from graphprogram.language.forms import Form, in_form
from graphprogram.language.reader import ProgramInput
from graphprogram.library import shelves
from graphprogram.library.envelopes import Envelope, VerifiedProgram, opened
from graphprogram.library.management import GRANTING, Action, manage
from graphprogram.library.programs import matching
from graphprogram.library.records import Notarization, ProgramRecord, ProgramState, ProgramSummary, Visibility
from graphprogram.service.checking import Checked
from graphprogram.service.followed_files import SAMPLE
from graphprogram.service.graphs import SeveralGraphsError
from graphprogram.service.parts.authoring import Authoring
from graphprogram.storage.database import Transaction
from graphprogram.validation.subject import Use


class Lending(Authoring):
    def notarize(
        self,
        program: ProgramInput,
        *,
        name: str | None = None,
        graph: str | None = None,
        visibility: Visibility | None = None,
        as_tool: bool | None = None,
    ) -> Notarization:
        """Validate, sign and store a program. Only a graph that is named here is remembered with it.

        Left out, `visibility` and `as_tool` stay as the previous version had them.
        """
        if self.settings.notarized_only and (self.caller.over_stdio or not self.caller.admin):
            raise RefusedError(
                "This server runs only notarized programs, and only an admin notarizes, "
                "over HTTP or on the command line.",
                "Ask one to review and notarize it.",
            )
        if visibility not in (None, *get_args(Visibility)):
            raise InputError(f"{visibility!r} is not a visibility.", "Give `private` or `shared`.")
        checked = self._checked(program, graph)
        valid = checked.valid().program
        with self._programs.writing() as db:
            row = self._programs.add(db, self.caller.user, valid, name, graph).row
            if visibility:
                manage(db, self.caller, row, "share" if visibility == "shared" else "unshare", by_name=False)
            wanted = bool(shelves.name_held(db, self.caller.user, row.claim)) if as_tool is None else as_tool
            manage(db, self.caller, row, "pin" if wanted else "unpin", by_name=False)
            stored, tool = self._programs.find(db, self.caller, row.claim.id), self._tool_of(db, row.claim.id)
        return Notarization(
            **dict(stored.record(stored.program.to_json())), tool=tool, warnings=checked.validation.warnings
        )

    def _checked(self, program: ProgramInput, graph: str | None) -> Checked:
        try:
            with self._open(graph) as (snapshot, note):
                return self._checker.check(program, Use(), snapshot, note, self._deadline)
        except SeveralGraphsError:
            return self._checker.check(program, Use(), None, None, self._deadline)

    def list_programs(
        self, search: str | None = None, *, limit: int = 20, offset: int = 0, graph: str | None = None
    ) -> list[ProgramSummary]:
        """The latest version of each program: the best match for `search` first, or else the newest.

        The bundled examples are left out unless `graph`, or else the default graph, is their `sample`.
        """
        with self._programs.reading() as db:
            programs = self._programs.latest(db, self.caller)
        if not (graph == SAMPLE if graph else self._graphs.defaults_to_sample(self.caller)):
            programs = [each for each in programs if (each.claim.owner, each.claim.graph) != (None, SAMPLE)]
        found = matching(programs, search) if search else programs
        return [stored.summary() for stored in found[offset : offset + limit]]

    def program_names(self) -> list[str]:
        with self._programs.reading() as db:
            return self._programs.names(db, self.caller)

    def load(self, program: int | str, *, format: Form = "json") -> ProgramRecord:
        """A notarized program, by its id or its name."""
        with self._programs.reading() as db:
            stored = self._programs.find(db, self.caller, program)
        naming = ANY_GRAPH
        if format == "blocks":
            with contextlib.suppress(InputError, NotFoundError, UnavailableError):
                naming = self._naming(stored.claim.graph)
        return stored.record(in_form(stored.program, format, naming))

    def manage(self, program: int | str, action: Action) -> ProgramState:
        """Share, unshare, pin, unpin, publish, unpublish or retire a program. Its history stays."""
        if action not in get_args(Action):
            raise InputError(f"{action!r} is not an action.", suggestion(action, get_args(Action)))
        with self._programs.writing() as db:
            row = self._programs.find_row(db, self.caller, program)
            if action in GRANTING:
                row.verified(self._keyring.trusted())
            manage(db, self.caller, row, action, by_name=isinstance(program, str))
            row = self._programs.find_row(db, self.caller, row.claim.id)
            return ProgramState(
                id=row.claim.id,
                name=row.claim.name,
                version=row.claim.version,
                visibility=row.visibility,
                published=bool(shelves.name_held(db, shelves.EVERYONE, row.claim)),
                tool=self._tool_of(db, row.claim.id),
                retired_at=row.retired_at,
            )

    def _tool_of(self, db: Transaction, program_id: int) -> str | None:
        return next(
            (name for name, row in shelves.held(db, self.caller).items() if row.claim.id == program_id), None
        )

    def tool_ids(self) -> dict[str, int]:
        """The program behind each of the caller's tools. Cheap enough to poll."""
        with self._store.read() as db:
            return {name: row.claim.id for name, row in shelves.held(db, self.caller).items()}

    def list_tools(self, *, after: str = "", limit: int = 100) -> dict[str, ProgramSummary]:
        """The caller's tools by name, in order, starting after a name."""
        with self._store.read() as db:
            held = shelves.held(db, self.caller)
        tools: dict[str, ProgramSummary] = {}
        for name, row in held.items():
            if name > after and len(tools) < limit:
                tools.update((name, stored.summary()) for stored in self._programs.intact([row]))
        return tools

    def export(self, program: int | str) -> Envelope:
        """A signed DSSE envelope, for another server to verify and adopt."""
        with self._programs.reading() as db:
            return self._programs.find(db, self.caller, program).envelope()

    def verify(self, envelope: str | Mapping[str, Json]) -> VerifiedProgram:
        """What an envelope holds, if a trusted key signed it."""
        return opened(envelope, self._keyring.trusted())

    def adopt(
        self, envelope: str | Mapping[str, Json], *, name: str | None = None, graph: str | None = None
    ) -> Notarization:
        """Verify an envelope, and notarize its program here as the caller's."""
        verified = self.verify(envelope)
        if (
            graph is None
            and verified.graph is not None
            and verified.graph not in self._graphs.names(self.caller)
        ):
            raise NotFoundError(
                f"The program was notarized for the graph {verified.graph!r}, which is not here.",
                "Name the graph that it should run on.",
            )
        return self.notarize(verified.program, name=name or verified.name, graph=graph or verified.graph)
