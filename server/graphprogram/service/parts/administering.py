"""Tokens, keys and the store."""

import contextlib

from graphprogram.library.callers import Caller
from graphprogram.library.keys import PublicKey
from graphprogram.library.tokens import TokenRecord
from graphprogram.service.parts.wiring import Wiring
from graphprogram.storage.stores import copy_store, open_store


class Administering(Wiring):
    def create_token(self, user: str, *, admin: bool = False) -> str:
        """The token itself, which cannot be had again. From the first one on, HTTP callers need a token."""
        self.caller.require_admin("create a token")
        return self._tokens.create(user, admin=admin)

    def list_tokens(self) -> list[TokenRecord]:
        self.caller.require_admin("list the tokens")
        return self._tokens.records()

    def revoke_token(self, token_id: int) -> None:
        self.caller.require_admin("revoke a token")
        self._tokens.revoke(token_id)

    def token_holder(self, token: str) -> Caller | None:
        return self._tokens.holder(token)

    def needs_tokens(self) -> bool:
        """True once an issuer is configured or a token has been made, also after the last is revoked."""
        return bool(self.settings.oidc_issuer) or self._tokens.ever_made()

    def trusted_keys(self) -> list[PublicKey]:
        """The signing key's own public key comes first."""
        return list(self._keyring.trusted().values())

    def trust_key(self, key: str) -> PublicKey:
        """Accept the signatures of a public key, given as text or as a file's path."""
        self.caller.require_admin("trust a key")
        return self._keyring.trust(key)

    def rotate_key(self) -> PublicKey:
        """Sign with a new key from now on. What the old one signed still verifies."""
        self.caller.require_admin("rotate the key")
        return self._keyring.rotate()

    def copy_store(self, target: str) -> dict[str, int]:
        """Copy the whole library into an unused store, with its ids and signatures. Gives the rows copied."""
        self.caller.require_admin("copy the store")
        with contextlib.closing(open_store(self.settings, target)) as other:
            return copy_store(self._store, other)
