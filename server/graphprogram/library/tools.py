"""The table of tools, which says which programs are whose tools.

A tool's description enters its user's model's context, so a tool is always one exact version that the user
or an admin chose. Its name is fixed when it is made, and never passes to another program while it is held.
"""

import re
from itertools import count

from graphprogram.library.permissions import Caller, Permissions
from graphprogram.library.programs import SAME_NAME
from graphprogram.library.signatures import Claim
from graphprogram.library.stored_programs import COLUMNS, ProgramRow
from graphprogram.storage.database import Transaction

EVERYONE = ""
"""The holder of a published tool."""

_LONGEST_NAME = 64
_VERSIONS = f"SELECT id FROM programs WHERE {SAME_NAME}"


def of_caller(db: Transaction, caller: Caller) -> dict[str, ProgramRow]:
    """The caller's tools by name, in order. A pinned version wins over the published one."""
    permissions = Permissions.of(db, caller)
    rows = db.execute(
        f"SELECT tools.name, {COLUMNS} FROM tools JOIN programs ON id = tools.program"
        " WHERE holder IN (?, ?) AND retired_at IS NULL ORDER BY length(holder)",
        [EVERYONE, caller.user],
    )
    seen = {
        name: program for name, *rest in rows if permissions.can_read(program := ProgramRow.of(tuple(rest)))
    }
    return dict(sorted(seen.items()))


def tool_name(db: Transaction, holder: str, claim: Claim) -> str | None:
    """The name under which the holder has any version of this program."""
    rows = db.execute(
        f"SELECT name FROM tools WHERE holder = ? AND program IN ({_VERSIONS})", [holder, *_family(claim)]
    )
    return str(rows[0][0]) if rows else None


def held_by(db: Transaction, holder: str) -> set[int]:
    """The ids of the programs that are a holder's own tools."""
    return {program for (program,) in db.execute("SELECT program FROM tools WHERE holder = ?", [holder])}


def add(db: Transaction, holder: str, claim: Claim) -> None:
    """Make this version the holder's tool, in place of any other version of it."""
    name = tool_name(db, holder, claim) or tool_name(db, EVERYONE, claim) or _free_name(db, holder, claim)
    remove(db, holder, claim)
    db.execute("INSERT INTO tools VALUES (?, ?, ?)", [holder, name, claim.id])


def remove(db: Transaction, holder: str, claim: Claim) -> None:
    db.execute(f"DELETE FROM tools WHERE holder = ? AND program IN ({_VERSIONS})", [holder, *_family(claim)])


def _family(claim: Claim) -> tuple[str, str]:
    return claim.owner or "", claim.name


def _free_name(db: Transaction, holder: str, claim: Claim) -> str:
    rows = db.execute(f"SELECT holder, name FROM tools WHERE program NOT IN ({_VERSIONS})", _family(claim))
    taken = {name for other, name in rows if holder == EVERYONE or other in (holder, EVERYONE)}
    wanted = "run_" + (re.sub("[^a-z0-9]+", "_", claim.name.lower()).strip("_") or f"program_{claim.id}")
    suffixes = (f"_{number}" if number > 1 else "" for number in count(1))
    names = (wanted[: _LONGEST_NAME - len(suffix)] + suffix for suffix in suffixes)
    return next(name for name in names if name not in taken)
