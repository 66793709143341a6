"""The key that this server signs with, and the keys that it trusts. None of them comes from the store."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from graphprogram.core.errors import InputError, RefusedError, UnavailableError
from graphprogram.core.limits import setting_name
from graphprogram.core.settings import Settings
from graphprogram.library.keys import PEM_PREFIX, PRIVATE_PREFIX, PUBLIC_PREFIX, PrivateKey, PublicKey
from graphprogram.storage.stores import is_postgres

_K = TypeVar("_K", PrivateKey, PublicKey)

_SETTING = setting_name("signing_key")
_private = lru_cache(maxsize=8)(PrivateKey.parse)


class Keyring:
    """The files are read on every use, so a key that another process rotates or distrusts counts at once."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._file = settings.home / "keys" / "signing.key"
        self._trusted = settings.home / "keys" / "trusted"
        if is_postgres(settings.store) and not settings.signing_key:
            raise InputError(
                f"A PostgreSQL store needs {_SETTING}, so that all its servers sign with the same key.",
                "Make one with `graphprogram keys create`.",
            )

    def signer(self) -> PrivateKey:
        if self._settings.signing_key:
            return _read(self._settings.signing_key.get_secret_value(), _private, _SETTING)
        if not self._file.exists():
            self._install(PrivateKey(), replace=False)
        return _read(str(self._file), _private, str(self._file))

    def trusted(self) -> dict[str, PublicKey]:
        """By id: the signing key, the earlier ones of this home folder, and those that were named."""
        keys = [
            _read(given, PublicKey.parse, setting_name("trusted_keys"))
            for given in self._settings.trusted_keys
        ]
        keys += [_read(str(file), PublicKey.parse, str(file)) for file in sorted(self._trusted.glob("*.pub"))]
        return {key.id: key for key in (self.signer().public, *keys)}

    def rotate(self) -> PublicKey:
        if self._settings.signing_key:
            raise RefusedError(
                f"The key is given by {_SETTING}, so it cannot be replaced from here.",
                f"Add {self.signer().public} to {setting_name('trusted_keys')}, then set a new key from "
                "`graphprogram keys create`.",
            )
        self._keep(self.signer().public)
        self._install(key := PrivateKey(), replace=True)
        return key.public

    def trust(self, given: str) -> PublicKey:
        key = _read(given, PublicKey.parse, "The key to trust")
        self._keep(key)
        return key

    def _keep(self, key: PublicKey) -> None:
        with _written(self._trusted, str(key)) as draft:
            draft.replace(self._trusted / f"{key.id}.pub")

    def _install(self, key: PrivateKey, *, replace: bool) -> None:
        with _written(self._file.parent, key.reveal()) as draft:
            if replace:
                draft.replace(self._file)
            else:
                # A link fails where a rename would overwrite, so of two new servers only one key wins.
                with contextlib.suppress(FileExistsError):
                    os.link(draft, self._file)
        self._keep(self.signer().public)


@contextlib.contextmanager
def _written(folder: Path, text: str) -> Iterator[Path]:
    """A complete file that only its owner can read, to be given its name."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        handle, name = tempfile.mkstemp(dir=folder)
        try:
            with os.fdopen(handle, "w", encoding="ascii") as file:
                file.write(text + "\n")
                file.flush()
                os.fsync(handle)
            yield Path(name)
        finally:
            Path(name).unlink(missing_ok=True)
    except OSError as error:
        raise UnavailableError(
            f"A key cannot be written to {folder}: {error}.", f"Make it writable, or set {_SETTING}."
        ) from None


def _read(given: str, parse: Callable[[str], _K], source: str) -> _K:
    """The key itself, or the path of a file that holds it. No error repeats what was given."""
    try:
        is_key = given.lstrip().startswith((PUBLIC_PREFIX, PRIVATE_PREFIX, PEM_PREFIX))
        return parse((given if is_key else Path(given).expanduser().read_text("utf-8-sig")).strip())
    except (OSError, ValueError, RuntimeError):
        kind = "public" if parse == PublicKey.parse else "private"
        raise InputError(
            f"{source} is not a {kind} Ed25519 key, nor a readable file that holds one.",
            "`graphprogram keys create` makes a private key, "
            "and `graphprogram keys show` prints the public one.",
        ) from None
