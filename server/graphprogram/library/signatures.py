"""Digests and signatures of programs, and the DSSE envelope that carries one between servers."""

import base64
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass

from pydantic import Field, ValidationError

from graphprogram.core.errors import InputError, RefusedError
from graphprogram.core.models import Model
from graphprogram.core.settings import setting_name
from graphprogram.core.values import Json
from graphprogram.language.program import Program
from graphprogram.library.keys import PublicKey

_EXACT_IN_JSON = 2**53 - 1


def content(program: Program) -> dict[str, Json]:
    """The program's JSON without what the server sets."""
    metadata = program.metadata.model_copy(update={"created": None})
    document = program.to_json()
    document.pop("metadata", None)
    return document | ({"metadata": kept} if (kept := metadata.to_json()) else {})


def digest(program: Program) -> str:
    """The SHA-256, in hexadecimal, of the content in the canonical form of RFC 8785."""
    import rfc8785

    return hashlib.sha256(rfc8785.dumps(_with_exact_integers(content(program)))).hexdigest()


def _with_exact_integers(value: Json) -> Json:
    """Replace each integer that a double cannot hold by its digits, as RFC 8785 has no form for it."""
    if isinstance(value, dict):
        return {key: _with_exact_integers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_exact_integers(item) for item in value]
    return {"$integer": str(value)} if type(value) is int and abs(value) > _EXACT_IN_JSON else value


PAYLOAD_TYPE = "application/vnd.graphprogram.program.v1+json"


@dataclass(frozen=True, slots=True)
class Claim:
    """What a signature vouches for."""

    id: int
    owner: str | None
    name: str
    version: int
    graph: str | None
    digest: str
    program: str
    """Its JSON, exactly as it is stored."""
    created_at: str

    def payload(self) -> bytes:
        """The bytes that are signed. Signatures in stores depend on exactly these."""
        names = ("id", "digest", "name", "version", "owner", "graph", "created_at")
        head = json.dumps({name: getattr(self, name) for name in names}, separators=(",", ":"), default=repr)
        return f'{head[:-1]},"program":{self.program}}}'.encode()


def to_be_signed(payload: bytes) -> bytes:
    """DSSE's pre-authentication encoding."""
    return b"DSSEv1 %d %b %d %b" % (len(PAYLOAD_TYPE), PAYLOAD_TYPE.encode(), len(payload), payload)


class Signature(Model):
    keyid: str = ""
    sig: str


class Envelope(Model):
    payload: str
    payload_type: str = Field(alias="payloadType")
    signatures: list[Signature]

    @classmethod
    def of(cls, claim: Claim, key_id: str, signature: str) -> "Envelope":
        payload = base64.b64encode(claim.payload()).decode()
        signatures = [Signature(keyid=key_id, sig=signature)]
        return cls.model_validate({"payload": payload, "payloadType": PAYLOAD_TYPE, "signatures": signatures})


class VerifiedProgram(Model):
    """What a trusted key vouches for. The id and the owner are those of the server that signed."""

    id: int
    name: str
    version: int
    digest: str
    owner: str | None
    graph: str | None
    created_at: str
    program: dict[str, Json]
    key_id: str


def opened(envelope: str | Mapping[str, Json], trusted: Mapping[str, PublicKey]) -> VerifiedProgram:
    try:
        read = (
            Envelope.model_validate_json(envelope)
            if isinstance(envelope, str)
            else Envelope.model_validate(envelope)
        )
        payload, signatures = _decoded(read.payload), [_decoded(each.sig) for each in read.signatures]
    except ValueError:
        raise InputError("This is not a DSSE envelope.", "Give what `graphprogram export` printed.") from None
    if read.payload_type != PAYLOAD_TYPE:
        raise InputError(f"The envelope holds {read.payload_type[:80]!r}.", f"A program is {PAYLOAD_TYPE}.")
    message = to_be_signed(payload)
    signer = next((key for key in trusted.values() for sig in signatures if key.signed(message, sig)), None)
    if signer is None:
        if any(each.keyid in trusted for each in read.signatures):
            raise RefusedError("The envelope was changed after it was signed.", "Export it again.")
        raise RefusedError(
            "The envelope is not signed by a trusted key.",
            "If you trust its server, take that server's key from `graphprogram keys show`, and give it to "
            f"`graphprogram keys trust` or add it to {setting_name('trusted_keys')}.",
        )
    try:
        return VerifiedProgram.model_validate({**json.loads(payload), "key_id": signer.id})
    except (ValueError, TypeError, ValidationError):
        raise InputError("The envelope is signed, but does not hold a program.", "Export it again.") from None


def _decoded(text: str) -> bytes:
    """Decode base64 in either of the alphabets that DSSE allows."""
    return base64.b64decode(text.replace("-", "+").replace("_", "/") + "=" * (-len(text) % 4), validate=True)
