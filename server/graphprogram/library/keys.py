"""Ed25519 keys, as text: `ed25519-private:BASE64` and `ed25519:BASE64`, or PEM."""

import base64
import hashlib
from dataclasses import dataclass
from functools import cached_property

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

PUBLIC_PREFIX, PRIVATE_PREFIX = "ed25519:", "ed25519-private:"
PEM_PREFIX = "-----BEGIN"


@dataclass(frozen=True)
class PublicKey:
    """A key that verifies signatures."""

    raw: bytes

    @classmethod
    def parse(cls, text: str) -> "PublicKey":
        """Read a key from its text, or raise ValueError."""
        if text.startswith(PUBLIC_PREFIX):
            return cls(Ed25519PublicKey.from_public_bytes(_decoded(text)).public_bytes_raw())
        key = _from_pem(text, private=False)
        if not isinstance(key, Ed25519PublicKey):
            raise ValueError("not Ed25519")
        return cls(key.public_bytes_raw())

    @cached_property
    def id(self) -> str:
        return hashlib.sha256(self.raw).hexdigest()[:16]

    def signed(self, message: bytes, signature: bytes) -> bool:
        try:
            Ed25519PublicKey.from_public_bytes(self.raw).verify(signature, message)
        except InvalidSignature:
            return False
        return True

    def __str__(self) -> str:
        return PUBLIC_PREFIX + base64.b64encode(self.raw).decode()


class PrivateKey:
    """A key that signs."""

    def __init__(self, key: Ed25519PrivateKey | None = None) -> None:
        """Wrap a key, or make a new one."""
        self._key = key or Ed25519PrivateKey.generate()
        self.public = PublicKey(self._key.public_key().public_bytes_raw())

    @classmethod
    def parse(cls, text: str) -> "PrivateKey":
        """Raises ValueError."""
        if text.startswith(PRIVATE_PREFIX):
            return cls(Ed25519PrivateKey.from_private_bytes(_decoded(text)))
        key = _from_pem(text, private=True)
        if not isinstance(key, Ed25519PrivateKey):
            raise ValueError("not Ed25519")
        return cls(key)

    def sign(self, message: bytes) -> bytes:
        return self._key.sign(message)

    def reveal(self) -> str:
        return PRIVATE_PREFIX + base64.b64encode(self._key.private_bytes_raw()).decode()


def _decoded(text: str) -> bytes:
    return base64.b64decode(text.partition(":")[2].strip(), validate=True)


def _from_pem(text: str, *, private: bool) -> object:
    from cryptography.hazmat.primitives.serialization import load_pem_private_key, load_pem_public_key

    try:
        return load_pem_private_key(text.encode(), None) if private else load_pem_public_key(text.encode())
    except (TypeError, UnsupportedAlgorithm) as error:
        raise ValueError("encrypted, or of an unknown kind") from error
