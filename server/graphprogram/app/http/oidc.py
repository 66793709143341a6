"""JWTs from an OpenID Connect or OAuth issuer."""

import json
import re
import urllib.error
import urllib.request
from typing import Any
from urllib.parse import urlsplit

import jwt

from graphprogram.app.http.addresses import is_loopback
from graphprogram.core.errors import InputError, RefusedError, UnavailableError
from graphprogram.core.settings import Settings, setting_name
from graphprogram.library.permissions import Caller

# Never a shared secret, which anyone who knows the issuer's public key could forge with.
_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"]
_WAIT_SECONDS = 5
_CLOCK_SKEW_SECONDS = 10
_SCOPE = re.compile(r"[!#-\[\]-~]+")
_OPENID_SCOPES = frozenset({"openid", "profile", "email", "address", "phone", "offline_access"})
"""They ask the issuer for something, and many issuers leave them out of an access token."""


class ScopeError(RefusedError):
    """A valid token lacks a scope that the server requires."""


def scopes(settings: Settings) -> list[str]:
    """The scopes that a client should ask the issuer for. Without an issuer there are none."""
    return " ".join(settings.oidc_scopes).split() if settings.oidc_issuer else []


def audience(settings: Settings) -> str | None:
    """What a JWT must be meant for."""
    return settings.oidc_audience or (settings.public_url and f"{settings.public_url.rstrip('/')}/mcp")


class Issuer:
    """The issuer whose JWTs are accepted, with its keys."""

    def __init__(self, issuer: str, settings: Settings) -> None:
        self._issuer = _secure(issuer)
        self._settings = settings
        self._audience = audience(settings)
        self._keys: jwt.PyJWKClient | None = None
        if not all(map(_SCOPE.fullmatch, scopes(settings))):
            raise InputError(
                f"{setting_name('oidc_scopes')} has a character that no scope can have.",
                "Use printable ASCII without quotes or backslashes.",
            )
        if not self._audience:
            raise InputError(
                "An OIDC issuer needs an audience, or a token meant for any other service would be accepted.",
                f"Set {setting_name('oidc_audience')} or {setting_name('public_url')}.",
            )

    def holder(self, token: str) -> Caller | None:
        """The caller that a valid token names, as `oidc:NAME`, which is never one of our own users."""
        try:
            jwt.get_unverified_header(token)
            claims = jwt.decode(
                token,
                self._key_set().get_signing_key_from_jwt(token),
                algorithms=_ALGORITHMS,
                audience=self._audience,
                issuer=self._issuer,
                leeway=_CLOCK_SKEW_SECONDS,
                options={"require": ["exp", "iss", "aud"]},
            )
        except jwt.PyJWKClientConnectionError as error:
            raise self._unreachable(error) from None
        except jwt.PyJWTError:
            return None
        name = claims.get(self._settings.oidc_user_claim)
        if not isinstance(name, str) or not name or not name.isprintable():
            return None
        self._check_scopes(claims)
        return Caller(
            f"oidc:{name.replace('%', '%25').replace('/', '%2F')}", name in self._settings.oidc_admins
        )

    def _check_scopes(self, claims: dict[str, Any]) -> None:
        """Refuse a token without our scopes. Entra ID writes `api://APP/NAME` as `NAME`, in `scp`."""
        given = claims.get("scope") or claims.get("scp")
        granted = given.split() if isinstance(given, str) else given if isinstance(given, list) else []
        for scope in scopes(self._settings):
            short = scope.rpartition("/")[2] if "://" in scope else scope
            if not (scope in _OPENID_SCOPES or scope in granted or short in granted):
                raise ScopeError(f"The token lacks the scope `{scope}`.", "Sign in again, and grant it.")

    def _key_set(self) -> jwt.PyJWKClient:
        if self._keys is None:
            try:
                self._keys = jwt.PyJWKClient(_secure(self._keys_address()), timeout=_WAIT_SECONDS)
            except (OSError, ValueError, InputError) as error:
                raise self._unreachable(error) from None
        return self._keys

    def _keys_address(self) -> str:
        """Read `jwks_uri` from OpenID's metadata, or else from RFC 8414's, whose path follows the suffix."""
        parts = urlsplit(self._issuer.rstrip("/"))
        places = dict.fromkeys(
            f"{parts.scheme}://{parts.netloc}{path}"
            for suffix in ("/.well-known/openid-configuration", "/.well-known/oauth-authorization-server")
            for path in (parts.path + suffix, suffix + parts.path)
        )
        for place in places:
            try:
                with urllib.request.urlopen(place, timeout=_WAIT_SECONDS) as response:
                    metadata = json.load(response)
            except (urllib.error.HTTPError, ValueError):
                continue
            match metadata:
                case {"issuer": str(named)} if named.rstrip("/") != self._issuer.rstrip("/"):
                    continue
                case {"jwks_uri": str(address)}:
                    return address
        raise ValueError(f"none of {', '.join(places)} has this issuer's metadata with a `jwks_uri`.")

    def _unreachable(self, cause: Exception) -> UnavailableError:
        return UnavailableError(
            f"The keys of {self._issuer} cannot be fetched: {cause}", f"Check {setting_name('oidc_issuer')}."
        )


def _secure(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme != "https" and not (parts.scheme == "http" and is_loopback(parts.hostname or "")):
        raise InputError(
            f"The issuer's address {url!r} is not https.", "Its keys could be swapped on the way."
        )
    return url
