"""Bearer tokens. The store holds only their hashes."""

import hashlib
import secrets

from pydantic import Field

from graphprogram.core.errors import NotFoundError
from graphprogram.core.models import Model
from graphprogram.core.values import INT64
from graphprogram.library.permissions import Caller, check_user_name
from graphprogram.library.timestamps import timestamp
from graphprogram.storage.database import Database

TOKEN_PREFIX = "gp_"


class TokenRecord(Model):
    id: int = Field(description="For revoking it.")
    user: str
    admin: bool
    created_at: str
    revoked_at: str | None = None


class Tokens:
    """The table of tokens."""

    def __init__(self, store: Database) -> None:
        self._store = store
        self._ever_made = False

    def create(self, user: str, *, admin: bool) -> str:
        check_user_name(user)
        token = TOKEN_PREFIX + secrets.token_urlsafe(32)
        with self._store.write() as db:
            db.execute(
                "INSERT INTO tokens VALUES ((SELECT coalesce(max(id), 0) + 1 FROM tokens), ?, ?, ?, ?, NULL)",
                [user, int(admin), _hashed(token), timestamp()],
            )
        return token

    def records(self) -> list[TokenRecord]:
        with self._store.read() as db:
            rows = db.execute("SELECT id, holder, admin, created_at, revoked_at FROM tokens ORDER BY id")
        return [TokenRecord(**dict(zip(TokenRecord.model_fields, row, strict=True))) for row in rows]

    def revoke(self, token_id: int) -> None:
        with self._store.write() as db:
            revoking = "UPDATE tokens SET revoked_at = coalesce(revoked_at, ?) WHERE id = ? RETURNING id"
            if token_id not in INT64 or not db.execute(revoking, [timestamp(), token_id]):
                raise NotFoundError(
                    f"There is no token with the id {token_id}.", "List the tokens to find it."
                )

    def holder(self, token: str) -> Caller | None:
        with self._store.read() as db:
            rows = db.execute(
                "SELECT holder, admin FROM tokens WHERE hash = ? AND revoked_at IS NULL", [_hashed(token)]
            )
        return Caller(rows[0][0], bool(rows[0][1])) if rows else None

    def ever_made(self) -> bool:
        if not self._ever_made:
            with self._store.read() as db:
                self._ever_made |= bool(db.execute("SELECT 1 FROM tokens LIMIT 1"))
        return self._ever_made


def _hashed(token: str) -> str:
    """Hash a token. It is 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
