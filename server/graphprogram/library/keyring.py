"""The key that this server signs with, and the keys that it trusts. None of them comes from the store."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from graphprogram.core.errors import InputError, RefusedError, UnavailableError
from graphprogram.core.settings import Settings, setting_name
from graphprogram.library.keys import PEM_PREFIX, PRIVATE_PREFIX, PUBLIC_PREFIX, PrivateKey, PublicKey
from graphprogram.storage.files import publish, retry_if_shared
from graphprogram.storage.stores import is_postgres

_K = TypeVar("_K", PrivateKey, PublicKey)

_SETTING = setting_name("signing_key")
_HOW_TO_MAKE = (
    "`graphprogram keys create` makes a private key, and `graphprogram keys show` prints the public one."
)
_private = lru_cache(maxsize=8)(PrivateKey.parse)


class Keyring:
    """The server's keys. The files are read on every use, so another process's change counts at once."""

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
        if not self._has_key():
            with self._changing():
                # Of two new servers, only one makes the key.
                if not self._has_key():
                    self._install(PrivateKey())
        return _read(
            str(self._file),
            _private,
            str(self._file),
            "Restore it, or delete it to have a new one made. What it signed verifies either way.",
        )

    def trusted(self) -> dict[str, PublicKey]:
        """The trusted keys by id: the signing key, this home folder's earlier ones, and those named."""
        keys = [
            _read(given, PublicKey.parse, setting_name("trusted_keys"))
            for given in self._settings.trusted_keys
        ]
        hint = "Restore it, or delete it and give the key to `graphprogram keys trust` again."
        keys += [_read(str(file), PublicKey.parse, str(file), hint) for file in self._trusted_files()]
        return {key.id: key for key in (self.signer().public, *keys)}

    def rotate(self) -> PublicKey:
        if self._settings.signing_key:
            raise RefusedError(
                f"The key is given by {_SETTING}, so it cannot be replaced from here.",
                f"Add {self.signer().public} to {setting_name('trusted_keys')}, then set a new key from "
                "`graphprogram keys create`.",
            )
        self.signer()
        with self._changing():
            self._keep(self.signer().public)
            self._install(key := PrivateKey())
        return key.public

    def trust(self, given: str) -> PublicKey:
        key = _read(given, PublicKey.parse, "The key to trust")
        with self._changing():
            self._keep(key)
        return key

    def _has_key(self) -> bool:
        with self._failing("read from"):
            return self._file.exists()

    def _trusted_files(self) -> list[Path]:
        with self._failing("read from"):
            files = self._trusted.iterdir() if self._trusted.is_dir() else ()
            return sorted(file for file in files if file.suffix == ".pub")

    def _keep(self, key: PublicKey) -> None:
        _write(self._trusted / f"{key.id}.pub", str(key))

    def _install(self, key: PrivateKey) -> None:
        """Store a key, its public half first, so that nothing is signed by a key that could be forgotten."""
        self._keep(key.public)
        _write(self._file, key.reveal())

    @contextlib.contextmanager
    def _changing(self) -> Iterator[None]:
        from filelock import FileLock

        with self._failing("written to"):
            self._file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with FileLock(self._file.with_suffix(".lock")):
                yield

    @contextlib.contextmanager
    def _failing(self, verb: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise UnavailableError(
                f"A key cannot be {verb} {self._file.parent}: {error.strerror}.",
                f"Check the folder's permissions and free space, or set {_SETTING}.",
            ) from None


def _write(target: Path, text: str) -> None:
    """Write a file that appears whole or not at all, and that only its owner can read."""
    target.parent.mkdir(exist_ok=True)
    handle, name = tempfile.mkstemp(dir=target.parent)
    try:
        with os.fdopen(handle, "w", encoding="ascii") as file:
            file.write(text + "\n")
        publish(Path(name), target)
    finally:
        Path(name).unlink(missing_ok=True)


def _read(given: str, parse: Callable[[str], _K], source: str, hint: str = _HOW_TO_MAKE) -> _K:
    """Read a key from its text or from the path of a file. No error repeats what was given."""
    try:
        is_key = given.lstrip().startswith((PUBLIC_PREFIX, PRIVATE_PREFIX, PEM_PREFIX))
        text = given if is_key else retry_if_shared(lambda: Path(given).expanduser().read_text("utf-8-sig"))
        return parse(text.strip())
    except PermissionError:
        raise InputError(
            f"The key in {source} may not be read by this user.", "Check the file's owner and permissions."
        ) from None
    except (OSError, ValueError, RuntimeError):
        kind = "public" if parse == PublicKey.parse else "private"
        raise InputError(
            f"{source} is not a {kind} Ed25519 key, nor a readable file that holds one.", hint
        ) from None
