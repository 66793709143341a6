"""A program's row in the store, and the check that every read of one goes through."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from graphprogram.core.cache import LruCache
from graphprogram.core.errors import RefusedError
from graphprogram.core.settings import setting_name
from graphprogram.core.values import Json
from graphprogram.language.program import Program
from graphprogram.library.keys import PublicKey
from graphprogram.library.program_records import ProgramRecord, ProgramSummary, Visibility
from graphprogram.library.signatures import Claim, Envelope, to_be_signed
from graphprogram.storage.database import Row

COLUMNS = (
    "id, owner, programs.name, version, graph, digest, programs.program, created_at, key_id, "
    "signature, shared, retired_at"
)
_verified = LruCache[Program | None](512, most_size=8 * 2**20)


@dataclass(frozen=True, slots=True)
class ProgramRow:
    """A program as the store has it, before its signature is verified."""

    claim: Claim
    key_id: str | None
    signature: str | None
    shared: bool
    retired_at: str | None

    @classmethod
    def of(cls, row: Row) -> "ProgramRow":
        return cls(Claim(*row[:8]), row[8], row[9], bool(row[10]), row[11])

    @property
    def visibility(self) -> Visibility:
        return "shared" if self.shared or self.claim.owner is None else "private"

    def verified(self, trusted: Mapping[str, PublicKey]) -> "StoredProgram":
        named = f"Program {self.claim.id}"
        if not self.signature or not self.key_id:
            raise RefusedError(f"{named} has no signature.", "Notarize it again from its source.")
        if self.key_id not in trusted:
            raise RefusedError(
                f"{named} is signed by the key {str(self.key_id)[:16]!r}, which this server does not trust.",
                f"If that was an earlier key of yours, add its public key to {setting_name('trusted_keys')}.",
            )
        signed = self.claim, self.signature, trusted[self.key_id]
        program = _verified.get(signed, partial(_signed_program, *signed), len(self.claim.program))
        if program is None:
            raise RefusedError(
                f"{named} was changed in the store after it was notarized: its signature does not match.",
                "Notarize it again from its source, and find out who can write to the store.",
            )
        return StoredProgram(self, program)


def _signed_program(claim: Claim, signature: str, key: PublicKey) -> Program | None:
    try:
        if key.signed(to_be_signed(claim.payload()), base64.b64decode(signature, validate=True)):
            return Program.model_validate_json(claim.program)
    except (ValueError, TypeError):
        pass
    return None


@dataclass(frozen=True, slots=True)
class StoredProgram:
    """A program whose signature has been verified."""

    row: ProgramRow
    program: Program

    @property
    def claim(self) -> Claim:
        return self.row.claim

    def record(self, program: dict[str, Json] | str) -> ProgramRecord:
        return ProgramRecord(
            **self._identity(),
            updated_at=self.claim.created_at,
            retired_at=self.row.retired_at,
            key_id=self.row.key_id,
            program=program,
        )

    def summary(self) -> ProgramSummary:
        return ProgramSummary(
            **self._identity(),
            description=self.program.metadata.description,
            statement_count=len(self.program.statements),
            params=self.program.params,
        )

    def envelope(self) -> Envelope:
        return Envelope.of(self.claim, self.row.key_id or "", self.row.signature or "")

    def _identity(self) -> dict[str, Json]:
        names = ("id", "name", "version", "digest", "graph", "created_at")
        return {name: getattr(self.claim, name) for name in names} | {
            "owner_id": self.claim.owner,
            "visibility": self.row.visibility,
        }
