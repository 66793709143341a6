"""The actions on a notarized program that leave its content alone: share, pin, publish and retire."""

from typing import Literal

from graphprogram.core.errors import RefusedError
from graphprogram.library import tools
from graphprogram.library.permissions import Caller
from graphprogram.library.programs import SAME_NAME
from graphprogram.library.stored_programs import ProgramRow
from graphprogram.library.timestamps import timestamp
from graphprogram.storage.database import Transaction

Action = Literal["share", "unshare", "pin", "unpin", "publish", "unpublish", "retire"]

GRANTING: tuple[Action, ...] = ("share", "pin", "publish")
"""These need a program that verifies. The others also work on a damaged one, to get rid of it."""


def manage(db: Transaction, caller: Caller, row: ProgramRow, action: Action, *, by_name: bool) -> None:
    """Apply an action.

    One that grants takes one version; one that withdraws takes all, except `retire` by id.
    """
    _authorize(caller, row, action)
    claim, family = row.claim, [row.claim.owner or "", row.claim.name]
    if action in ("share", "publish"):
        db.execute("UPDATE programs SET shared = 1 WHERE id = ?", [claim.id])
    match action:
        case "pin":
            tools.add(db, caller.user, claim)
        case "unpin":
            tools.remove(db, caller.user, claim)
        case "publish":
            tools.add(db, tools.EVERYONE, claim)
        case "unpublish":
            for holder in (tools.EVERYONE, *filter(None, [claim.owner])):
                tools.remove(db, holder, claim)
        case "unshare":
            db.execute(f"UPDATE programs SET shared = 0 WHERE {SAME_NAME}", family)
            tools.remove(db, tools.EVERYONE, claim)
        case "retire":
            which, values = (SAME_NAME, family) if by_name else ("id = ?", [claim.id])
            db.execute(
                f"UPDATE programs SET retired_at = coalesce(retired_at, ?) WHERE {which}",
                [timestamp(), *values],
            )
            db.execute(
                "DELETE FROM tools WHERE program IN (SELECT id FROM programs WHERE retired_at IS NOT NULL)"
            )


def refuse_retired(row: ProgramRow) -> None:
    if row.retired_at:
        raise RefusedError(
            f"Program {row.claim.id} was retired on {row.retired_at[:10]}.",
            "Use a later version, or notarize it again.",
        )


def _authorize(caller: Caller, row: ProgramRow, action: Action) -> None:
    if action in GRANTING:
        refuse_retired(row)
    if action == "publish":
        caller.require_admin("publish a program as everyone's tool")
    elif action not in ("pin", "unpin") and not caller.admin and row.claim.owner != caller.user:
        raise RefusedError(
            f"Only its owner or an admin may {action} program {row.claim.id}.", "Ask one to do it."
        )
    if action == "unshare" and row.claim.owner is None:
        raise RefusedError("A system program is visible to every user.", "Retire it instead.")
